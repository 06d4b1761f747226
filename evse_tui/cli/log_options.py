"""What `inspect` and `replay` share: opening a log, and choosing a station in it."""

import re
import sys
import time
from argparse import Namespace
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from evse_tui.cli.parser import Parser, checked
from evse_tui.control.transcript import frame_count
from evse_tui.lab.logs.conversation import Conversation
from evse_tui.lab.logs.source import LogFile
from evse_tui.lab.logs.survey import StationSurvey, survey
from evse_tui.support.counting import counted
from evse_tui.support.errors import UserError, did_you_mean
from evse_tui.support.text import printable, table
from evse_tui.wire.tap import UNTIMED

PROGRESS_FROM_BYTES = 8 * 1024 * 1024
MAX_LISTED_STATIONS = 50


def add_log_arguments(parser: Parser) -> None:
    parser.add_argument("log", metavar="LOG", help="a log or a trace; - reads stdin")
    parser.add_argument(
        "--lines",
        metavar="FIRST-LAST",
        type=checked(_line_range),
        help="read only these lines; either end may be left out",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--quiet", action="store_true", help="leave the frames out")
    parser.add_argument("--raw", action="store_true", help="print frames whole, not their gist")


def _line_range(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"([0-9]{0,15})-([0-9]{0,15})", text)
    if not found or (found[2] and int(found[1] or 1) > int(found[2])):
        raise ValueError(f"must be like 120-480, not {text}")
    return int(found[1] or 1), int(found[2] or sys.maxsize)


class Progress:
    """On a terminal, one line that is written over; elsewhere, a line for each quarter."""

    def __init__(self, log: LogFile, task: str, *, wanted: bool = True) -> None:
        self._words = printable(f"{task} {log.name}")
        self._in_place = sys.stderr.isatty()
        self._shown, self._shown_at = 0, 0.0
        big = wanted and log.size >= PROGRESS_FROM_BYTES
        log.on_progress = self._show if big else lambda _: None

    def _show(self, share: float) -> None:
        percent = int(share * 100)
        if self._in_place and time.monotonic() - self._shown_at > 0.2:
            self._shown_at = time.monotonic()
            print(f"{self._words}: {percent} %\x1b[K", end="\r", file=sys.stderr, flush=True)
        elif not self._in_place and percent // 25 > self._shown:
            self._shown = percent // 25
            print(f"{self._words}: {percent} %", file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._shown_at:
            print("\x1b[K", end="", file=sys.stderr, flush=True)


@contextmanager
def open_conversation(
    options: Namespace, wanted: str | None, *, strictly: bool
) -> Iterator[Conversation]:
    """Unless `strictly`, a log of one station is taken whatever name is `wanted`."""
    if options.trace and _same_file(options.trace, options.log):
        raise UserError(f"--trace would overwrite {options.log}: name another file")
    with closing(LogFile(options.log)) as log:
        log.first_line, log.last_line = options.lines or (1, sys.maxsize)
        with closing(Progress(log, "surveying")):
            stations = survey(log)
        station = next(iter(stations.values()))
        if len(stations) > 1 or (wanted and strictly and station.name):
            station = _choose(log, stations, wanted)
        yield Conversation(log, station, options.ocpp, alone=len(stations) == 1)


def _same_file(trace: Path, log: str) -> bool:
    try:
        return trace.samefile(log)
    except (OSError, ValueError):
        return False


def _choose(log: LogFile, stations: dict[str, StationSurvey], wanted: str | None) -> StationSurvey:
    if wanted is None:
        count = counted(len(stations), "station")
        if not (sys.stdin and sys.stdin.isatty() and sys.stderr.isatty()):
            raise UserError(f"{log.name} holds {count}: choose one with --id\n{_list(stations)}")
        print(f"{printable(log.name)} holds {count}:\n{_list(stations)}", file=sys.stderr)
        print("Which one? ", end="", file=sys.stderr, flush=True)
        wanted = sys.stdin.readline().strip()
    alike = [name for name in stations if name.lower() == wanted.lower()]
    if wanted in stations or len(alike) == 1:
        return stations.get(wanted) or stations[alike[0]]
    hint = did_you_mean(wanted, stations)
    raise UserError(f"{log.name} has no station {wanted!r}{hint}; it holds\n{_list(stations)}")


def _list(stations: dict[str, StationSurvey]) -> str:
    rows = [
        [f"  {each.name}", f"OCPP {each.version}", frame_count(each), _period(each)]
        for each in list(stations.values())[:MAX_LISTED_STATIONS]
    ]
    more = len(stations) - len(rows)
    return table(rows) + (f"\n  and {more:,} more" if more else "")


def _period(station: StationSurvey) -> str:
    if station.first is UNTIMED:
        return ""
    return f"{station.first:%b %d %H:%M:%S} to {station.last:%b %d %H:%M:%S}"
