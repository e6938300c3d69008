"""Choosing from a list and dragging over a plot, as a hand does."""

from PyQt6.QtCore import QPointF, Qt

from emgstudio.gui.widgets.basics import choose


def pick(box, value):
    choose(box, value)
    assert box.currentData() == value
    box.activated.emit(box.currentIndex())


def drag(operator, plot, start, stop):
    """From one point of the plot's own coordinates to another."""
    view = plot.item.scene().views()[0]
    first, last = (view.mapFromScene(plot.item.vb.mapViewToScene(QPointF(*each))) for each in (start, stop))
    operator.qtbot.wait(15)
    operator.qtbot.mouseMove(view.viewport(), first)
    operator.qtbot.mousePress(view.viewport(), Qt.MouseButton.LeftButton, pos=first)
    for point in ((first + last) / 2, last):
        operator.qtbot.wait(15)  # The plot passes over moves that come faster.
        operator.qtbot.mouseMove(view.viewport(), point)
    operator.qtbot.mouseRelease(view.viewport(), Qt.MouseButton.LeftButton, pos=last)
