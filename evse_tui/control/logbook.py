"""The wire log's memory: calls joined with their answers, the station's lines, and a filter.

It holds only what the tap and the journal have redacted, and forgets the oldest rows first.
"""

from collections import deque
from dataclasses import dataclass, field
from datetime import datetime
from itertools import count

from msgspec import Struct

from evse_tui.support.journal import LogLine
from evse_tui.wire.tap import Crossing

MAX_ROWS = 10_000
MAX_CHARACTERS = 16_000_000
_DIRECTIONS = {"in": "in", "out": "out", "csms": "in", "station": "out"}


class Row(Struct, eq=False):
    number: int
    first: Crossing | LogLine
    answer: Crossing | None = None
    listed: bool = False
    weight: int = 0

    @property
    def time(self) -> datetime:
        return self.first.time

    @property
    def text(self) -> str:
        """The frames as they crossed, or the log line."""
        if isinstance(self.first, LogLine):
            return self.first.message
        return f"{self.first.text}\n{self.answer.text}" if self.answer else self.first.text


@dataclass(frozen=True)
class Filter:
    """Words that must all match: `module:ocpp`, `action:boot`, `dir:in`, text, or `-word`."""

    text: str = ""
    _terms: list[tuple[bool, str, str]] = field(init=False, default_factory=list)

    def __post_init__(self) -> None:
        for word in self.text.lower().split():
            wanted = not (word.startswith("-") and len(word) > 1)
            word = word if wanted else word[1:]
            key, colon, value = word.partition(":")
            if not (colon and key in ("module", "action", "dir")):
                key, value = "", word
            self._terms.append((wanted, key, value))

    def passes(self, row: Row) -> bool:
        return all(_matches(row, key, value) == wanted for wanted, key, value in self._terms)


def _matches(row: Row, key: str, value: str) -> bool:
    first = row.first
    if key == "module":
        modules = ("station", first.module) if isinstance(first, LogLine) else ("ocpp",)
        return any(module.startswith(value) for module in modules)
    if isinstance(first, LogLine):
        return not key and value in f"{first.level} {first.module} {first.message}".lower()
    if key == "action":
        return value in (first.action or "").lower()
    if key == "dir":
        return not value or first.direction == _DIRECTIONS.get(value)
    return value in row.text.lower()


class LogBook:
    def __init__(self) -> None:
        self.rows: deque[Row] = deque()
        self.listed: deque[Row] = deque()
        """The rows that pass the filter."""
        self.forgotten = 0
        """How many listed rows have been dropped from the front, so that a view can stay put."""
        self.filter = Filter()
        self.keep_heartbeats = False
        self._numbers = count(1)
        self._characters = 0
        self._unanswered: dict[int, Row] = {}

    def add_frame(self, crossing: Crossing) -> None:
        if row := self._unanswered.pop(crossing.call_number or 0, None):
            row.answer = crossing
            self._weigh(row, crossing.weight)
            if self.filter.text and self.filter.passes(row) != row.listed:
                self._relist(row)
            self._trim()
        elif self.keep_heartbeats or crossing.action != "Heartbeat" or _is_unusual(crossing):
            row = self._add(crossing)
            if crossing.is_call and self.rows:
                self._unanswered[crossing.number] = row

    def add_line(self, line: LogLine) -> None:
        self._add(line)

    def row_of(self, frame_number: int) -> Row | None:
        for row in reversed(self.rows):
            frames = (each for each in (row.first, row.answer) if isinstance(each, Crossing))
            if any(each.number == frame_number for each in frames):
                return row
        return None

    def set_filter(self, text: str) -> None:
        self.filter = Filter(text)
        for row in self.rows:
            row.listed = self.filter.passes(row)
        self.listed = deque(row for row in self.rows if row.listed)

    def _add(self, first: Crossing | LogLine) -> Row:
        row = Row(next(self._numbers), first)
        self.rows.append(row)
        self._weigh(row, len(first.message) if isinstance(first, LogLine) else first.weight)
        if self.filter.passes(row):
            row.listed = True
            self.listed.append(row)
        self._trim()
        return row

    def _weigh(self, row: Row, characters: int) -> None:
        row.weight += characters
        self._characters += characters

    def _relist(self, row: Row) -> None:
        row.listed = not row.listed
        if not row.listed:
            self.listed.remove(row)
            return
        place = len(self.listed)
        while place and self.listed[place - 1].number > row.number:
            place -= 1
        self.listed.insert(place, row)

    def _trim(self) -> None:
        while len(self.rows) > MAX_ROWS or (self._characters > MAX_CHARACTERS and self.rows):
            row = self.rows.popleft()
            self._characters -= row.weight
            if isinstance(row.first, Crossing):
                self._unanswered.pop(row.first.number, None)
            if row.listed:
                self.listed.popleft()
                self.forgotten += 1


def _is_unusual(crossing: Crossing) -> bool:
    """A heartbeat that failed, or was tampered with, is worth a row."""
    return bool(crossing.mark) or crossing.kind not in ("CALL", "CALLRESULT")
