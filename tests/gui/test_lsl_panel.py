"""See devices/test_lsl.py for the mark lsl."""

from unittest.mock import Mock

import pytest
from PyQt6.QtWidgets import QLabel

from emgstudio.core.recording import Marker
from emgstudio.devices.lsl import streams
from emgstudio.emulators.trigno import TrignoEmulator, Utility
from emgstudio.gui.plots.recording_plot import RecordingPlot
from emgstudio.gui.steps.connect import ConnectStep
from tests.helpers import REST_STEP, changed


def test_only_its_button_searches_and_a_slow_connection_can_be_cancelled(operator, monkeypatch):
    search = Mock(return_value=[])
    monkeypatch.setattr(streams, "search", search)
    panel = operator.visit(ConnectStep).devices
    operator.wait(lambda: not panel.emg._search.busy)
    panel.emg.kind.setCurrentIndex(panel.emg.kind.findData("lsl"))
    panel.emg.kind.activated.emit(panel.emg.kind.currentIndex())
    operator.wait(lambda: panel.emg._again.text() == "Search the network")
    assert not search.called
    operator.click(panel.emg._again)
    operator.wait(lambda: search.called and not panel.emg._search.busy)

    with TrignoEmulator(Utility(start_trigger=True)) as silent:
        panel.emg.select("trigno", silent.settings)
        operator.click(panel.connect_button)
        operator.wait(lambda: "START" in silent.commands and operator.state.opening == ("device",))
        operator.click(panel.cancel_button)
        operator.wait(lambda: panel.connect_button.text() == "Connect")
    assert not panel.result.text()


def test_review_draws_markers_as_text(qtbot, dataset):
    plot, markers = RecordingPlot(), (Marker(sample=500, text="<b>go"), Marker(sample=9000, text="later"))
    qtbot.addWidget(plot)
    plot.resize(900, 400)
    plot.show()
    plot.show_recording(changed(dataset, markers=markers, trials=()).recordings[0])
    plot.show_span(0, 2000)
    drawn = [item for item in plot.plot.item.items if hasattr(item, "toPlainText")]
    assert [(item.toPlainText(), item.pos().x()) for item in drawn] == [("<b>go", 0.5)]


@pytest.mark.lsl
def test_listening_and_sending_from_the_window(operator):
    stimuli = streams.offer("Stimuli", "Markers", ["text"])
    operator.start_session(REST_STEP)
    operator.connect(speed=1)
    lsl = operator.window.step(ConnectStep).devices.lsl
    operator.click(lsl.fold)
    assert any(
        "every network interface" in each.text() for each in lsl.findChildren(QLabel) if each.isVisible()
    )
    lsl.stream.setText("Stimuli")
    operator.click(lsl.listen)
    operator.wait(lambda: operator.state.markers)
    stimuli.push_sample(["<go>"])
    operator.wait(lambda: lsl.status.text() == "Marker 1: <go>")
    lsl.outlets.click()
    operator.wait(lambda: operator.state.has_outlets)
    assert len(streams.search()) == 3
    lsl.outlets.click()
    operator.wait(lambda: not operator.state.has_outlets and len(streams.search()) == 1)
