"""The window. Only it, ``selfcheck`` and the schemes' panels import Qt. Internal."""
