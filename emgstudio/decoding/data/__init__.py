"""What a decoder learns from: trials, the contractions in them, and their measured windows."""
