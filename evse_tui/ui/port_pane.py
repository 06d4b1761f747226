"""One port: its state, vehicle, power and transaction, and the buttons that apply now."""

from collections import deque

from textual import events
from textual.app import ComposeResult
from textual.containers import HorizontalGroup
from textual.content import Content
from textual.widgets import Button

from evse_tui.control.commands import charging, smart_charging
from evse_tui.hardware.port import IecState, Port
from evse_tui.station.connector import Connector
from evse_tui.station.smart.v2g import V2g
from evse_tui.ui.inputs import Press
from evse_tui.ui.live import Lines, Live, chip, line, spread
from evse_tui.ui.power_history import PowerHistory
from evse_tui.ui.sparkline import sparkline

BUTTONS = {
    "plug": "Plug in",
    "start": "Start",
    "stop": "Stop",
    "unplug": "Unplug",
    "discharge": "Discharge",
}
# By name, so that the first frame need not wait for every other command to load.
BUTTON_COMMANDS = {
    each.name: each
    for each in (
        charging.plug,
        charging.start,
        charging.stop,
        charging.unplug,
        smart_charging.discharge,
    )
}
SAMPLE_SECONDS = 2
ROOMY_HEIGHT, ROOMY_WIDTH = 36, 48
_STATE_COLOURS = {
    IecState.A: "$secondary",
    IecState.B1: "$primary",
    IecState.B2: "$primary",
    IecState.C: "$success",
    IecState.D: "$success",
    IecState.E: "$error",
    IecState.F: "$error",
}
_MUTED = "$secondary"


class PortPane(Live):
    def __init__(self, number: int) -> None:
        super().__init__(id=f"port-{number}")
        self.number = number
        self._history: deque[float] = deque(maxlen=400)
        self._sampled_at = 0.0
        self._title = self._subtitle = ""
        self._rows = {name: Lines() for name in ("state", "vehicle", "power", "history", "notes")}
        self._buttons: dict[str, Press] = {}

    def compose(self) -> ComposeResult:
        yield from self._rows.values()
        yield HorizontalGroup(classes="buttons")

    async def add_buttons(self) -> None:
        self._buttons = {name: Press(label, name) for name, label in BUTTONS.items()}
        self._buttons["discharge"].id = f"discharge-{self.number}"
        self._show_buttons()
        await self.query_one(".buttons").mount(*self._buttons.values())

    def update_node_styles(self, animate: bool = True) -> None:
        """Being selected changes only the border. Textual would style every child again."""
        if self.is_attached:
            self.app.stylesheet.update_nodes([self])

    def on_resize(self) -> None:
        self.sync()

    def on_click(self, _: events.Click) -> None:
        self.evse.select_port(self.number)

    def on_button_pressed(self, event: Button.Pressed) -> None:
        self.evse.select_port(self.number)
        if event.button.name == "discharge":
            kw = 0 if self._discharging else _most_export_kw(self._connector.port)
            self.evse.run_line(f"discharge {self.number} {kw:g}")
        else:
            self.evse.action_command(event.button.name or "")

    def sample(self) -> None:
        """Note the power. The history stands still once it has shown a stop."""
        self.rig.part(PowerHistory).sample(self.number)
        now, kw = self.rig.clock.monotonic(), self._connector.port.allocated_kw
        flowing = kw or (self._history and self._history[-1])
        if flowing and (now - self._sampled_at >= SAMPLE_SECONDS or not self._history):
            self._history.append(kw)
            self._sampled_at = now

    def sync(self) -> None:
        connector, width = self._connector, self.size.width
        self._show_title(connector.port)
        self._rows["state"].show(_state(connector))
        self._rows["vehicle"].show(_vehicle(connector.port, width))
        self._rows["power"].show(_power(connector.port, width))
        self._rows["history"].show(*self._transaction(connector, width))
        notes = self._notes(connector)
        self._rows["notes"].display = bool(notes)
        self._rows["notes"].show(*notes)
        if self._buttons:
            self._show_buttons()

    def _show_buttons(self) -> None:
        for name, button in self._buttons.items():
            button.display = BUTTON_COMMANDS[name].applies_at(self.rig, self.number)
        label = "Charge" if self._discharging else BUTTONS["discharge"]
        if self._buttons["discharge"].label != label:
            self._buttons["discharge"].label = label

    @property
    def _connector(self) -> Connector:
        return self.rig.station.connector(self.number)

    @property
    def _discharging(self) -> bool:
        return bool(self.rig.station.feature(V2g).asked_kw(self.number))

    def _show_title(self, port: Port) -> None:
        spec, selected = port.spec, self.evse.port == self.number
        rating = f"{'±' * spec.bidirectional}{spec.max_kw:g} kW"
        title = f"{'▶ ' * selected}Port {self.number} · {spec.plug_label} · {rating}"
        if title != self._title:
            self._title = self.border_title = title
            self.set_class(selected, "selected")
        subtitle = f"limited by {cause}" if (cause := port.limited_by) else ""
        if subtitle != self._subtitle:
            self._subtitle = self.border_subtitle = subtitle

    def _transaction(self, connector: Connector, width: int) -> list[Content]:
        full, transaction = connector.port.spec.max_kw, connector.transaction
        roomy = self.app.size.height >= ROOMY_HEIGHT and width >= ROOMY_WIDTH
        words = line(("no transaction", _MUTED))
        if transaction:
            tx = transaction.public_id
            tx = tx if len(tx) <= 7 or width >= 56 else tx[:6] + "…"
            words = line(("tx ", _MUTED), tx, f"  {_energy(connector)} kWh")
        colour = "$warning" if self._history and self._history[-1] < 0 else "$success"
        if roomy:
            chart = sparkline(self._history, full, width, height=4)
            return [words, *(line((row, colour)) for row in chart)]
        (row,) = sparkline(self._history, full, width - words.cell_length - 1)
        return [spread(line((row, colour)), words, width)]

    def _notes(self, connector: Connector) -> list[Content]:
        notes = self.notices(self.number)
        if fault := connector.port.fault:
            notes.insert(0, line((f"✗ {fault}", "$error")))
        elif self.rig.station.sessions.is_authorizing(connector):
            notes.insert(0, line(("Authorizing…", "$warning")))
        elif connector.grant and not connector.plugged:
            notes.insert(0, line(("Authorized, waiting for the cable", "$primary")))
        return notes


