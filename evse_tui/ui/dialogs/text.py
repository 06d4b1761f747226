"""A result that is too long for one line."""

from textwrap import TextWrapper

from textual.app import ComposeResult
from textual.containers import VerticalScroll
from textual.widgets import Static

from evse_tui.support.text import printable_lines
from evse_tui.ui.dialogs.base import Dialog

# As in the stylesheet. The borders count the padding and the scroll bar.
WIDEST, BORDERS = 110, 5


class TextDialog(Dialog[None]):
    AUTO_FOCUS = "VerticalScroll"

    def __init__(self, title: str, text: str) -> None:
        super().__init__()
        self._title, self._text = title, printable_lines(text)

    def compose(self) -> ComposeResult:
        with self.box(self._title, "Esc close"), VerticalScroll():
            yield Static(self._wrapped(), markup=False)

    def on_resize(self) -> None:
        self.query_one(Static).update(self._wrapped())

    def _wrapped(self) -> str:
        """A long line goes on indented, so that the rows of a table stay apart."""
        width = max(min(self.app.size.width, WIDEST) - BORDERS, 20)
        wrapper = TextWrapper(width, subsequent_indent="    ", break_on_hyphens=False)
        return "\n".join(map(wrapper.fill, self._text.split("\n")))

    def key_enter(self) -> None:
        self.action_close()
