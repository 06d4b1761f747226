"""The second pass over a log: one station's frames, paired, redacted and examined."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from evse_tui.lab.findings.examiner import Examiner
from evse_tui.lab.logs.entry import Entry, Skipped
from evse_tui.lab.logs.headings import at_a_glance, direction_of
from evse_tui.lab.logs.redactor import IndexedRedactor
from evse_tui.lab.logs.source import LogFile
from evse_tui.lab.logs.survey import StationSurvey, entries
from evse_tui.support.clock import SystemClock
from evse_tui.support.recent import Recent
from evse_tui.support.records import replace
from evse_tui.wire.frames import TYPE_NUMBERS, Call, Frame, Malformed, Send
from evse_tui.wire.tap import OPPOSITE, Crossing, Direction, LinkChange, Tap, opening
from evse_tui.wire.version import Version

_ANOTHER = "another station"


@dataclass(frozen=True, slots=True)
class Moment:
    line: int
    what: Crossing | LinkChange
    exact: str = field(default="", repr=False)
    """The frame as the log has it, secrets and all: for the wire, never for the screen."""


class Conversation:
    """Iterate once. Findings and skipped lines are complete when that ends."""

    def __init__(
        self, log: LogFile, station: StationSurvey, version: Version | None, *, alone: bool
    ) -> None:
        """`alone`: the log names no other station, so frames that name none are this one's."""
        self.log = log
        self.station = station
        self.version = version or station.version
        self.version_basis = "as given" if version else station.version_basis
        self.skipped = Skipped()
        self.redactor = IndexedRedactor()
        self._alone = alone
        self._examiner = Examiner(self.version, zoned=station.zoned)
        self.ledger = self._examiner.ledger
        self._tap = Tap(SystemClock(), self.redactor, self.version)
        self._compass = _Compass(station)

    def __iter__(self) -> Iterator[Moment]:
        for entry in entries(self._own_lines(), self.skipped):
            name = entry.context.station
            if name != self.station.name and (name or not self._alone):
                self.skipped.add(_ANOTHER if name else "names no station", entry.line)
            elif entry.frame is None:
                change = LinkChange(entry.context.time, entry.up, self.redactor.text(entry.text))
                self._examiner.link_changed(change)
                yield Moment(entry.line, change)
            else:
                yield Moment(entry.line, self._cross(entry, entry.frame), entry.text)
        self._examiner.calls.end_log()

    def _own_lines(self) -> Iterator[tuple[int, str]]:
        """Most of a busy server's log is about other stations, and need not be parsed."""
        for number, text in self.log.lines(self.skipped):
            glance = None if self._alone else at_a_glance(text)
            if glance and glance[0] != self.station.name:
                self.skipped.add(_ANOTHER, number)
            else:
                yield number, text

    def _cross(self, entry: Entry, frame: Frame | Malformed) -> Crossing:
        direction = self._compass.direction(entry, frame)
        mark = entry.mark and self.redactor.text(entry.mark)
        time = entry.context.time
        crossing = self._tap.see(direction, entry.text, frame, mark, at=time, line=entry.line)
        if entry.aliases:
            crossing = replace(crossing, aliases=entry.aliases)
        self._examiner.see(crossing)
        return crossing


class _Compass:
    """Works out which way a frame went: a call by its action, an answer by its call."""

    def __init__(self, station: StationSurvey) -> None:
        self._station = station
        self._open: Recent[str, list[Direction]] = Recent()
        self._answered: Recent[str, Direction] = Recent()

    def direction(self, entry: Entry, frame: Frame | Malformed) -> Direction:
        if isinstance(frame, Malformed):
            number, message_id, action = opening(entry.text)
        else:
            number, message_id = TYPE_NUMBERS[type(frame)], str(frame.id)
            action = frame.action if isinstance(frame, Call | Send) else None
        key, stated = (message_id or "")[:100], entry.context.direction
        if number in (3, 4):
            return self._of_answer(key, stated, self._station.meaning_of(entry.context.verb))
        direction = stated or direction_of(action) or self._station.meaning_of(entry.context.verb)
        if number == 5 and not direction and key in self._answered:
            direction = OPPOSITE[self._answered[key]]
        direction = direction or "out"
        if number == 2:
            others = [each for each in self._open.get(key, ()) if each != direction]
            self._open[key] = [*others, direction]
        return direction

    def _of_answer(self, key: str, stated: Direction | None, likely: Direction | None) -> Direction:
        callers = self._open.get(key, [])
        if stated:
            direction = stated
        elif len(callers) == 1:
            direction = OPPOSITE[callers[0]]
        else:
            direction = likely or (
                OPPOSITE[callers[-1]] if callers else self._answered.get(key, "in")
            )
        if OPPOSITE[direction] in callers:
            callers.remove(OPPOSITE[direction])
        self._answered[key] = direction
        return direction
