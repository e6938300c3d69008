import pytest
from PyQt6.QtGui import QColor

from emgstudio.decoding.data.dataset import Dataset
from emgstudio.engine.commands.session import SessionCommands
from emgstudio.gui.plots.plot import Plot
from emgstudio.gui.steps.review import ReviewStep
from emgstudio.gui.steps.train import TrainStep
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import choose
from tests.analysis.holds import force_holds
from tests.helpers import simulated_dataset, write_session


@pytest.fixture
def opened(operator, tmp_path):
    def open_with(dataset):
        operator.window.app.call(SessionCommands.open, write_session(tmp_path / "s", dataset))
        operator.wait(lambda: operator.state.session)
        return operator

    return open_with


def test_compare_cancel_and_the_states_picture(opened, dataset):
    operator = opened(dataset)
    step = operator.visit(TrainStep)
    view = step.comparison
    step.tabs.setCurrentWidget(view)
    for name, box in view.choices.items():
        box.setChecked(name == "svm")
    operator.click(view.run)
    operator.click(view.task.cancel_button)
    operator.wait(lambda: not view.task.busy)
    assert view.results == []

    view.choices["svm"].setChecked(False)
    assert not view.run.isEnabled()
    for box in (view.choices["lda"], view.choices["gnb"], view.by_channels):
        box.setChecked(True)
    choose(view.features, "mav")
    operator.click(view.run)
    operator.wait(lambda: view.results)
    view.table.selectRow(1)
    assert view.table.item(1, 2).text() == f"{100 * view.results[1].evaluation.rejection_rate:.1f} %"
    assert "Naive Bayes. Features: Mean absolute value" in view.notes.text()
    assert view.motions.rowCount() == 4
    assert view.details.isTabVisible(2)

    assert not step.tabs.isTabVisible(step.tabs.indexOf(step.states))
    choose(step.decoder, "latent-states")
    operator.click(step.train)
    operator.wait(lambda: step.tabs.isTabVisible(step.tabs.indexOf(step.states)))
    step.tabs.setCurrentWidget(step.states)
    picture = step.states.grab().toImage()
    down_the_middle = {picture.pixel(picture.width() // 2, y) for y in range(picture.height())}
    assert down_the_middle & {QColor(colour).rgb() for colour in colours().series}


def test_one_repetition_gives_no_comparison(opened):
    operator = opened(simulated_dataset(repetitions=1))
    step = operator.visit(TrainStep)
    step.tabs.setCurrentWidget(step.comparison)
    operator.click(step.comparison.run)
    operator.wait(lambda: any("no honest estimate" in n.text for n in operator.window.banner.notices))


def test_a_new_title_leaves_small_ticks_unscaled(qtbot):
    plot = Plot("x", "y")
    qtbot.addWidget(plot)
    plot.item.setYRange(0, 0.002)
    plot.set_titles("x", "Density")
    assert plot.item.getAxis("left").autoSIPrefixScale == 1


def test_the_variance_analysis_warns_and_exports(opened, tmp_path):
    operator = opened(Dataset([force_holds(seconds=2)]))
    step = operator.visit(ReviewStep)
    step.tabs.setCurrentWidget(step.variance)
    operator.wait(lambda: step.variance.fits)
    step.variance.table.selectRow(3)
    assert step.variance.table.item(3, 0).text() == "Grasp at 80 %, rep. 1"
    assert "under 5 s" in step.variance.warnings.text()
    step.variance.export_to(tmp_path / "fits.csv")
    assert len((tmp_path / "fits.csv").read_text(encoding="utf-8").splitlines()) == 5
