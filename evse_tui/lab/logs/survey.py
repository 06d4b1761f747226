"""The first pass over a log: which stations it holds, in which version, written by which side."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from operator import attrgetter

from evse_tui.lab.logs.batches import in_batches
from evse_tui.lab.logs.documents import Numbered, one_record_a_line
from evse_tui.lab.logs.echoes import Echoes
from evse_tui.lab.logs.entry import Entry, Skipped, Verb
from evse_tui.lab.logs.headings import at_a_glance, direction_of
from evse_tui.lab.logs.scanner import Scanner
from evse_tui.lab.logs.source import LogFile
from evse_tui.lab.logs.times import time_in
from evse_tui.lab.logs.wrappers import unwrapped
from evse_tui.support.errors import UserError
from evse_tui.wire import schemas
from evse_tui.wire.frames import Call, Send
from evse_tui.wire.tap import UNTIMED, Direction, opening
from evse_tui.wire.version import Version

MAX_STATIONS = 20_000
# One version that is this far ahead needs no more evidence.
_DECISIVE_LEAD = 20
# After this many frames of a station, those of a familiar action are only counted.
CLOSELY_READ_FRAMES = 200


def entries(lines: Iterable[Numbered], skipped: Skipped) -> Iterator[Entry]:
    bare = in_batches(unwrapped(one_record_a_line(lines), skipped), attrgetter("text"))
    found = Echoes(skipped).removed_from(Scanner(skipped).entries(bare))
    return in_batches(found, attrgetter("text"))


@dataclass(slots=True)
class StationSurvey:
    name: str
    """Empty if the log names no station."""
    frames: int = 0
    first: datetime = UNTIMED
    last: datetime = UNTIMED
    zoned: bool = True
    shapes: dict[str, None] = field(default_factory=dict)
    stated_version: Version | None = None
    skimmed: str = ""
    """The heading of the last line that was only counted, so that `frames` may include echoes."""
    actions: set[str] = field(default_factory=set)
    _fit: Counter[Version] = field(default_factory=Counter)
    _verbs: Counter[tuple[Verb, Direction]] = field(default_factory=Counter)

    @property
    def version(self) -> Version:
        """As stated; else the oldest that fits best, since 2.1 takes nearly all of 2.0.1."""
        return self.stated_version or max(Version, key=self._fit.__getitem__)

    @property
    def version_basis(self) -> str:
        if self.stated_version:
            return "stated in the log"
        undecided = self._fit[Version.V16] == self._fit[Version.V201] == self._fit[Version.V21]
        return "assumed" if undecided else "judged by the frames"

    def meaning_of(self, verb: Verb | None) -> Direction | None:
        """Which way a frame went that the log's writer sent, or received."""
        if verb is None:
            return None
        votes = self._verbs
        by_station = votes["sent", "out"] + votes["received", "in"]
        by_csms = votes["sent", "in"] + votes["received", "out"]
        if by_station == by_csms:
            return None
        return "out" if (by_station > by_csms) == (verb == "sent") else "in"

    def count(self, entry: Entry) -> None:
        context, frame = entry.context, entry.frame
        self.frames += 1
        self.shapes[context.shape] = None
        self.stated_version = self.stated_version or context.version
        if context.time is not UNTIMED:
            self.first = context.time if self.first is UNTIMED else self.first
            self.last = context.time
            self.zoned &= context.zoned
        if isinstance(frame, Call | Send):
            direction = direction_of(frame.action)
            if direction:
                self.actions.add(frame.action)
            if direction and context.verb:
                self._verbs[context.verb, direction] += 1
            if not self.stated_version:
                self._weigh(frame)

    def _weigh(self, call: Call | Send) -> None:
        fit = self._fit
        if fit[Version.V16] - max(fit[Version.V201], fit[Version.V21]) > _DECISIVE_LEAD:
            return
        for version in Version:
            if call.action in schemas.actions(version):
                faults = len(schemas.violations(version, call.action, "Request", call.payload))
                fit[version] += max(4 - faults, 1)


def survey(log: LogFile) -> dict[str, StationSurvey]:
    """By name. Frames that name no station go to the only one that is named."""
    stations: dict[str, StationSurvey] = {}
    skipped = Skipped()
    for entry in entries(_unfamiliar(log.lines(skipped), stations), skipped):
        if entry.frame is None:
            continue
        name = entry.context.station
        if name not in stations:
            if len(stations) == MAX_STATIONS:
                raise UserError(f"{log.name} names over {MAX_STATIONS:,} stations: grep for one")
            stations[name] = StationSurvey(name)
        stations[name].count(entry)
    if not stations:
        raise UserError(_nothing_found(log, skipped))
    for station in stations.values():
        station.last = max(station.last, time_in(station.skimmed)[0])
    if len(stations) > 1:
        stations.pop("", None)
    return stations


def _unfamiliar(
    lines: Iterable[Numbered], stations: dict[str, StationSurvey]
) -> Iterator[Numbered]:
    for line in lines:
        name, at = at_a_glance(line[1]) or ("", 0)
        station = stations.get(name) if name else None
        if station and station.frames >= CLOSELY_READ_FRAMES:
            action = opening(line[1][at:])[2]
            if action is None or action in station.actions:
                station.frames += 1
                station.skimmed = line[1][:at]
                continue
        yield line


def _nothing_found(log: LogFile, skipped: Skipped) -> str:
    if not log.size:
        return f"{log.name} is empty"
    why = "; ".join(f"{lines.words(3)}: {reason}" for reason, lines in skipped.items())
    return (
        f"{log.name} holds no OCPP-J frame{f' ({why})' if why else ''}\n"
        'frames look like [2,"1","Heartbeat",{}]; most tools log them at debug or trace level'
    )
