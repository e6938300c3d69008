"""The commands that work a device or a hand."""
