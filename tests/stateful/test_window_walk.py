"""The rules hold on a random walk of the window, and the walk notices when one is broken."""

import sys
from collections import Counter

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QKeySequence, QShortcut
from PyQt6.QtWidgets import (
    QApplication,
)

from emgstudio.engine.commands.control import ControlCommands
from emgstudio.gui import arming
from emgstudio.gui.frame.focus import WheelGuard
from emgstudio.gui.steps.control import ControlStep
from tests.forked_engine import fork_engines
from tests.stateful.window_walk import CALM_S, WindowWalk


@pytest.fixture
def walk(qapp, tmp_path, dataset, decoder, direct_decoder, monkeypatch):
    monkeypatch.setattr(arming, "CALM_S", CALM_S)
    monkeypatch.setattr(QApplication, "doubleClickInterval", lambda: 1000 * CALM_S)
    monkeypatch.setattr("PyQt6.QtGui.QDesktopServices.openUrl", lambda url: True)
    monkeypatch.setattr("emgstudio.gui.record.print_record", lambda *_: False)  # It would look for printers.
    monkeypatch.setitem(sys.modules, "pylsl", None)
    monkeypatch.chdir(tmp_path)
    fork_engines(monkeypatch)

    def walk(seed, unmend=None):
        walker = WindowWalk(seed, tmp_path / str(seed), dataset, decoder, direct_decoder, unmend)
        try:
            walker.run()
        except Exception as error:
            error.add_note(
                f"Seed {seed}, after {len(walker.done)} actions: ... {' '.join(walker.done[-12:])}"
            )
            raise
        return walker.seen + Counter(walks=1, actions=len(walker.done), trials=walker.watch.count_trials())

    return walk


def test_the_rules_hold_after_every_click_and_key(walk, seeds):
    seen = sum(map(walk, seeds(1)), Counter())
    print(dict(seen))
    assert min(seen["armed"], seen["moves"], seen["stops"], seen["dialogs"], seen["side screens"]) >= 1
    assert min(seen["direct control"], seen["scrolls"], seen["minimised"], seen["reviews"]) >= 1


def one_button_arms_and_disarms(window):
    def toggle():
        window.app.call(ControlCommands.stop if window.app.snapshot.armed else ControlCommands.arm)

    window.status.stop.pressed.disconnect()
    window.status.stop.clicked.connect(toggle)


def the_stop_keys_are_mere_shortcuts(window):
    guard = window.step(ControlStep).arming
    listen = guard.listen

    def listen_but_see_nothing(on):
        listen(on)
        QApplication.instance().removeEventFilter(guard)

    guard.listen = listen_but_see_nothing
    for key in ("Esc", "Space"):
        QShortcut(QKeySequence(key), window, guard.stop, context=Qt.ShortcutContext.ApplicationShortcut)


def the_wheel_turns_what_it_passes_over(window):
    QApplication.instance().removeEventFilter(window.findChild(WheelGuard))


def a_reviewed_session_is_written_to(window):
    window.app.keep_settings = lambda: window.app.fitting.keep()


@pytest.mark.parametrize(
    ("unmend", "complaint"),
    [
        (one_button_arms_and_disarms, "armed"),
        (the_stop_keys_are_mere_shortcuts, "armed|a setting changed"),
        (the_wheel_turns_what_it_passes_over, "a setting changed"),
        (a_reviewed_session_is_written_to, "a reviewed session changed"),
    ],
)
def test_it_finds_a_fault_whose_mend_is_taken_out(walk, unmend, complaint):
    with pytest.raises(AssertionError, match=complaint):
        [walk(seed, unmend) for seed in range(1, 6)]
