"""The app: its layout, its keys, and the way from a key or button to a command."""

import asyncio
import traceback
from collections.abc import Iterable
from pathlib import Path
from typing import Any, ClassVar

from rich.text import Text
from textual import events
from textual.app import App, ComposeResult, SystemCommand
from textual.binding import Binding, BindingType
from textual.containers import Container
from textual.screen import Screen

from evse_tui.control.connections import Destination, Switchboard
from evse_tui.control.faults.armed import Faults
from evse_tui.control.findings import Findings
from evse_tui.control.logbook import LogBook
from evse_tui.control.registry import commands
from evse_tui.control.rig import Rig
from evse_tui.support.discovery import classes_in
from evse_tui.support.errors import UserError
from evse_tui.ui.dialogs.text import TextDialog
from evse_tui.ui.header import Header, TabBar
from evse_tui.ui.key_bar import KeyBar
from evse_tui.ui.keyboard import Keyboard
from evse_tui.ui.keys import KEYS, most_useful
from evse_tui.ui.live import Tab, sync_within
from evse_tui.ui.log_panel import LogPanel
from evse_tui.ui.palette import palette_entries
from evse_tui.ui.port_pane import PortPane
from evse_tui.ui.prompt import Outcome, Prompt
from evse_tui.ui.terminal import congested
from evse_tui.ui.themes import Wardrobe

SYNC_SECONDS = 0.25
SLOW_SECONDS = 0.5
LONGEST_ONE_LINE_RESULT = 150


