"""The Calibrate and Record steps, which run the protocol."""

from emgstudio.gui.steps.run.step import CalibrateStep, RecordStep

__all__ = ["CalibrateStep", "RecordStep"]
