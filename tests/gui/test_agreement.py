import pandas as pd
import pytest

import emgstudio
from emgstudio.engine.commands.session import SessionCommands
from emgstudio.gui.steps.review import ReviewStep
from emgstudio.gui.steps.train import TrainStep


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
