"""The top lines: who the station is, the state of its link, and the tabs."""

import math
from urllib.parse import urlsplit

from textual import events
from textual.app import ComposeResult
from textual.content import Content
from textual.widgets import Static

from evse_tui.protocol.charger import Charger
from evse_tui.protocol.connection import LinkState
from evse_tui.station.security.network import Network
from evse_tui.ui.live import Lines, Live, label_at, line, spread


class Header(Live):
    def compose(self) -> ComposeResult:
        yield Lines(id="identity")
        yield Static(id="outage")

    def on_resize(self) -> None:
        self.sync()

    def sync(self) -> None:
        charger = self.rig.charger
        queue = len(charger.station.outbox)
        state = line(_link_state(charger), (f"  queue {queue}", "bold" if queue > 1 else ""))
        self.query_one(Lines).show(spread(_identity(charger), state, self.size.width))
        outage, words = self.query_one("#outage", Static), line(_outage(charger))
        outage.display = bool(words)
        if words != outage.content:
            outage.update(words, layout=len(words) != len(str(outage.content)))


def _identity(charger: Charger) -> Content:
    setup = charger.setup
    url = urlsplit(charger.connection.url or setup.url)
    network = charger.station.feature(Network)
    built_in = "built-in CSMS" + ", TLS" * network.uses_tls
    csms = built_in if network.at_builtin_csms else f"{url.scheme}://{url.netloc}"
    lite = " Lite" * charger.capabilities.constrained
    name = ("evse-tui  ", "bold $primary")
    return line(name, (network.identity, "bold"), f" · OCPP {charger.version}{lite} · {csms}")


def _link_state(charger: Charger) -> tuple[str, str]:
    state, registration = charger.connection.state, charger.station.registration
    if state is LinkState.ONLINE:
        if registration.accepted:
            return "● Accepted", "bold $success"
        return f"◐ {registration.status or 'Booting'}", "bold $warning"
    if state is LinkState.CONNECTING:
        return "◌ Connecting", "bold $warning"
    return "○ Offline", "bold $error"


def _outage(charger: Charger) -> str:
    connection = charger.connection
    if connection.state is LinkState.ONLINE or not connection.cause:
        return ""
    if connection.state is LinkState.OFFLINE:
        return f"{connection.cause} · o connects"
    if connection.retry_in is None:
        return f"{connection.cause} · trying again"
    return f"{connection.cause} · next try in {math.ceil(connection.retry_in)} s"


class TabBar(Live):
    """The tabs' names and keys, and the notices that must stay in view."""

    def compose(self) -> ComposeResult:
        yield Lines()

    def on_resize(self) -> None:
        self.sync()

    def sync(self) -> None:
        tabs = line(
            *(
                (label, "bold reverse $primary" if number == self.evse.tab_number else "")
                for number, label in enumerate(self._labels(), start=1)
            )
        )
        notices = self.notices(0) + [
            line((f"… {name} is waiting", "$primary")) for name in self.evse.slow_commands()
        ]
        words = Content(" · ").join(notices)
        room = self.size.width - 1
        if tabs.cell_length + words.cell_length < room:
            self.query_one(Lines).show(spread(tabs, words, room))
        else:
            self.query_one(Lines).show(tabs, *line(" ", words).wrap(max(room, 1))[:2])

    def on_click(self, event: events.Click) -> None:
        if event.y == 0 and (index := label_at(self._labels(), event.x)) is not None:
            self.evse.call_later(self.evse.action_tab, index + 1)

    def _labels(self) -> list[str]:
        return [f" {n} {tab.TITLE} " for n, tab in enumerate(self.evse.tab_kinds, start=1)]
