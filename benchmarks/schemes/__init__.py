"""Direct control and combined motions, on real recordings."""
