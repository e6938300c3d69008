"""The online tests, each with its step: state machines that are fed control's commands."""
