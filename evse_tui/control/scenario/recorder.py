"""Remembers what the operator did, and writes it down as a scenario."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from msgspec import Struct

from evse_tui.control.faults.armed import Faults
from evse_tui.control.registry import Invocation
from evse_tui.control.scenario.file import SECRET_VARIABLE
from evse_tui.control.secrets import take_apart
from evse_tui.control.words import quoted
from evse_tui.support.documents import as_json
from evse_tui.support.errors import UserError
from evse_tui.support.folders import bundled
from evse_tui.support.records import replace

if TYPE_CHECKING:
    from evse_tui.control.rig import Result, Rig

MAX_COMMANDS = 10_000
SHORTEST_WAIT_SECONDS = 0.5
# They show or write something, and leave the station as it is. A `wait` is in the gaps.
_ONLOOKERS = frozenset(
    {"help", "status", "stats", "get", "token", "findings", "export", "quit", "scenario", "wait"}
)
_ONLOOKING_WORDS = (" list", " effects", " show")


class _Done(Struct, frozen=True):
    invocation: Invocation
    ok: bool
    at: float


class Recorder:
    def __init__(self, rig: "Rig") -> None:
        self.quirks: tuple[str, ...] = ()
        """Those that the station was started with."""
        self.done: list[_Done] = []
        self.overflowed = False
        self._rig = rig
        self._began = rig.clock.monotonic()
        rig.on_command.append(self._note)

    def text(self, *, secrets: bool, waits: bool) -> tuple[str, int]:
        """The scenario, and how many secrets were left out of it."""
        hidden: dict[str, int] = {}
        steps, before = [], self._began
        for each in self.done:
            line = each.invocation.line if secrets else self._without_secrets(each, hidden)
            expects = each.invocation.command.family == "expect"  # it does its own waiting
            if waits and not expects and each.at - before >= SHORTEST_WAIT_SECONDS:
                steps.append(f"wait {round(each.at - before, 1):g}")
            steps.append(line if each.ok or expects else f"try {line}")
            before = each.at
        idle = self._rig.clock.monotonic() - before
        if waits and idle >= SHORTEST_WAIT_SECONDS:
            steps.append(f"wait {round(idle, 1):g}")
        ending = ["", "# Add what must hold, such as:", "# expect no findings --side csms"]
        lines = [*self._notes(len(hidden)), " ".join(self._station_words()), "", *steps, *ending]
        return "\n".join(lines) + "\n", len(hidden)

    def _note(self, invocation: Invocation, result: "Result") -> None:
        command = invocation.command
        looks_on = command.family in _ONLOOKERS or command.name.endswith(_ONLOOKING_WORDS)
        if looks_on and command.name != "findings clear":  # a later `expect` depends on that
            return
        if len(self.done) >= MAX_COMMANDS:
            self.overflowed = True
            return
        if command.name in ("send", "csms"):
            invocation = replace(invocation, line=self._with_live_ids(invocation.line))
        self.done.append(_Done(invocation, result.ok, self._rig.clock.monotonic()))

    def _with_live_ids(self, line: str) -> str:
        """The transaction will have another id next time."""
        live = self._rig.part(Faults).live
        for port in range(1, len(self._rig.station.connectors) + 1):
            if (found := live.transaction_id(port)) is not None:
                field = rf'("transactionId"\s*:\s*){re.escape(json.dumps(found))}(?=\s*[,}}])'
                line = re.sub(field, rf'\1"${{transaction:{port}}}"', line)
        return line

    def _without_secrets(self, done: _Done, hidden: dict[str, int]) -> str:
        pieces, secrets = take_apart(self._rig, done.invocation)
        numbers = [hidden.setdefault(secret, len(hidden) + 1) for secret in secrets]
        gaps = [f"${{secret{number}}}" for number in numbers]
        return "".join(piece + gap for piece, gap in zip(pieces, [*gaps, ""], strict=True))

    def _notes(self, hidden: int) -> Iterator[str]:
        yield f"# Recorded by evse-tui on {self._rig.clock.now():%Y-%m-%d}."
        if not self._rig.charger.setup.builtin_csms:
            yield "# Run it with the --url, and any --password and --token, that the CSMS needs."
        if hidden:
            yield f"# ${{secretN}} is read from {SECRET_VARIABLE}N; if unset, a stand-in is used."
        if self.overflowed:
            yield f"# Only the first {MAX_COMMANDS} commands were recorded."

    def _station_words(self) -> Iterator[str]:
        charger = self._rig.charger
        setup = charger.setup
        yield f"station --ocpp {charger.version} --profile {self._profile()} --seed {setup.seed}"
        yield f"--id {quoted(setup.identity)} --ephemeral"
        others = {
            f"--cabinet {setup.cabinet}": setup.cabinet != 1,
            f"--speed {setup.speed:.10g}": setup.speed != 1,
            "--autostart": setup.autostart,
            "--lite": charger.capabilities.name == "lite",
            "--ocpp_enable no": not setup.start_online,
        }
        yield from (option for option, given in others.items() if given)
        yield from (f"--quirk {quoted(name)}" for name in self.quirks)

    def _profile(self) -> str:
        """A bundled one by name. Any other is written out, so that the file needs no second one."""
        setup, catalogue = self._rig.charger.setup, self._rig.station.model.catalogue
        source = Path(setup.profile_source).resolve()
        if source.parent == bundled("profiles"):
            return source.stem
        profile = as_json(setup.profile, defaults=False)
        for name in setup.profile.device_model:
            with suppress(UserError):  # it is for another version
                if not catalogue.find(name).variable.hidden:
                    continue
            del profile["device_model"][name]
        return json.dumps(profile)
