"""The commands that train a decoder and try it on recordings."""
