"""A file's columns, one a row: each with its first values, a plot of them, and what to read it as."""

from collections.abc import Iterable
from functools import partial

import numpy as np
from PyQt6.QtCore import QPointF, QRectF, Qt, pyqtSignal
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QPolygonF, QWheelEvent
from PyQt6.QtWidgets import QComboBox, QHeaderView, QTableWidget, QWidget

from emgstudio.dsp import Array
from emgstudio.formats.importers.columns.choice import Column, purpose_of
from emgstudio.formats.importers.table import Doubt, Role, Table
from emgstudio.formats.importers.text.cells import is_number
from emgstudio.gui.theme import colours
from emgstudio.gui.widgets.basics import choose, column
from emgstudio.gui.widgets.tables import cell, set_cell, table

ROLE_TITLES: dict[Role, str] = {
    "emg": "EMG",
    "force": "Force",
    "other": "Another signal",
    "time": "Time",
    "seconds": "Time in s",
    "milliseconds": "Time in ms",
    "microseconds": "Time in µs",
    "motion": "Motion label",
    "repetition": "Repetition",
    "position": "Arm position",
    "marker": "Markers",
    "skip": "Leave out",
}
NUMBER, HEADING, ROLE, UNIT, CELLS, PLOT, RANGE = range(7)
WIDTHS = {HEADING: 250, ROLE: 150, UNIT: 95, CELLS: 240}
ROW_PX, HEADER_PX, MARGIN_PX = 28, 13, 4
MOST_ROWS_SHOWN = 9
SHOWN_CELLS = 4


class RoleBox(QComboBox):
    def __init__(self) -> None:
        super().__init__()
        for role, title in ROLE_TITLES.items():
            self.addItem(title, role)
        self.setMaxVisibleItems(len(ROLE_TITLES))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def wheelEvent(self, e: QWheelEvent | None) -> None:
        """The wheel scrolls the table, and must not change each box that passes under it."""
        if e:
            e.ignore()


class Trace(QWidget):
    """Scaled to its own range."""

    def __init__(self, values: Array) -> None:
        super().__init__()
        self.setProperty("role", "plain")
        self.is_emg = False
        rows = np.flatnonzero(np.isfinite(values))
        known = values[rows].clip(-1e100, 1e100)
        span = float(np.ptp(known)) if len(rows) else 0.0
        self._across = rows / max(1, len(values) - 1)
        self._up = (known - known.min()) / span if span else np.full(len(rows), 0.5)

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        box = QRectF(self.rect()).adjusted(MARGIN_PX, MARGIN_PX, -MARGIN_PX, -MARGIN_PX)
        xs, ys = box.left() + self._across * box.width(), box.bottom() - self._up * box.height()
        painter = QPainter(self)
        painter.setPen(QColor(colours().accent if self.is_emg else colours().muted))
        painter.drawPolyline(QPolygonF(map(QPointF, xs.tolist(), ys.tolist())))


