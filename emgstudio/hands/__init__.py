"""Drivers of hands: one module each, on the interface in ``base``. Internal."""
