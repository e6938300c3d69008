"""The commands that measure recordings and report on them."""
