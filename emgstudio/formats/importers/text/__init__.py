"""Delimited text: one row a sample. It is read a piece at a time, so its size does not matter."""
