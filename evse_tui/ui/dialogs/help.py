"""`?`: every key and command, from the bindings and the registry."""

from collections.abc import Iterable, Iterator

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import VerticalScroll
from textual.content import Content
from textual.keys import format_key
from textual.widget import Widget
from textual.widgets import Static

from evse_tui.control.registry import commands
from evse_tui.support.discovery import classes_in
from evse_tui.ui.card import Card
from evse_tui.ui.dialogs.base import Dialog
from evse_tui.ui.live import Tab, line
from evse_tui.ui.log_panel import FILTER_HINT
from evse_tui.ui.log_view import LogView

KeyRow = tuple[str, str]


def key_rows(bindings: Iterable[Binding]) -> list[KeyRow]:
    return [
        (" ".join(map(format_key, each.key.split(","))), each.tooltip or each.description)
        for each in bindings
        if each.tooltip or each.description
    ]


def key_sections(keys: list[Binding], tabs: list[type[Tab]]) -> dict[str, list[KeyRow]]:
    def own(kind: type[Widget]) -> list[KeyRow]:
        return key_rows(Binding.make_bindings(vars(kind).get("BINDINGS", ())))

    general = [(f"1…{len(tabs)}", "Show a tab"), ("ctrl+p", "Open the command palette")]
    sections = {"Everywhere": key_rows(keys) + general, "In the log": own(LogView)}
    cards = sorted(classes_in("evse_tui.ui.cards", Card), key=lambda card: card.ORDER)
    sections |= {f"On the {tab.TITLE} tab": own(tab) for tab in tabs}
    sections |= {f"On the {card.TITLE} card": own(card) for card in cards}
    return {title: rows for title, rows in sections.items() if rows}


class HelpDialog(Dialog[None]):
    AUTO_FOCUS = "VerticalScroll"

    def __init__(self, keys: list[Binding], tabs: list[type[Tab]]) -> None:
        super().__init__()
        self._sections = key_sections(keys, tabs)

    def compose(self) -> ComposeResult:
        with self.box("Help", "↑↓ scroll · Esc close"), VerticalScroll():
            yield Static(Content("\n").join(self._lines()))

    def _lines(self) -> Iterator[Content]:
        yield line("To charge a car: p, Enter, s. To connect to your own CSMS: n.")
        for title, rows in self._sections.items():
            yield from (line(), line((title, "bold")))
            yield from (line((f"  {key:8}", "$primary"), words) for key, words in rows)
        yield from (line(), line(("Log filter", "bold")), line(f"  {FILTER_HINT}"))
        yield from (line(), line(("Commands", "bold"), " (type : first; `help NAME` says more)"))
        for command in commands().values():
            yield from (line((f"  {command.usage}", "$primary")), line(f"      {command.summary}"))

    def key_question_mark(self) -> None:
        self.action_close()
