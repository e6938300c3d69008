"""A message across the top of the window, which never blocks it and moves nothing."""

from collections.abc import Callable

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtWidgets import QFrame, QMainWindow, QWidget

from emgstudio.errors import Notice
from emgstudio.gui.widgets.basics import label, row, set_role
from emgstudio.gui.widgets.buttons import button

SEVERITY = ("info", "warning", "error")
INFO_LASTS_MS = 15_000
MARGIN_PX, HEIGHT_PX = 8, 36


class Banner(QFrame):
    """Shows the gravest message, and among those the latest. The others wait behind it.

    It lies over the free end of the menu bar, and is in no layout: a button must stay under the pointer.
    """

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self.notices: list[Notice] = []
        self.text = label(wrap=True)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._dismiss = button("Dismiss", self._next, repeatable=True)
        layout = row((self.text, 1), self._dismiss)
        layout.setContentsMargins(10, 0, 4, 0)
        self.setLayout(layout)
        self._expiry = QTimer(self)
        self._expiry.setSingleShot(True)
        self._expiry.timeout.connect(self._expire)  # A lambda could be called after its window has gone.
        self.hide()

    def add(self, notice: Notice) -> None:
        kept = [other for other in self.notices if other != notice and other.level != "info"]
        self.notices = sorted([*kept[-19:], notice], key=lambda each: SEVERITY.index(each.level))
        self._refresh()

    def drop_errors(self) -> None:
        """What they complained of has since gone right."""
        self._drop(lambda notice: notice.level == "error")

    def drop_ending_with(self, words: str) -> None:
        """Those whose cause has passed."""
        self._drop(lambda notice: notice.text.endswith(words))

    def drop_all(self) -> None:
        """They were of another session."""
        self._drop(lambda notice: True)

    def drop_channel_statuses(self) -> None:
        """They were of another connection."""
        self._drop(lambda notice: notice.is_channel_status)

    def place(self) -> None:
        """After the window has been resized. A message of many lines reaches down over the page."""
        window = self.parentWidget()
        if isinstance(window, QMainWindow) and (menus := window.menuBar()):
            left = menus.sizeHint().width() + 2 * MARGIN_PX
            width = window.width() - left - MARGIN_PX
            self.setGeometry(left, 1, width, max(HEIGHT_PX, self.heightForWidth(width)))
            self.raise_()

    def _expire(self) -> None:
        self._drop(lambda notice: notice.level == "info")

    def _drop(self, is_over: Callable[[Notice], bool]) -> None:
        if any(map(is_over, self.notices)):
            self.notices = [notice for notice in self.notices if not is_over(notice)]
            self._refresh()

    def _next(self) -> None:
        del self.notices[-1:]
        self._refresh()

    def _refresh(self) -> None:
        self.setVisible(bool(self.notices))
        if self.notices:
            set_role(self, f"{self.notices[-1].level}-box")
            if self.notices[-1].level == "info":
                self._expiry.start(INFO_LASTS_MS)
            self.text.setText(self.notices[-1].text)
            self._dismiss.setText(
                f"Next ({len(self.notices) - 1} more)" if len(self.notices) > 1 else "Dismiss"
            )
            self.place()
