"""The Grid tab: the grid and the inverter, the DER control stack, and plots."""

from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Container, Horizontal
from textual.widget import Widget
from textual.widgets import Button
from textual.widgets.option_list import Option

from evse_tui.control.commands.der import controls_of
from evse_tui.control.words import quoted
from evse_tui.hardware.der.dynamics import clamp
from evse_tui.hardware.grid import FREQUENCY_RANGE, VOLTAGE_RANGE
from evse_tui.ui.der.chart_view import ChartView
from evse_tui.ui.der.entries import Entry, entries, remark
from evse_tui.ui.der.strip import PRESET_KEYS, GridStrip
from evse_tui.ui.inputs import Choices
from evse_tui.ui.live import Tab, line
from evse_tui.ui.schedule_plot import SchedulePlot

VOLTAGE_STEP, FREQUENCY_STEP = 0.01, 0.1
ROOMY_HEIGHT, ROOMY_WIDTH = 40, 120
MIN_SCHEDULE_WIDTH, MAX_SCHEDULES = 40, 4


def _key(keys: str, action: str, name: str, words: str) -> Binding:
    return Binding(keys, action, words, show=False, id=f"grid.{name}")


class GridTab(Tab):
    TITLE = "Grid"
    ORDER = 3
    BINDINGS: ClassVar[list[BindingType]] = [
        _key("left", "nudge(-1, 0)", "lower-voltage", "Lower the voltage by 0.01 pu"),
        _key("right", "nudge(1, 0)", "raise-voltage", "Raise the voltage"),
        _key("left_square_bracket", "nudge(0, -1)", "slower", "Lower the frequency by 0.1 Hz"),
        _key("right_square_bracket", "nudge(0, 1)", "faster", "Raise the frequency"),
        *(_key(key, f"preset('{n}')", n, f"Grid preset: {n}") for key, n in PRESET_KEYS.items()),
        _key("g", "type_grid", "type", "Type a voltage or frequency"),
        _key("r", "reconnect", "reconnect", "Put a tripped inverter back in service now"),
        _key("a", "add", "add", "Have the built-in CSMS set a DER control"),
        _key("d,delete", "clear", "clear", "Have it clear the selected control"),
    ]
    DEFAULT_CSS = """
    GridTab #stack { height: 3fr; }
    GridTab #schedules { height: 2fr; }
    GridTab .card { width: 1fr; }
    GridTab #controls { width: 40; }
    GridTab.wide #controls { width: 62; }
    GridTab ChartView { height: 100%; }
    """

    def __init__(self) -> None:
        super().__init__()
        self._entries: list[Entry] = []
        self._list, self._chart, self._schedule = Choices(), ChartView(), SchedulePlot(1)
        self._controls = _card(self._list, id="controls")
        self._picture = _card(self._chart, self._schedule)
        self._schedules = Horizontal(id="schedules")
        self._titles = ("", "")
        self._listed: object = None

    def compose(self) -> ComposeResult:
        self._controls.border_title = "DER controls"
        self._controls.border_subtitle = "a add · d clear" if self.rig.csms else ""
        yield from (GridStrip(), Horizontal(self._controls, self._picture, id="stack"))
        with self._schedules:
            for each in self.rig.station.connectors[:MAX_SCHEDULES]:
                card = _card(SchedulePlot(each.number))
                card.border_title = _schedule_title(each.number)
                yield card

    def on_mount(self) -> None:
        self.on_resize()

    def on_resize(self) -> None:
        """With room, every port's schedule stays in view. Otherwise they join the list."""
        (width, height), ports = self.app.size, self.rig.station.connectors
        self.set_class(width >= ROOMY_WIDTH, "wide")
        fits = len(ports) <= min(width // MIN_SCHEDULE_WIDTH, MAX_SCHEDULES)
        self._schedules.display = fits and height >= ROOMY_HEIGHT
        self.sync()

    def sync(self) -> None:
        controls = controls_of(self.rig)
        with_ports, wide = not self._schedules.display, self.has_class("wide")
        if (listed := (controls and controls.stack, with_ports, wide)) != self._listed:
            self._listed = listed
            self._relist(entries(self.rig, with_ports=with_ports, with_ids=wide))
        self._show(self._selected)

    def on_option_list_option_highlighted(self) -> None:
        self.evse.sync()

    async def on_button_pressed(self, event: Button.Pressed) -> None:
        await self.run_action(event.button.name or "")

    def action_nudge(self, volts: int, hertz: int) -> None:
        grid = self.rig.station.cabinet.mains
        voltage = clamp(grid.voltage_pu + volts * VOLTAGE_STEP, *VOLTAGE_RANGE)
        frequency = clamp(grid.frequency + hertz * FREQUENCY_STEP, *FREQUENCY_RANGE)
        self.evse.run_line(f"grid --voltage {voltage:.6f} --frequency {frequency:.6f}")

    def action_preset(self, name: str) -> None:
        self.evse.run_line(f"grid {name}")

    def action_type_grid(self) -> None:
        self.evse.action_prompt("grid --voltage ")

    def action_reconnect(self) -> None:
        self.evse.run_line("grid --reconnect")

    def action_add(self) -> None:
        self.evse.action_prompt("der set ")

    def action_clear(self) -> None:
        if control := self._selected.control:
            self.evse.run_line(f"der clear {quoted(control.id)}")
        else:
            self.evse.tell("select a control that the CSMS has set", ok=False)

    @property
    def _selected(self) -> Entry:
        return self._entries[self._list.highlighted or 0]

    def _relist(self, found: list[Entry]) -> None:
        """A control that is new gets the cursor; otherwise the cursor stays where it was."""
        known = {each.key for each in self._entries}
        selected = self._selected.key if self._entries else ""
        place = self._list.highlighted or 0
        rows = [n for n, each in enumerate(found) if each.key]
        new = [n for n in rows if found[n].control and found[n].key not in known]
        same = [n for n in rows if found[n].key == selected]
        self._entries = found
        self._list.set_options(Option(each.text, disabled=not each.key) for each in found)
        self._list.highlighted = (new or same or [min(rows, key=lambda n: abs(n - place))])[0]

    def _show(self, entry: Entry) -> None:
        self._chart.entry, self._chart.display = entry, not entry.port
        self._schedule.port, self._schedule.display = entry.port or 1, bool(entry.port)
        titles = (_schedule_title(entry.port), "")
        if entry.kind:
            name = f" · {entry.control.id}" if entry.control else ""
            titles = (entry.kind + name, remark(self.rig, entry))
        if titles != self._titles:
            self._titles = titles
            self._picture.border_title, self._picture.border_subtitle = map(line, titles)


def _card(*content: Widget, id: str | None = None) -> Container:
    card = Container(*content, id=id, classes="card")
    card.styles.height = "100%"  # the app's rule for a card would shrink it to its content
    return card


def _schedule_title(port: int) -> str:
    return f"Port {port} · schedule and power"
