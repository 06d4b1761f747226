"""Finds the frames in a log's lines, and joins those that are wrapped or pretty-printed.

- After a heading of a known shape, whatever follows is a frame, even if it is broken.
- Anywhere else, only JSON that looks like a frame is one.
- An unfinished frame goes on until it parses or the next one begins. Other log lines may fall in
  between. If the file ends first, it was cut off.
"""

import json
import re
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from evse_tui.lab.logs import headings
from evse_tui.lab.logs.entry import Context, Entry, Skipped
from evse_tui.lab.logs.tables import Table
from evse_tui.lab.logs.times import DATED
from evse_tui.lab.logs.wrappers import Line
from evse_tui.wire import frames
from evse_tui.wire.frames import MAX_FRAME_BYTES, Frame, Malformed
from evse_tui.wire.tap import opening

NO_FRAME = "no OCPP frame"
CUT_OFF = "cut off at the end of the file"
MAX_HEADING_LINES = 4
MAX_FRAME_LINES = 100_000
_MAX_FAILURES = 50

_START = re.compile(r'\[\s*[2-6]\s*,\s*(?:(?P<escaped>\\")|(?P<doubled>""[^,])|"|-?\d+\s*,\s*["{])')
_START_AT_END = re.compile(r"\[\s*(?:[2-6]\s*,?\s*\d*)?$")
_LOG_LINE = re.compile(
    rf"\[?{DATED}(?![\w.:+-]*\\?\")|\[?\s*(?:TRACE|DEBUG|INFO|WARN|WARNING|ERROR)[\s:\]]"
    r"|\[[\w-]+ *\] [A-Z]{4,5} |\s+at [\w.$]+\(|Traceback "
)
_NEVER_CROSSED = re.compile(r"Attempted to send to closed session|[<>] TEXT .*\.\.\.")
_JSON_PIECE = re.compile(r'":|",|^\s*[\[\]{}]|["}]\]*\s*$')
_STRING_BODY = re.compile(r'(?:[^"\\]+|\\.)*+')
_raw_decode = json.JSONDecoder(strict=False).raw_decode


@dataclass(slots=True)
class _Draft:
    """A frame whose end has not been seen."""

    line: Line
    first_number: int
    heading: str
    context: Context | None
    """None unless the heading is of a known shape."""
    in_csv: bool = False
    pieces: list[str] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    size: int = 0
    depth: int = 0
    failures: int = 0
    """How often it looked complete and was not."""
    followed: bool = False
    """Another log line came after it, so the end of the file did not cut it."""

    def add(self, text: str, number: int) -> None:
        self.pieces.append(text)
        self.numbers.append(number)
        self.size += len(text)
        self.depth += text.count("[") - text.count("]")

    def text(self, pieces: int | None = None) -> str:
        text = "".join(self.pieces[:pieces]).strip()
        return text.replace('""', '"') if self.in_csv else text

    def whole(self) -> tuple[str, str] | None:
        """The JSON, if it is complete, and what follows it."""
        text = self.text()
        try:
            end = _raw_decode(text)[1]
        except (ValueError, RecursionError):
            self.failures += bool(text)
            return None
        return text[:end], text[end:]


