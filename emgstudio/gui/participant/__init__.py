"""What the participant sees: cues, tests and practice."""
