"""The pages of a return visit, which take the places of Calibrate and Record."""

from emgstudio.gui.steps.visit.check import CheckStep
from emgstudio.gui.steps.visit.motions import ChangeMotionsStep

__all__ = ["ChangeMotionsStep", "CheckStep"]
