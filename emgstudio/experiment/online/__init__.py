"""The online tests, each with its step: state machines that are fed a law's commands."""
