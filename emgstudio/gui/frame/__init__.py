"""What surrounds the current step: the rail of steps, the banner, the status bar and the focus."""
