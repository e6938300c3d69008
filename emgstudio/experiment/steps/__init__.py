"""The kinds of step that need no decoder: one module each."""