def _state(connector: Connector) -> Content:
    state, status = connector.port.state, connector.status
    return line(
        chip(state.value, _STATE_COLOURS[state]),
        (" 1.6 ", _MUTED),
        status.activity.value,
        ("  2.x ", _MUTED),
        status.occupancy,
    )


def _vehicle(port: Port, width: int) -> Content:
    if port.vehicle is None:
        return line(("No vehicle", _MUTED))
    soc, cells = port.vehicle.soc, max(width // 4, 8)
    filled = round(soc / 100 * cells)
    gauge = line(("█" * filled, "$primary"), ("░" * (cells - filled), _MUTED), f"{int(soc):4} %")
    return spread(line((port.vehicle.spec.name, "bold")), gauge, width)


def _energy(connector: Connector) -> str:
    """Charged, and once there is any, exported."""
    charged, exported = connector.energy_wh / 1000, connector.exported_wh / 1000
    return f"+{charged:.2f} -{exported:.2f}" if exported else f"{charged:.2f}"


def _most_export_kw(port: Port) -> float:
    return min(port.rating_kw, port.vehicle.spec.rating_kw(port.spec)) if port.vehicle else 0.0


def _power(port: Port, width: int) -> Content:
    roomy = width >= ROOMY_WIDTH
    power = line(
        ("Requested ", _MUTED),
        _kw(port.requested_kw) + " kW " * roomy,
        (" Allocated ", _MUTED),
        (_kw(port.allocated_kw), "bold"),
        " kW",
    )
    if port.exporting and roomy:
        power = line(power, " ", chip("V2G", "$warning"))
    if not port.throttled:
        return power
    return line(power, " ", (" THROTTLED " if width >= 52 else "THR", "bold reverse $warning"))


def _kw(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 100 else f"{round(value, 1):g}"
