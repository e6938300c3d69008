"""Tables of plain text."""

from collections.abc import Iterable, Mapping, Sequence

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from emgstudio.gui.widgets.basics import LEFT, tip

WIDEST_COLUMN_PX, ROW_PX = 240, 25


def table(*headings: str, stretch: int = -1) -> QTableWidget:
    """Read-only and selected by row. One column takes the spare width; the others fit their text."""
    widget = QTableWidget(0, len(headings))
    widget.setHorizontalHeaderLabels(headings)
    widget.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
    widget.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
    widget.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
    widget.setShowGrid(False)
    widget.setWordWrap(False)
    widget.setTabKeyNavigation(False)
    across, down = widget.horizontalHeader(), widget.verticalHeader()
    assert across is not None
    assert down is not None
    across.setDefaultAlignment(LEFT)
    across.setHighlightSections(False)
    across.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
    across.setSectionResizeMode(stretch % len(headings), QHeaderView.ResizeMode.Stretch)
    down.setDefaultSectionSize(ROW_PX)
    down.hide()
    return widget


def cell(text: str, colour: str = "") -> QTableWidgetItem:
    item = QTableWidgetItem(text)
    item.setToolTip(tip(text))
    item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsEditable)
    if colour:
        item.setForeground(QColor(colour))
    return item


def set_cell(table: QTableWidget, line: int, place: int, item: QTableWidgetItem) -> None:
    # Otherwise the whole table is measured again for each cell, which takes a second with 200 rows.
    table.scheduleDelayedItemsLayout()
    table.setItem(line, place, item)


def set_row(table: QTableWidget, line: int, texts: Iterable[str], colour: str = "") -> None:
    for place, text in enumerate(texts):
        set_cell(table, line, place, cell(text, colour))


def wrap_cells(table: QTableWidget) -> None:
    """A row then grows to fit its text."""
    table.setWordWrap(True)
    across, down = table.horizontalHeader(), table.verticalHeader()
    assert across is not None
    assert down is not None
    down.setMinimumSectionSize(ROW_PX)
    down.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
    across.sectionResized.connect(table.resizeRowsToContents)  # A stretched column gets its width late.


def set_widths(table: QTableWidget, widths: Mapping[int, int]) -> None:
    """In pixels, by column. The user can then drag them."""
    if header := table.horizontalHeader():
        for place, width in widths.items():
            header.setSectionResizeMode(place, QHeaderView.ResizeMode.Interactive)
            header.resizeSection(place, width)


def fill_table(table: QTableWidget, rows: Sequence[Sequence[str]]) -> None:
    """The first column fits its names, and the figures share the rest."""
    if header := table.horizontalHeader():
        header.setSectionResizeMode(header.ResizeMode.Stretch)
        header.setSectionResizeMode(0, header.ResizeMode.Fixed)
        longest = max((table.fontMetrics().horizontalAdvance(texts[0]) for texts in rows), default=0)
        header.resizeSection(0, min(WIDEST_COLUMN_PX, max(header.sectionSizeHint(0), longest + 24)))
    table.setRowCount(0)
    table.setRowCount(len(rows))
    for index, texts in enumerate(rows):
        set_row(table, index, texts)
