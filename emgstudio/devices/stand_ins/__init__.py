"""Sources that need no hardware: a simulated participant, and the replay of a recording."""
