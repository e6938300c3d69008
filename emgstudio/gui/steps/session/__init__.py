"""The Session step: a new session, or an earlier one."""

from emgstudio.gui.steps.session.step import SessionStep

__all__ = ["SessionStep"]
