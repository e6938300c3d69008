"""What drives the whole program in order to measure or picture it. Internal."""
