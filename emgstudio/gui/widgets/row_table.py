"""A table that shows thousands of tidy rows at once, and can be searched and sorted."""

from collections.abc import Mapping, Sequence

from PyQt6.QtCore import QAbstractTableModel, QModelIndex, Qt
from PyQt6.QtWidgets import QHeaderView, QLineEdit, QTableView

from emgstudio.analysis.tidy import Row
from emgstudio.gui.widgets.basics import LEFT, tip
from emgstudio.gui.widgets.tables import ROW_PX

WIDEST_COLUMN_PX = 260
ROWS_THAT_SET_WIDTHS = 100


def _text(value: object) -> str:
    if isinstance(value, float):
        return f"{float(f'{value:.4g}'):g}"  # Four figures, but 12350 and not 1.235e+04.
    return "" if value is None else str(value)


class _Rows(QAbstractTableModel):
    def __init__(self, parent: QTableView) -> None:
        super().__init__(parent)
        self.columns: list[tuple[str, str]] = []
        self.rows: list[Row] = []

    def rowCount(self, parent: QModelIndex | None = None) -> int:
        return len(self.rows)

    def columnCount(self, parent: QModelIndex | None = None) -> int:
        return len(self.columns)

    def data(self, index: QModelIndex, role: int = Qt.ItemDataRole.DisplayRole) -> str | None:
        if role not in (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ToolTipRole):
            return None
        row = self.rows[index.row()]
        text = _text(row.get(self.columns[index.column()][0]))
        return text if role == Qt.ItemDataRole.DisplayRole else tip(text or _text(row.get("reason")))

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole
    ) -> str | None:
        is_title = role == Qt.ItemDataRole.DisplayRole and orientation == Qt.Orientation.Horizontal
        return self.columns[section][1] if is_title else None


class RowTable(QTableView):
    """``search`` is its search box, for its owner to place."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self._all: Sequence[Row] = ()
        self._rows, self._header = _Rows(self), QHeaderView(Qt.Orientation.Horizontal, self)
        self.setModel(self._rows)
        self.setAccessibleName(name)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setHorizontalHeader(self._header)
        self._header.setDefaultAlignment(LEFT)
        self._header.setStretchLastSection(True)
        self._header.setSectionsClickable(True)
        self._header.setResizeContentsPrecision(ROWS_THAT_SET_WIDTHS)
        self._header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self._header.sortIndicatorChanged.connect(self._list)
        if (down := self.verticalHeader()) is not None:
            down.setDefaultSectionSize(ROW_PX)
            down.hide()
        self.search = QLineEdit()
        self.search.setPlaceholderText("Search")
        self.search.setAccessibleName(f"Search the {name.lower()}")
        self.search.setClearButtonEnabled(True)
        self.search.textChanged.connect(self._list)

    @property
    def rows(self) -> list[Row]:
        """Those that the search has left."""
        return self._rows.rows

    @property
    def selected(self) -> Row | None:
        return next((self.rows[index.row()] for index in self.selectedIndexes()), None)

    def show_rows(self, columns: Mapping[str, str], rows: Sequence[Row]) -> None:
        """``columns``: each key with its heading."""
        self._all = rows
        self._rows.beginResetModel()
        self._rows.columns, self._rows.rows = list(columns.items()), []
        self._rows.endResetModel()
        self._list()
        self._header.setStretchLastSection(False)  # While it stretches, it cannot be made narrower.
        self.resizeColumnsToContents()
        for place in range(len(columns)):
            widest = WIDEST_COLUMN_PX if place < len(columns) - 1 else self._header.defaultSectionSize()
            self.setColumnWidth(place, min(self.columnWidth(place) + 6, widest))
        self._header.setStretchLastSection(True)

    def _list(self) -> None:
        """A row is found if each word is in one of its cells of text."""
        words, keys = self.search.text().casefold().split(), [key for key, _ in self._rows.columns]

        def is_found(row: Row) -> bool:
            text = " ".join(value for key in keys if isinstance(value := row.get(key), str)).casefold()
            return all(word in text for word in words)

        rows, place = list(filter(is_found, self._all)), self._header.sortIndicatorSection()
        if 0 <= place < len(keys):
            key, falls = keys[place], self._header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder
            known = [row for row in rows if row.get(key) is not None]
            known.sort(key=lambda row: (isinstance(row[key], str), row[key]), reverse=falls)
            rows = known + [row for row in rows if row.get(key) is None]
        self._rows.beginResetModel()
        self._rows.rows = rows
        self._rows.endResetModel()
