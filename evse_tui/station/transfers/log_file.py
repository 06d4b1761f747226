"""The text of an uploaded log. Its lines were redacted when they were written."""

import re
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from typing import TYPE_CHECKING

from msgspec import Struct

from evse_tui.station.declined import Declined
from evse_tui.station.security.log import SecurityLog
from evse_tui.support.clock import format_time
from evse_tui.support.text import printable

if TYPE_CHECKING:
    from evse_tui.station.station import Station

Entries = Iterator[tuple[datetime, str]]


class LogFile(Struct, frozen=True):
    name: str
    content: bytes


def _diagnostics(station: "Station") -> Entries:
    """Times are moved to the station's clock, which is the one that the CSMS asks by."""
    offset = round((station.now() - station.clock.now()).total_seconds(), 2)
    for time, text in station.history.lines():
        yield datetime.fromtimestamp(time + offset, UTC), text


def _security(station: "Station") -> Entries:
    for event in station.feature(SecurityLog).entries():
        text = f"{event.type} {event.detail}".rstrip()
        yield datetime.fromisoformat(event.timestamp), station.journal.scrub(text)


_LOGS: dict[str, tuple[str, Callable[["Station"], Entries]]] = {
    "DiagnosticsLog": ("diagnostics", _diagnostics),
    "SecurityLog": ("security", _security),
}


def collect(
    station: "Station", log_type: str, oldest: datetime | None, latest: datetime | None
) -> LogFile:
    """Raises Declined if there is nothing to upload."""
    if log_type not in _LOGS:
        raise Declined(f"this station keeps no {log_type}", "UnsupportedParam")
    word, entries = _LOGS[log_type]
    lines = [
        f"{format_time(time)} {text}"
        for time, text in entries(station)
        if (oldest or time) <= time <= (latest or time)
    ]
    if not lines:
        raise Declined(f"the {word} log has no entry in the time asked for", "NotFound")
    identity, now = station.setup.identity, station.now()
    heading = f"# {word} log of {identity}, firmware {station.firmware_version}, {format_time(now)}"
    stem = re.sub(r"[^A-Za-z0-9_-]", "_", identity)[:100]
    name = f"{stem}-{word}-{now:%Y%m%dT%H%M%SZ}.log"
    return LogFile(name, "\n".join([printable(heading), *lines, ""]).encode())
