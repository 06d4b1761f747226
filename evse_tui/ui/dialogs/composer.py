"""Pick a ready call, edit its JSON, and send it. It answers with the command to run."""

import json
from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar

from msgspec import Struct
from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, HorizontalGroup
from textual.widgets import Button, Input, OptionList, TextArea
from textual.widgets.option_list import Option

from evse_tui.control.commands.csms import own_peer
from evse_tui.control.faults.armed import Faults
from evse_tui.control.rig import Rig
from evse_tui.lab.faults.paths import PAYLOAD
from evse_tui.support.errors import UserError
from evse_tui.ui.dialogs.base import Dialog
from evse_tui.ui.inputs import Choices, SearchField
from evse_tui.ui.live import Lines, line
from evse_tui.wire import schemas
from evse_tui.wire.actions import station_actions
from evse_tui.wire.frames import dumps, loads

_EVERYDAY = {
    "StatusNotification": "The port's status",
    "TransactionEvent": "The next event",
    "StartTransaction": "A start on this port",
    "StopTransaction": "Stop the latest one",
    "MeterValues": "The register now",
    "Authorize": "The station's token",
    "BootNotification": "This station",
    "Heartbeat": "Ask for the time",
    "DataTransfer": "A vendor's own data",
}


class Draft(Struct, frozen=True):
    action: str
    title: str
    build: Callable[[], Any]


class Composer(Dialog[str]):
    AUTO_FOCUS = "#search"
    BINDINGS: ClassVar[list[BindingType]] = [Binding("ctrl+s", "send", "Send", id="composer.send")]

    def __init__(self, title: str, command: str, rig: Rig, drafts: list[Draft]) -> None:
        """`command` is the line up to the action and its JSON."""
        super().__init__()
        self._title, self._command, self._rig, self._drafts = title, command, rig, drafts
        self._draft: Draft | None = None
        self._list = Choices()
        self._editor = TextArea(compact=True, highlight_cursor_line=False)
        self._editor.cursor_blink = False
        self._note = Lines()

    def compose(self) -> ComposeResult:
        self._list.can_focus = False
        with self.box(self._title, "↑↓ choose · Tab edit · Enter or ctrl+s send · Esc cancel"):
            yield SearchField("Search by action or purpose", self._list)
            yield Horizontal(self._list, self._editor)
            with HorizontalGroup(classes="buttons"):
                yield self._note
                yield Button("Send", "primary", compact=True)

    def on_mount(self) -> None:
        self._narrow("")

    def on_input_changed(self, event: Input.Changed) -> None:
        self._narrow(event.value)

    def _narrow(self, text: str) -> None:
        self._list.set_options(
            Option(line(draft.action, (f" · {draft.title}", "italic")), str(index))
            for index, draft in enumerate(self._drafts)
            if all(word in f"{draft.action} {draft.title}".lower() for word in text.lower().split())
        )
        if self._list.option_count:
            self._list.highlighted = 0
            self._load()
        else:
            self._draft = None
            self._editor.text = ""

    @on(OptionList.OptionHighlighted)
    def _load(self) -> None:
        chosen = self._list.highlighted_option
        if chosen and (draft := self._drafts[int(chosen.id or 0)]) is not self._draft:
            self._draft = draft
            self._editor.text = json.dumps(draft.build(), indent=2)

    @on(TextArea.Changed)
    def _check(self) -> str | None:
        """Say what is wrong with the JSON. Returns it on one line if it can be sent."""
        if self._draft is None:
            self._note.show(line(("No call matches: shorten the search", "$warning")))
            return None
        try:
            payload = loads(self._editor.text)
            filled = self._rig.part(Faults).live.fill(payload, {PAYLOAD: payload})
        except UserError as error:
            self._note.show(line((f"✗ {error}", "$error")))
            return None
        except ValueError as error:
            self._note.show(line((f"✗ not JSON: {error}", "$error")))
            return None
        version = self._rig.charger.version
        if found := schemas.violations(version, self._draft.action, "Request", filled):
            self._note.show(line((f"⚠ goes out invalid: {found[0]}", "$warning")))
        else:
            self._note.show(line(("✓ ", "$success"), self._draft.title))
        return dumps(payload)

    @on(Input.Submitted)
    @on(OptionList.OptionSelected)
    @on(Button.Pressed)
    def action_send(self) -> None:
        if (payload := self._check()) and self._draft:
            self.finish(f"{self._command} {self._draft.action} {payload}")


def csms_composer(rig: Rig, port: int) -> Composer:
    """Raises UserError unless the station is connected to the built-in CSMS."""
    from evse_tui.csms.registry import examples

    peer, version = own_peer(rig), rig.charger.version
    drafts = [Draft(e.action, e.title, partial(e.build, peer, port)) for e in examples(version)]
    return Composer(f"The built-in CSMS sends · port {port}", "csms --unchecked", rig, drafts)


def station_composer(rig: Rig, port: int) -> Composer:
    """Every action: the everyday ones, the station's others, then those of the CSMS."""
    from evse_tui.control.faults.calls import example_call

    version = rig.charger.version
    own = station_actions(version)
    titles = {action: title for action, title in _EVERYDAY.items() if action in own}
    titles |= dict.fromkeys(sorted(own - set(titles)), "Smallest valid call")
    titles |= dict.fromkeys(sorted(schemas.actions(version) - own), "Only a CSMS should send it")
    drafts = [Draft(a, title, partial(example_call, rig, a, port)) for a, title in titles.items()]
    return Composer(f"The station sends · port {port}", "send", rig, drafts)
