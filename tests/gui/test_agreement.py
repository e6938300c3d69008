import numpy as np
import pandas as pd
import pytest

import emgstudio
from emgstudio.engine.commands.session import SessionCommands
from emgstudio.gui.steps.review import ReviewStep
from emgstudio.gui.steps.start import StartStep
from emgstudio.gui.steps.study import StudyStep
from emgstudio.gui.steps.train import TrainStep
from emgstudio.gui.widgets.basics import choose
from tests.study.holds import write_holds


@pytest.mark.usefixtures("short_slider")
def test_the_window_shows_the_figures_that_python_gives(operator, session_path):
    operator.window.app.call(SessionCommands.open, session_path)
    operator.wait(lambda: operator.state.session)
    review = operator.visit(ReviewStep)
    review.tabs.setCurrentWidget(review.measures)
    operator.wait(lambda: review.measures.rows)
    table = emgstudio.measure(session_path)
    shown = pd.DataFrame(review.measures.rows).select_dtypes("number").filter(items=table.columns)
    assert {"rms", "median_hz"} < set(shown)
    pd.testing.assert_frame_equal(shown, table[list(shown)], check_exact=True)

    step = operator.visit(TrainStep)
    operator.click(step.train)
    operator.wait(lambda: step.training)
    assert operator.window.app.decoder.spec == emgstudio.train(session_path).spec

    view = step.comparison
    step.tabs.setCurrentWidget(view)
    for name, box in view.choices.items():
        box.setChecked(name == "lda")
    operator.click(view.run)
    operator.wait(lambda: view.results)
    (score,) = emgstudio.evaluate(session_path, decoders="lda").itertuples()
    assert view.results[0].evaluation.confusion.tolist() == score.confusion
    assert view.table.item(0, 2).text() == f"{100 * score.rejection_rate:.1f} %"


def test_the_window_the_command_and_python_import_alike(operator, cli, tmp_path):
    folder, pattern, random = tmp_path / "in", "R_{rep}_{motion}.npy", np.random.default_rng(0)
    folder.mkdir()
    for repetition in (1, 2):
        for motion, level in (("strong", 20), ("weak", 1)):
            np.save(folder / f"R_{repetition}_{motion}.npy", random.normal(0, level, (1000, 3)))
    step = operator.window.step(StartStep)
    step.import_paths([folder])
    operator.wait(step.importer.channels.rowCount)
    step.importer.questions.rate.setText("1000")
    choose(step.importer.questions.rest, "none")
    operator.click(step.importer.go)
    operator.wait(lambda: operator.state.session)
    cli("import", folder, "-o", tmp_path / "s", "--rate=1000", "--pattern", pattern, "--rest=none")

    ours = emgstudio.read(folder, rate=1000, pattern=pattern, rest="none")
    for theirs in map(emgstudio.read, (operator.window.app.session_path, tmp_path / "s")):
        assert theirs.rest is None
        for one, other in zip(ours.recordings, theirs.recordings, strict=True):
            assert (one.name, one.info, one.trials) == (other.name, other.info, other.trials)
            np.testing.assert_array_equal(one.samples, other.samples)


@pytest.mark.filterwarnings("ignore::emgstudio.EmgStudioWarning")
def test_the_window_writes_the_study_that_python_gives(operator, tmp_path):
    for seed in range(2):
        write_holds(tmp_path / "all" / f"p{seed}", f"P{seed}", seed)
    step = operator.visit(StudyStep)
    step.show_folder(tmp_path / "all")
    operator.wait(lambda: len(step.table.rows) == 2)
    step.write_to(tmp_path / "out")
    operator.wait(step.view.isVisible)
    tables = emgstudio.read_study(tmp_path / "all")
    for name in ("measures", "participants"):
        written = pd.read_csv(tmp_path / "out" / f"{name}.csv").select_dtypes("number")
        assert written["rms"].notna().any()
        pd.testing.assert_frame_equal(written, tables[name][list(written)], check_dtype=False, rtol=1e-12)