class Scanner:
    def __init__(self, skipped: Skipped) -> None:
        self._skipped = skipped
        self._table = Table()
        self._draft: _Draft | None = None
        self._unused: deque[Line] = deque()
        """The latest lines with no frame: the next heading may have begun in them."""

    def entries(self, lines: Iterable[Line | Entry]) -> Iterator[Entry]:
        for line in lines:
            if isinstance(line, Entry):
                yield from self._abandon()
                yield line
            elif line.text.strip():
                yield from self._take(line)
        yield from self._abandon(at_end=True)
        self._drop_unused()

    def _take(self, line: Line) -> Iterator[Entry]:
        known = headings.known_heading(line.text)
        if known and not (self._draft or self._unused) and (entry := _plain_entry(line, *known)):
            yield entry
        elif self._draft and not known and self._continues(self._draft, line):
            self._draft.add(line.text, line.number)
        elif event := None if known else headings.link_event(line.text):
            yield from self._abandon()
            self._drop_unused()
            yield Entry(line.number, _within(event[0], line), up=event[1])
        elif draft := self._begin(line, known):
            yield from self._abandon()
            self._draft = draft
        else:
            self._pass_over(line)
            return
        if self._draft and self._draft.depth <= 0 and (whole := self._draft.whole()):
            draft, self._draft = self._draft, None
            yield from self._finish(draft, *whole)

    def _continues(self, draft: _Draft, line: Line) -> bool:
        text = line.text
        if line.source != draft.line.source or _LOG_LINE.match(text):
            return False
        if draft.size > MAX_FRAME_BYTES or len(draft.pieces) > MAX_FRAME_LINES:
            return False
        if draft.failures > _MAX_FAILURES:
            return False
        if not draft.size:
            return text.lstrip().startswith("[")
        if not draft.context and len(draft.pieces) < 3 and not _may_begin(draft.text() + text):
            return False
        start = _START.search(text)
        return not start or bool(start["escaped"]) or text[: start.start()].endswith(('":', '": '))

    def _begin(self, line: Line, known: tuple[Context, int] | None) -> _Draft | None:
        text = line.text
        at = known[1] if known else self._bare_start(text)
        if at is None:
            return None
        draft = _Draft(line, line.number, text[:at], known[0] if known else None)
        if not _LOG_LINE.match(text) and not _is_whole(draft.context):
            self._extend_heading(draft)
        self._drop_unused()
        start = _START.match(text, at)
        if start and start["escaped"]:
            draft.add(_unescaped(text[at:]), line.number)
        else:
            draft.in_csv = not draft.context and draft.heading.endswith('"')
            draft.add(text[at:], line.number)
        return draft

    def _bare_start(self, text: str) -> int | None:
        """Where a frame begins in a line with no known heading."""
        start = _START.search(text)
        # A mere bracket at the end of a line is too little to give up a known frame for.
        if start is None and not (self._draft and self._draft.context):
            start = _START_AT_END.search(text, max(len(text) - 20, 0))
        if start is None or _NEVER_CROSSED.search(text[: headings.MAX_HEADING]):
            return None
        return start.start()

    def _extend_heading(self, draft: _Draft) -> None:
        """Look for the start of a heading that was wrapped."""
        heading = draft.heading
        for count, earlier in enumerate(reversed(self._unused), start=1):
            heading = earlier.text + heading
            if not _LOG_LINE.match(earlier.text):
                continue
            known = headings.known_heading(heading)
            if known and known[1] >= len(heading.rstrip()):
                draft.context = known[0]
            elif draft.context or not self._is_heading(heading, draft.heading):
                return
            draft.heading = heading
            for _ in range(count):
                draft.first_number = self._unused.pop().number
            return

    def _is_heading(self, joined: str, last_part: str) -> bool:
        if self._table.row(joined):
            return not self._table.row(last_part)
        return not last_part.strip() and headings.verb_in(joined) is not None

    def _pass_over(self, line: Line) -> None:
        if self._draft:
            self._draft.followed = True
        if not self._table.is_header(line.text):
            self._unused.append(line)
        if len(self._unused) > MAX_HEADING_LINES:
            self._skipped.add(NO_FRAME, self._unused.popleft().number)

    def _drop_unused(self) -> None:
        while self._unused:
            self._skipped.add(NO_FRAME, self._unused.popleft().number)

    def _finish(self, draft: _Draft, text: str, rest: str) -> Iterator[Entry]:
        frame = frames.parse(text)
        context = draft.context or self._table.row(draft.heading, rest, text)
        if context is None and not _passes_for_a_frame(frame, text, draft.heading):
            self._skip(NO_FRAME, draft.numbers)
            return
        if isinstance(frame, Malformed):
            text += rest if draft.context else ""
        elif len(draft.pieces) > 1 and not frame.flaw:
            text = frames.encode(frame)  # the indentation was the logger's
        context = _within(context or headings.guess_heading(draft.heading), draft.line)
        heading = _signature(draft.line, draft.heading)
        yield Entry(draft.first_number, context, text, frame, heading=heading)

    def _abandon(self, *, at_end: bool = False) -> Iterator[Entry]:
        """What never became JSON is a malformed frame, if its heading says that it is one."""
        draft, self._draft = self._draft, None
        if draft is None:
            return
        if whole := draft.whole():  # a bracket in a string had hidden its end
            yield from self._finish(draft, *whole)
            return
        text = draft.text()
        draft.context = draft.context or self._table.row(draft.heading, "", text)
        if at_end and not draft.followed and _merely_unfinished(text):
            self._skip(CUT_OFF if draft.context or _START.match(text) else NO_FRAME, draft.numbers)
        elif not text or not (draft.context or opening(text)[1]):
            self._skip(NO_FRAME, draft.numbers)
        else:
            if not _is_wrapped(draft):
                text = draft.text(1)
                self._skip(NO_FRAME, draft.numbers[1:])
            yield from self._finish(draft, text.removesuffix('"') if draft.in_csv else text, "")

    def _skip(self, reason: str, numbers: list[int]) -> None:
        for number in dict.fromkeys(numbers):
            self._skipped.add(reason, number)


def _plain_entry(line: Line, context: Context, at: int) -> Entry | None:
    """Most lines are a known heading and one whole frame, and need no draft."""
    text = line.text[at:].strip()
    if not text.endswith("]") or isinstance(frame := frames.parse(text), Malformed):
        return None
    heading = _signature(line, line.text[:at])
    return Entry(line.number, _within(context, line), text, frame, heading=heading)


def _signature(line: Line, heading: str) -> str:
    return f"{line.source} {heading[: headings.MAX_HEADING]}"


def _within(context: Context, line: Line) -> Context:
    if line.outer:
        context.fill_from(line.outer)
    return context


def _passes_for_a_frame(frame: Frame | Malformed, text: str, heading: str) -> bool:
    """Outside a known shape, a faulty frame needs words before it that announce one, or none."""
    if not isinstance(frame, Malformed) and text[:-1].rstrip().endswith("}"):
        return True
    return bool(_START.match(text)) and (not heading.strip() or bool(headings.verb_in(heading)))


def _may_begin(text: str) -> bool:
    return bool(_START.match(text) or _START_AT_END.match(text))


def _is_whole(context: Context | None) -> bool:
    """Whether a heading needs nothing from the lines before it."""
    return context is not None and context.shape != "SteVe"


def _is_wrapped(draft: _Draft) -> bool:
    """Whether the lines after the first belong to a broken frame, or just follow it."""
    first, *later = draft.pieces
    return opening(first)[1] is None or all(_JSON_PIECE.search(piece) for piece in later)


def _merely_unfinished(text: str) -> bool:
    return not text or (text.startswith("[") and text.count("[") > text.count("]"))


def _unescaped(text: str) -> str:
    """The rest of a quoted string, as in logfmt or a JSON record that is cut off."""
    body = _STRING_BODY.match(text)
    try:
        return str(json.loads(f'"{body[0] if body else ""}"', strict=False))
    except ValueError:
        return text
