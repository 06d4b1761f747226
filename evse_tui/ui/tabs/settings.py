"""The Settings tab: one card at a time on a small screen, and all of them on a large one."""

from typing import ClassVar

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal

from evse_tui.support.discovery import classes_in
from evse_tui.ui.card import Card
from evse_tui.ui.live import Lines, Tab, label_at, line, spread

ROOMY_WIDTH, ROOMY_HEIGHT = 156, 42


class SettingsTab(Tab):
    TITLE = "Settings"
    ORDER = 2
    DEFAULT_CSS = """
    SettingsTab #card-names { padding: 0 1; }
    SettingsTab > Horizontal { height: 3fr; }
    SettingsTab > Horizontal.wide { height: 4fr; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("left", "move(-1)", "Previous card", show=False, id="card.previous"),
        Binding("right", "move(1)", "Next card", show=False, id="card.next"),
    ]

    def __init__(self) -> None:
        super().__init__()
        kinds = sorted(classes_in("evse_tui.ui.cards", Card), key=lambda kind: kind.ORDER)
        self.cards = [kind() for kind in kinds]
        self.current = self.cards[0]
        self._names = Lines(id="card-names")
        narrow = [card for card in self.cards if not card.WIDE]
        self._shelves = {Horizontal(*narrow): narrow}
        self._shelves |= {Horizontal(c, classes="wide"): [c] for c in self.cards if c.WIDE}

    def compose(self) -> ComposeResult:
        yield self._names
        yield from self._shelves

    def on_mount(self) -> None:
        self._arrange()

    def on_resize(self) -> None:
        self._arrange()

    def enter(self) -> None:
        self._arrange()
        self.current.enter()

    def sync(self) -> None:
        names = line(
            *(
                (self._label(card), "bold $primary" if card is self.current else "")
                for card in self.cards
            )
        )
        self._names.show(spread(names, line(("←→ card", "$secondary")), self.size.width - 2))

    def action_move(self, step: int) -> None:
        self._choose(self.cards[(self.cards.index(self.current) + step) % len(self.cards)])

    def on_descendant_focus(self, event: events.DescendantFocus) -> None:
        if event.widget.has_focus:
            holders = event.widget.ancestors_with_self
            self.current = next((card for card in self.cards if card in holders), self.current)

    def on_click(self, event: events.Click) -> None:
        x = event.screen_x - self._names.content_region.x
        index = label_at(map(self._label, self.cards), x)
        if event.widget is self._names and index is not None:
            self._choose(self.cards[index])

    def _label(self, card: Card) -> str:
        return f"{'▸' if card is self.current else ' '} {card.TITLE}  "

    def _choose(self, card: Card) -> None:
        self.current = card
        self.enter()
        self.evse.sync()

    def _arrange(self) -> None:
        width, height = self.app.size
        roomy = width >= ROOMY_WIDTH and height >= ROOMY_HEIGHT
        self._names.display = not roomy
        for shelf, cards in self._shelves.items():
            shelf.display = roomy or self.current in cards
            for card in cards:
                card.display = roomy or card is self.current
        self.sync()
