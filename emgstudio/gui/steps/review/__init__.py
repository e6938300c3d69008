"""The Review step and its parts."""

from emgstudio.gui.steps.review.step import ReviewStep

__all__ = ["ReviewStep"]
