"""The connect dialog: pick a saved connection or type one, then connect or save it."""

from typing import Any, ClassVar

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import HorizontalGroup, VerticalScroll
from textual.widgets import Button, Input, Label, Select, Static

from evse_tui.control.connections import (
    Connection,
    Destination,
    Switchboard,
    save_connection,
    saved_connections,
)
from evse_tui.support import documents
from evse_tui.support.errors import UserError
from evse_tui.ui.dialogs.base import Dialog
from evse_tui.ui.inputs import Check, Field, Press
from evse_tui.ui.live import line

# name: (label, what an empty field means)
FIELDS = {
    "url": ("URL", "ws://HOST:PORT/PATH; empty for the built-in CSMS"),
    "id": ("Station id", "DERSIM-CP-1"),
    "ocpp": ("OCPP", "1.6, 2.0.1 or 2.1"),
    "user": ("User", "the id"),
    "password": ("Password", "none; it is never saved"),
    "root_cert": ("Root cert", "the system's store"),
    "cert": ("Client cert", "none"),
    "key": ("Client key", "none"),
    "ciphers": ("Ciphers", "the library's"),
    "name": ("Save as", "a name, for --connection"),
}


class ConnectDialog(Dialog[Destination]):
    AUTO_FOCUS = "#url"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("ctrl+s", "save", "Save", id="connect.save"),
        Binding("up", "app.focus_previous", show=False),
        Binding("down", "app.focus_next", show=False),
    ]
    DEFAULT_CSS = """
    ConnectDialog Label { width: 13; }
    ConnectDialog Field, ConnectDialog Select { width: 1fr; }
    ConnectDialog #note { height: auto; max-height: 4; width: 1fr; }
    """

    def __init__(self, switchboard: Switchboard, running: int) -> None:
        super().__init__()
        self._switchboard, self._transactions = switchboard, running
        self._saved, self._problems = saved_connections()
        self._fields = {name: Field(placeholder=FIELDS[name][1], id=name) for name in FIELDS}
        self._fields["password"].password = True
        self._skip_verify = Check("Accept any certificate from the CSMS")

    def compose(self) -> ComposeResult:
        prompt = "Choose one" if self._saved else "None yet: fill in Save as, then ctrl+s"
        saved = Select([(line(n), n) for n in self._saved], prompt=prompt, compact=True)
        with self.box("Connect", "↑↓ field · Enter connect · ctrl+s save · Esc cancel"):
            with VerticalScroll(can_focus=False):
                yield HorizontalGroup(Label("Saved"), saved)
                for name, (label, _) in FIELDS.items():
                    yield HorizontalGroup(Label(label), self._fields[name])
                yield HorizontalGroup(Label(), self._skip_verify)
            with HorizontalGroup(classes="buttons"):
                yield Static(id="note")
                yield from (Press("Save", "save"), Press("Connect", "connect"))

    def on_mount(self) -> None:
        self._fill(self._switchboard.current)
        if self._problems:
            self._say(f"⚠ skipped {self._problems[0]}", "$warning")
        elif self._transactions:
            self._say("⚠ Connecting switches this station off in mid-transaction", "$warning")

    def on_select_changed(self, event: Select.Changed) -> None:
        if isinstance(event.value, str):
            self._fill(self._saved[event.value])
            self._fields["name"].value = event.value
            self._fields["password"].focus()

    async def on_button_pressed(self, event: Button.Pressed) -> None:
        await self.run_action(event.button.name or "")

    @on(Input.Submitted)
    def action_connect(self) -> None:
        try:
            destination = Destination(self._connection(), self._fields["password"].value)
            self._switchboard.check(destination)
            if name := self._fields["name"].value.strip():
                save_connection(name, destination.connection)
        except UserError as error:
            self._say(f"✗ {error}", "$error")
        else:
            self.finish(destination)

    def action_save(self) -> None:
        name = self._fields["name"].value.strip()
        try:
            save_connection(name, self._connection())
        except UserError as error:
            self._say(f"✗ {error}", "$error")
        else:
            self._say(f"✓ saved: evse-tui --connection {name}", "$success")

    def _fill(self, connection: Connection) -> None:
        for name, box in self._fields.items():
            box.value = str(getattr(connection, name, None) or "")
            box.cursor_position = len(box.value)
        self._skip_verify.value = connection.skip_verify

    def _connection(self) -> Connection:
        typed: dict[str, Any] = {
            name: box.value.strip() or None
            for name, box in self._fields.items()
            if name in Connection.__struct_fields__
        }
        typed["skip_verify"] = self._skip_verify.value
        return documents.parse(Connection, typed, "not usable")

    def _say(self, text: str, style: str) -> None:
        self.query_one("#note", Static).update(line((text, style)))
