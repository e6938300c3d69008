"""Fitting a decoder to a person, in the window's process: its versions, and the trials for them. Internal."""
