"""The rows of the wire log.

To be light over SSH it repaints only the lines that changed, and when following it scrolls by
half a page, so that most new rows land on an empty line. A very short view scrolls by rows.
"""

from typing import ClassVar

from rich.segment import Segment
from textual import events
from textual.binding import Binding, BindingType
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from evse_tui.control.logbook import LogBook, Row
from evse_tui.ui import log_rows
from evse_tui.ui.dialogs.frame import FrameDialog, copy_row

ROOMY_ROWS = 6
_Drawn = tuple[Row, bool, bool] | None
"""A line's row, whether it had its answer, and whether the cursor was on it."""


class LogView(Widget, can_focus=True):
    COMPONENT_CLASSES: ClassVar[set[str]] = {f"log--{name}" for name in log_rows.STYLES}
    ALLOW_SELECT = False
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "open", "Show the row's frames in full", show=False, id="log.open"),
        Binding("y", "copy", "Copy the row, also over SSH", show=False, id="log.copy"),
        Binding("up", "move(-1)", "Previous row", show=False, id="log.up"),
        Binding("down", "move(1)", "Next row", show=False, id="log.down"),
        Binding("pageup", "page(-1)", "Previous page", show=False, id="log.page-up"),
        Binding("pagedown", "page(1)", "Next page", show=False, id="log.page-down"),
        Binding("home", "first", "First row", show=False, id="log.first"),
        Binding("end", "follow", "Last row, and follow", show=False, id="log.follow"),
    ]

    def __init__(self, book: LogBook, *, live: bool = True) -> None:
        super().__init__()
        self.book = book
        self.live = live
        """False for a log from a file, which has no new rows to follow."""
        self.following = True
        # Both count from the first row ever listed, so they stay put as old rows are forgotten.
        self._top = self._cursor = 0
        self._drawn: list[_Drawn] = []
        self._filter = book.filter

    @property
    def position(self) -> int:
        """The cursor's place among the listed rows, from 0."""
        return self._cursor - self.book.forgotten

    @property
    def row(self) -> Row | None:
        self.catch_up()
        return self.book.listed[self.position] if self.book.listed else None

    def catch_up(self) -> None:
        book, height = self.book, self.size.height
        if book.filter is not self._filter:
            self._filter, self.following = book.filter, True
            self._top = book.forgotten + len(book.listed) - height
            self.refresh()
        self._place(height)
        start = self._top - book.forgotten
        cursor = self.position if self.has_focus or not self.following else -1
        lines: list[_Drawn] = [None] * height
        for index in range(start, min(start + height, len(book.listed))):
            row = book.listed[index]
            lines[index - start] = (row, row.answer is not None, index == cursor)
        before, self._drawn = self._drawn, lines
        if len(before) != height:
            self.refresh()
        elif changed := [y for y in range(height) if before[y] != lines[y]]:
            self.refresh(*(Region(0, y, self.size.width, 1) for y in changed))

    def _place(self, height: int) -> None:
        first = self.book.forgotten
        last = first + max(len(self.book.listed) - 1, 0)
        if self.following:
            self._cursor = last
            if last >= self._top + height:
                self._top = last - (height // 2 if height >= ROOMY_ROWS else height - 1)
        self._cursor = min(max(self._cursor, first), last)
        self._top = max(min(self._top, self._cursor), self._cursor - height + 1, first)

    def render_line(self, y: int) -> Strip:
        width, base = self.size.width, self.rich_style
        drawn = self._drawn[y] if y < len(self._drawn) else None
        if drawn is None:
            empty = y == 0 and not self.book.listed
            hint = "No row matches: / changes the filter" if self.book.rows else "No frames yet"
            return Strip([Segment(hint if empty else "", base)]).adjust_cell_length(width, base)
        row, _, selected = drawn
        segments = [
            Segment(text, self.get_component_rich_style("log--cursor" if selected else f"log--{s}"))
            for text, s in log_rows.cells(row, width)
        ]
        return Strip(segments).simplify().adjust_cell_length(width, base)

    def go_to(self, position: int) -> None:
        self.following = False
        self._cursor = self.book.forgotten + position
        self.catch_up()

    def on_resize(self) -> None:
        if self.following:
            spare = 2 if self.size.height >= ROOMY_ROWS else 0
            self._top = self.book.forgotten + len(self.book.listed) - self.size.height + spare
        self.catch_up()

    def on_focus(self) -> None:
        self.call_next(self.catch_up)

    def on_blur(self) -> None:
        self.call_next(self.catch_up)

    def key_escape(self) -> None:
        if self.live:
            self.action_follow()

    def on_click(self, event: events.Click) -> None:
        self.go_to(self._top - self.book.forgotten + event.y)
        if event.chain == 2:
            self.action_open()

    def on_mouse_scroll_up(self) -> None:
        self.go_to(self._top - self.book.forgotten - 3)

    def on_mouse_scroll_down(self) -> None:
        below = self._top - self.book.forgotten + self.size.height + 2
        if below < len(self.book.listed):
            self.go_to(below)
        else:
            self.action_follow()

    def action_move(self, rows: int) -> None:
        self.go_to(self.position + rows)

    def action_page(self, pages: int) -> None:
        self.action_move(pages * self.size.height)

    def action_first(self) -> None:
        self.go_to(0)

    def action_follow(self) -> None:
        self.following = True
        self.catch_up()

    def action_open(self) -> None:
        if row := self.row:
            self.app.push_screen(FrameDialog(row))

    def action_copy(self) -> None:
        if row := self.row:
            copy_row(self.app, row)
