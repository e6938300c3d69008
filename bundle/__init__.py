"""Builds and checks the folder that runs with no Python. See docs/reference/bundle.md."""
