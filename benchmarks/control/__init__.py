"""Whether the hand obeys on continuous real EMG, beside LibEMG."""
