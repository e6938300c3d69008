"""The Control step: live control of the hand, its tuning, and the online tests."""

from emgstudio.gui.steps.control.step import ControlStep

__all__ = ["ControlStep"]
