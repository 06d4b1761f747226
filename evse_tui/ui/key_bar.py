"""The bottom line: as many keys as fit, each of which can be clicked.

Textual's own footer is a widget for each key, all styled anew whenever the focus moves.
"""

from textual import events
from textual.binding import Binding
from textual.content import Content
from textual.keys import format_key
from textual.widgets import Input

from evse_tui.ui.live import Lines, Live, label_at, line

_IN_A_FIELD = [Binding("escape", "", "Back"), Binding("f1", "", "Help")]
_ALWAYS_SHOWN = 2
"""The last ones, such as Help and Quit."""


class KeyBar(Lines, Live):
    ALLOW_SELECT = False

    def __init__(self, keys: list[Binding]) -> None:
        """`keys` are the app's, the most useful first."""
        super().__init__()
        self._keys = keys
        self._offered: list[Binding] = []
        self._drawn_for: object = None

    def on_resize(self) -> None:
        self.sync()

    def sync(self) -> None:
        # A field takes the letters for itself.
        in_field = isinstance(self.screen.focused, Input)
        keys = [k for k in _IN_A_FIELD if self._is_bound(k)] if in_field else self._keys
        if (state := (keys, self.size.width)) == self._drawn_for:
            return
        self._drawn_for, self._offered = state, list(keys)
        while len(self._offered) > _ALWAYS_SHOWN and len(line(*self._labels())) > self.size.width:
            del self._offered[-_ALWAYS_SHOWN - 1]
        self.show(line(*self._labels()))

    def on_click(self, event: events.Click) -> None:
        if (index := label_at((each.plain for each in self._labels()), event.x)) is not None:
            self.app.simulate_key(_first_key(self._offered[index]))

    def _is_bound(self, key: Binding) -> bool:
        return key.key in self.screen.active_bindings

    def _labels(self) -> list[Content]:
        return [
            line((f" {format_key(_first_key(each))} ", "bold $primary"), f"{each.description} ")
            for each in self._offered
        ]


def _first_key(binding: Binding) -> str:
    return binding.key.partition(",")[0]
