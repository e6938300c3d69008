"""The pages that bring a decoder up to date: its check, and adding or dropping a motion."""

from emgstudio.gui.steps.visit.check import CheckStep
from emgstudio.gui.steps.visit.motions import ChangeMotionsStep

__all__ = ["ChangeMotionsStep", "CheckStep"]
