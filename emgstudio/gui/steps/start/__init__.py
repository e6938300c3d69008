"""The first screen: the three jobs, and the people who have been here before."""

from emgstudio.gui.steps.start.step import StartStep

__all__ = ["StartStep"]
