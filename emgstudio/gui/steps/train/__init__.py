"""The Train step: one decoder, or several side by side."""

from emgstudio.gui.steps.train.step import TrainStep

__all__ = ["TrainStep"]