class ColumnTable(QWidget):
    chosen = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.roles: dict[int, Role] = {}
        """What the user has said, by column number."""
        self.boxes: dict[int, RoleBox] = {}
        self._columns: list[Column] = []
        self._traces: dict[int, Trace] = {}
        self._doubted: set[int] = set()
        self.view = table(
            "Column",
            "Heading",
            "Read as",
            "Unit",
            "First values",
            "Plot",
            "Their range",
            stretch=PLOT,
        )
        self.view.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        across, down = self.view.horizontalHeader(), self.view.verticalHeader()
        assert across is not None
        assert down is not None
        down.setDefaultSectionSize(ROW_PX)
        for place, width in WIDTHS.items():
            across.setSectionResizeMode(place, QHeaderView.ResizeMode.Interactive)
            across.resizeSection(place, width)
        self.setLayout(column(self.view))

    def rowCount(self) -> int:
        return self.view.rowCount()

    def show_columns(self, columns: list[Column], roles: dict[int, Role]) -> None:
        self._columns, self.roles = columns, roles
        self.boxes, self._traces, self._doubted = {}, {}, set()
        self.view.setRowCount(len(columns))
        shown = min(len(columns), MOST_ROWS_SHOWN)
        self.setFixedHeight(self.view.fontMetrics().height() + HEADER_PX + shown * ROW_PX)
        rows = max((len(each.values) for each in columns), default=0)
        self.view.setHorizontalHeaderItem(PLOT, cell(f"Plot of the first {rows} rows"))
        # Where each sensor has the same headings, the channel's name tells them apart.
        headings = [each.heading for each in columns if each.name]
        is_repeated = len(set(headings)) < len(headings)
        for row, each in enumerate(columns):
            box, trace = RoleBox(), Trace(each.values)
            box.setAccessibleName(f"Read column {each.number} as")
            box.activated.connect(partial(self._picked, each))
            self.boxes[each.number], self._traces[each.number] = box, trace
            set_cell(self.view, row, HEADING, cell(each.name if is_repeated and each.name else each.heading))
            self.view.setCellWidget(row, ROLE, box)
            set_cell(self.view, row, CELLS, cell("   ".join(each.cells[:SHOWN_CELLS])))
            self.view.setCellWidget(row, PLOT, trace)
            set_cell(self.view, row, RANGE, cell(_range(each)))
        self._show_roles()

    def show_reading(self, tables: list[Table], doubted: Iterable[Doubt]) -> None:
        """The units that the columns were read with, and which of them are in doubt."""
        tables = [*tables, *(other for each in tables for other in each.other_rates if other.numbers)]
        channels = {n: c for each in tables for n, c in zip(each.numbers, each.channels, strict=True)}
        doubts = {doubt.number for doubt in doubted}
        is_new = bool(doubts - self._doubted)
        self._doubted |= doubts
        for row, each in enumerate(self._columns):
            channel, is_doubted = channels.get(each.number), each.number in doubts
            number = f"{each.number}  check" if is_doubted else str(each.number)
            set_cell(self.view, row, NUMBER, cell(number, colours().warning if is_doubted else ""))
            set_cell(self.view, row, UNIT, cell((channel.unit or "not stated") if channel else ""))
            if not each.heading:
                set_cell(self.view, row, HEADING, cell(channel.name if channel else "", colours().muted))
        rows = [row for row, each in enumerate(self._columns) if each.number in doubts]
        if is_new and rows and rows[0] >= MOST_ROWS_SHOWN:
            self.view.scrollToItem(self.view.item(rows[0], NUMBER), QTableWidget.ScrollHint.PositionAtCenter)

    def mend(self, doubts: Iterable[Doubt]) -> None:
        for doubt in doubts:
            self._give(doubt.number, doubt.likelier)
        self._show_roles()
        self.chosen.emit()

    def _picked(self, picked: Column, _index: int) -> None:
        role = self.boxes[picked.number].currentData()
        self._give(picked.number, role)
        if role == picked.role and picked.number not in self._doubted:
            del self.roles[picked.number]
        self._show_roles()
        self.chosen.emit()

    def _give(self, number: int, role: Role) -> None:
        """A role that only one column can have is taken from the one that had it."""
        purpose = purpose_of(role)
        for each in self._columns:
            if purpose and purpose_of(self.roles.get(each.number, each.role)) == purpose:
                self.roles[each.number] = "skip"
        self.roles[number] = role

    def _show_roles(self) -> None:
        taken = {purpose_of(role) for role in self.roles.values()} - {None}
        for each in self._columns:
            role = self.roles.get(each.number, "skip" if purpose_of(each.role) in taken else each.role)
            choose(self.boxes[each.number], role)
            self._traces[each.number].is_emg = role == "emg"
            self._traces[each.number].update()


def _range(shown: Column) -> str:
    known = shown.values[np.isfinite(shown.values)]
    if not len(known):
        return "empty"
    is_text = any(shown.cells) and not any(is_number(each) or each == "nan" for each in shown.cells)
    return "text" if is_text else f"{known.min():.4g} to {known.max():.4g}"
