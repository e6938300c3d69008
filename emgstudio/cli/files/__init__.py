"""The commands that read, describe and write recordings."""
