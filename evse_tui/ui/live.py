"""How widgets follow the engine: they look, a few times a second, and repaint only what changed.

The engine never calls a widget, so it never waits for one, and a quiet station writes nothing to
the terminal.
"""

from collections.abc import Iterable
from itertools import accumulate
from typing import TYPE_CHECKING, cast

from textual.content import Content
from textual.widget import Widget
from textual.widgets import Static

from evse_tui.support.text import printable

if TYPE_CHECKING:
    from evse_tui.control.rig import Rig
    from evse_tui.ui.app import EvseApp

LEVEL_STYLES = {"info": "$primary", "warning": "$warning", "error": "$error"}
LEVEL_SIGNS = {"info": "", "warning": "⚠ ", "error": "✗ "}


class Live(Widget):
    """While it is on show, `sync` is called on each tick and after each command."""

    @property
    def evse(self) -> "EvseApp":
        return cast("EvseApp", self.app)

    @property
    def rig(self) -> "Rig":
        return self.evse.rig

    def notices(self, port: int) -> list[Content]:
        """For a port's pane, or with port 0 for the header."""
        return [
            line((f"{LEVEL_SIGNS[each.level]}{each.text}", LEVEL_STYLES[each.level]))
            for each in self.rig.charger.notices(port)
        ]

    def sync(self) -> None:
        """Bring the widget up to date with the engine."""


def sync_within(root: Widget) -> None:
    for child in root.children:
        if child.display and child.is_mounted:
            if isinstance(child, Live):
                child.sync()
            sync_within(child)


class Tab(Live):
    """A page above the wire log. It is built when it is first shown."""

    TITLE = ""
    ORDER = 0

    def enter(self) -> None:
        """Take the focus, on being shown or on Escape."""
        first = next((each for each in self.query("*") if each.focusable), None)
        self.screen.set_focus(first)


def line(*parts: str | tuple[str, str] | Content) -> Content:
    """Styled text. Each part is shown as it is: no markup, no control characters."""
    return Content.assemble(*map(_as_text, parts))


def _as_text(part: str | tuple[str, str] | Content) -> str | tuple[str, str] | Content:
    if isinstance(part, Content):
        return part
    return printable(part) if isinstance(part, str) else (printable(part[0]), part[1])


def spread(left: Content, right: Content, width: int) -> Content:
    """One line with `right` at its end. `left` gives way when room is short."""
    room = max(width - right.cell_length - 1, 0)
    return Content.assemble(left.truncate(room, ellipsis=True, pad=True), " ", right)


def label_at(labels: Iterable[str], x: int) -> int | None:
    """Which of the labels, set side by side, is in this column."""
    return next((index for index, end in enumerate(accumulate(map(len, labels))) if x < end), None)


def chip(text: str, colour: str) -> Content:
    return line((f" {text} ", f"bold reverse {colour}"))


class Lines(Static):
    """Text that costs nothing to set again, and no layout unless its height changes."""

    DEFAULT_CSS = "Lines { height: auto; text-wrap: nowrap; text-overflow: ellipsis; }"
    _shown: tuple[Content, ...] = ()

    def show(self, *lines: Content) -> None:
        before, self._shown = self._shown, lines
        resized = len(before) != len(lines)
        if resized or not all(map(Content.is_same, before, lines)):
            self.update(Content("\n").join(lines), layout=resized)
