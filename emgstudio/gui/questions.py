"""What the operator is asked before a session is left, or one that is open for review is changed."""

from PyQt6.QtWidgets import QWidget

from emgstudio.engine.commands.session import SessionCommands
from emgstudio.gui.app_state import AppState
from emgstudio.gui.widgets.basics import ask, confirm


def may_leave_session(app: AppState, parent: QWidget, title: str, action: str) -> bool:
    """True if nothing would be lost by it, or the operator knows what would."""
    if not app.client.alive:
        return True
    if app.snapshot.display.status == "running":
        question = (
            f"A trial is being recorded. {action} anyway?\n\n"
            "Everything so far is saved, and the session can be resumed at this trial."
        )
        if not confirm(parent, title, question, action):
            return False
    app.keep_settings()
    return _settle_review(app, parent, title) and _settle_profile(app, parent, title)


def _settle_review(app: AppState, parent: QWidget, title: str) -> bool:
    if not app.fitting.awaits_keeping:
        return True
    question = (
        f"You have changed the decoder while {_whose(app)} was open for review. "
        "Keep that there, as a new version?"
    )
    answer = ask(parent, title, question, "Keep it", "Leave the session as it was")
    if answer == "Keep it":
        app.keep_decoder()
    return answer is not None


def _settle_profile(app: AppState, parent: QWidget, title: str) -> bool:
    fitting = app.fitting
    is_first_fitting = app.job == "fit" and fitting.decoder and not fitting.profile and app.snapshot.device
    if not (fitting.differs_from_profile or is_first_fitting):
        return True
    from emgstudio.gui.record.save_visit import person_of, profile_to_save_in

    question = (
        f"The profile of {person_of(app)} does not have today's changes, "
        "so the next visit would start without them. "
        + ("Save them, with the notes that you typed?" if fitting.unsaved_notes else "Save them?")
    )
    answer = ask(parent, title, question, "Save profile", "Don't save")
    if answer == "Save profile":
        app.save_profile(profile_to_save_in(app), fitting.unsaved_notes)
    return answer is not None


def _whose(app: AppState) -> str:
    session = app.snapshot.session
    return f"the session of {session.participant}" if session and session.participant else "this session"


def keep_in_reviewed_session(app: AppState, parent: QWidget) -> None:
    question = f"Add the decoder, as it is now, to {_whose(app)}? Its earlier versions stay."
    if confirm(parent, "Keep the decoder", question, "Keep it"):
        app.keep_decoder()


def resume_recording(app: AppState, parent: QWidget) -> bool:
    """Into the session that is open for review. False if the operator thinks better of it."""
    session = app.snapshot.session
    if session is None or not session.for_review:
        return session is not None
    question = (
        f"Record into {_whose(app)} ({session.path.name}) again?\n\n"
        "Everything that the device sends is added to it, so check that the same person wears the electrodes."
    )
    if app.fitting.awaits_keeping:
        question += " The changes that you have made to its decoder are kept too."
    if not confirm(parent, "Resume recording", question, "Resume recording"):
        return False
    step = app.call(SessionCommands.resume, session.path)
    if not app.snapshot.connected:
        step.then(lambda _: app.step_requested.emit("Connect"))
    return True
