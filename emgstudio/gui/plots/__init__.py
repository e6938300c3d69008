"""Plots and charts of signals, decisions and results."""
