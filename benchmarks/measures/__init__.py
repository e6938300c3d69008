"""The measures: their onsets on simulated bursts, against a peer on real EMG, and a large study."""