class EvseApp(App[Destination]):
    TITLE = "evse-tui"
    CSS_PATH = Path(__file__).with_name("app.tcss")
    AUTO_FOCUS = None
    BINDINGS: ClassVar[list[BindingType]] = [
        *KEYS,
        *(Binding(str(n), f"tab({n})", f"Tab {n}", show=False, id=f"tab-{n}") for n in range(1, 5)),
    ]

    def __init__(
        self, rig: Rig, wardrobe: Wardrobe | None = None, switchboard: Switchboard | None = None
    ) -> None:
        super().__init__()
        self.rig = rig
        self.port = 1
        """The port that keys act on."""
        self.tab_number = 1
        self.tab_kinds = sorted(classes_in("evse_tui.ui.tabs", Tab), key=lambda kind: kind.ORDER)
        self.book = LogBook()
        self.keyboard = Keyboard(self, super().on_event)
        self.trimmed = asyncio.Event()
        self.animation_level = "none"
        self._switchboard = switchboard
        self._under_way: list[tuple[float, str]] = []
        self._tabs: dict[int, Tab] = {}
        self._panes: list[PortPane] = []
        self._wardrobe = wardrobe or Wardrobe()
        self._wardrobe.dress(self)

    def compose(self) -> ComposeResult:
        self.log_panel = LogPanel(self.book)
        self._tabs[1] = self.tab_kinds[0]()
        self._pages = Container(self._tabs[1], id="pages")
        self._outcome, self._prompt = Outcome(), Prompt()
        yield from (Header(), TabBar(), self._pages, self.log_panel, self._outcome, self._prompt)
        yield KeyBar(most_useful(builtin_csms=bool(self.rig.csms)))

    def on_load(self) -> None:
        charger = self.rig.charger
        charger.tap.listeners.append(self.book.add_frame)
        charger.journal.listeners.append(self.book.add_line)
        findings = self.rig.part(Findings)
        findings.listeners.append(lambda found: charger.journal.warning("finding", str(found)))
        self.rig.part(Faults).attended = True
        charger.start()
        for problem in self._wardrobe.problems.values():
            charger.journal.warning("theme", f"skipped {problem}")

    def on_mount(self) -> None:
        self._panes = list(self.query(PortPane))
        self.action_return()
        self.set_interval(SYNC_SECONDS, self.sync)
        self.run_worker(self.keyboard.run(), name="keyboard")
        self.call_after_refresh(self._add_trimmings)

    async def _add_trimmings(self) -> None:
        """Buttons are slow to style, so they follow the first frame."""
        with self.batch_update():
            for pane in self._panes:
                await pane.add_buttons()
        self.trimmed.set()

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.Key | events.Paste) and not event.is_forwarded:
            self.keyboard.pending.put_nowait(event)
        else:
            await super().on_event(event)

    def sync(self) -> None:
        if self.rig.quitting.is_set():
            self.exit()
        for pane in self._panes:
            pane.sample()
        if not congested():
            for screen in self.screen_stack:
                sync_within(screen)

    def _fatal_error(self) -> None:
        """Textual's own report lists local variables, and those may hold secrets."""
        self.panic(Text(self.rig.charger.redactor.text(traceback.format_exc())))

    def get_system_commands(self, screen: Screen[Any]) -> Iterable[SystemCommand]:
        return palette_entries(self)

    def offers(self, name: str, port: int) -> bool:
        return commands()[name].applies_at(self.rig, port)

    def select_port(self, number: int) -> None:
        self.port = number
        self.sync()

    def tell(self, text: str, *, ok: bool = True) -> None:
        """Show a short result at the bottom of the screen."""
        self._outcome.report(text, ok=ok)

    def slow_commands(self) -> list[str]:
        """The names of those that have not answered at once. Their arguments may be secret."""
        began_by = self.rig.clock.monotonic() - SLOW_SECONDS
        return list(dict.fromkeys(name for began, name in self._under_way if began <= began_by))

    def run_line(self, line: str | None) -> None:
        """Run a command in the background and show its result."""
        if line:
            self.run_worker(self._run_line(line), name="command", description="a command")

    async def _run_line(self, line: str) -> None:
        entry = self.rig.clock.monotonic(), line.strip().partition(" ")[0]
        self._under_way.append(entry)
        try:
            result = await self.rig.run(line)
        finally:
            self._under_way.remove(entry)
        self.sync()
        if result is None or not result.message:
            return
        if result.ok and ("\n" in result.message or len(result.message) > LONGEST_ONE_LINE_RESULT):
            self.push_screen(TextDialog(line.split()[0], result.message))
        else:
            self.tell(result.message, ok=result.ok)

    def action_command(self, name: str) -> None:
        """Run a command on the selected port, first asking for whatever else it needs."""
        # Dialogs are imported on first use, to bring the first frame sooner.
        from evse_tui.ui.dialogs.composer import csms_composer, station_composer
        from evse_tui.ui.dialogs.vehicles import VehiclePicker

        command, composers = commands()[name], {"csms": csms_composer, "send": station_composer}
        line = f"{name} {self.port}" if command.takes_port else name
        if name == "plug" and self.offers(name, self.port):
            self.push_screen(VehiclePicker(self.rig, self.port), self.run_line)
        elif name in composers:
            try:
                self.push_screen(composers[name](self.rig, self.port), self.run_line)
            except UserError as error:
                self.tell(str(error), ok=False)
        elif name == "factory-reset":  # one more Enter, since it cannot be undone
            self.action_prompt(line)
        elif sum(each.required for each in command.positionals) > command.takes_port:
            self.action_prompt(f"{line} ")
        else:
            self.run_line(line)

    async def action_tab(self, number: int) -> None:
        if number > len(self.tab_kinds):
            return
        self.tab_number = number
        with self.batch_update():
            if number not in self._tabs:
                self._tabs[number] = self.tab_kinds[number - 1]()
                await self._pages.mount(self._tabs[number])
            for each, tab in self._tabs.items():
                tab.display = each == number
            self._pages.set_class(number > 1, "tall")
            self.action_return()

    def action_return(self) -> None:
        self._pages.display = True
        self._prompt.display = self._outcome.display = False
        self._tabs[self.tab_number].enter()
        self.sync()

    def action_toggle_link(self) -> None:
        self.run_line("online" if self.offers("online", self.port) else "offline")

    def action_connect(self) -> None:
        from evse_tui.ui.dialogs.connect import ConnectDialog

        if self._switchboard:
            dialog = ConnectDialog(self._switchboard, len(self.rig.station.transactions.running()))
            self.push_screen(dialog, lambda chosen: self.exit(chosen) if chosen else None)

    def action_prompt(self, text: str = "") -> None:
        self._outcome.display = False
        self._prompt.open(text)

    def action_filter(self) -> None:
        self.log_panel.edit_filter()

    def action_browse_log(self) -> None:
        self.log_panel.view.focus()

    def action_follow_log(self) -> None:
        self.log_panel.toggle_following()

    def action_heartbeats(self) -> None:
        self.book.keep_heartbeats = not self.book.keep_heartbeats
        self.sync()

    def action_zoom_log(self) -> None:
        if self._pages.display:
            self._pages.display = False
            self.action_browse_log()
        else:
            self.action_return()

    def action_next_theme(self) -> None:
        names = list(self.available_themes)
        self.wear(names[(names.index(self.theme) + 1) % len(names)])

    def wear(self, theme: str) -> None:
        self.theme = theme
        self._wardrobe.remember(theme)
        self.tell(f"theme {theme}")

    def action_help(self) -> None:
        from evse_tui.ui.dialogs.help import HelpDialog

        self.push_screen(HelpDialog(KEYS, self.tab_kinds))
