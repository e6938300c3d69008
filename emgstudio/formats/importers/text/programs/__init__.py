"""The text that acquisition programs write."""
