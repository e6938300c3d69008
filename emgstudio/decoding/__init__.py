"""Decoders: what they learn from, training, recalibration and scoring, for any control scheme. Internal."""
