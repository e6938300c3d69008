"""The Connect step: the device, its channels and their signals."""

from emgstudio.gui.steps.connect.step import ConnectStep

__all__ = ["ConnectStep"]
