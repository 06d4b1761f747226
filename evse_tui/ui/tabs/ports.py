"""The Ports tab: a pane for each port, in as many columns as fit."""

from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType

from evse_tui.ui.live import Tab
from evse_tui.ui.port_pane import PortPane

MIN_PANE_WIDTH = 39


class PortsTab(Tab, can_focus=True):
    """It keeps the focus itself, since Textual repaints the whole screen when that moves."""

    TITLE = "Ports"
    ORDER = 1
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("left", "move(-1, 0)", "Previous port", show=False, id="port.previous"),
        Binding("right", "move(1, 0)", "Next port", show=False, id="port.next"),
        Binding("up", "move(0, -1)", "Port above", show=False, id="port.above"),
        Binding("down", "move(0, 1)", "Port below", show=False, id="port.below"),
    ]

    def __init__(self) -> None:
        super().__init__()
        self.panes = [PortPane(each.number) for each in self.rig.station.connectors]
        self._columns = 1

    def compose(self) -> ComposeResult:
        yield from self.panes

    def on_mount(self) -> None:
        self.on_resize()

    def on_resize(self) -> None:
        self._columns = max(min(len(self.panes), self.app.size.width // MIN_PANE_WIDTH), 1)
        self.styles.grid_size_columns = self._columns

    def enter(self) -> None:
        self.screen.set_focus(self)

    def action_move(self, across: int, down: int) -> None:
        count = len(self.panes)
        index = self.evse.port - 1 + across + down * self._columns
        if across or 0 <= index < count + self._columns - 1:
            pane = self.panes[index % count if across else min(index, count - 1)]
            self.evse.select_port(pane.number)
            self.scroll_to_widget(pane, animate=False)
