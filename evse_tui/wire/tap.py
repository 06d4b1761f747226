"""Sees exactly what crossed the socket, redacts it, and pairs answers with their calls.

Everything that shows or stores frames listens here, so nothing unredacted gets further. What can
only be learnt from a secret (whether it fits its schema, whether it was seen before) is worked out
here too.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any, Literal

from msgspec import Struct

from evse_tui.support.clock import Clock
from evse_tui.support.records import replace
from evse_tui.wire import frames, schemas
from evse_tui.wire.actions import UNCONFIRMED
from evse_tui.wire.aliases import Aliaser, Aliases
from evse_tui.wire.frames import Call, CallResult, Frame, Malformed, Send
from evse_tui.wire.redaction import REDACTED, Redactor
from evse_tui.wire.schemas import Violation
from evse_tui.wire.version import Version

Direction = Literal["out", "in"]
OPPOSITE: dict[Direction, Direction] = {"out": "in", "in": "out"}
MAX_OPEN_CALLS = 256
UNTIMED = datetime(1, 1, 2, tzinfo=UTC)
"""The time of a frame from a log that gives none."""

_OPENING = re.compile(
    r'\s*\[\s*(\d)\s*,\s*(?:"([^"\\]{0,200})"|(\d{1,18})(?=\s*,))(?:\s*,\s*"(\w{1,60})")?'
)


class Crossing(Struct, frozen=True):
    """One redacted frame. `out` is from the tapped side to its peer."""

    number: int
    time: datetime
    direction: Direction
    frame: Frame | Malformed
    text: str
    size: int
    """Characters on the wire, before redaction."""
    action: str | None
    call_number: int | None = None
    """For an answer, the `number` of its call."""
    latency: float | None = None
    mark: str | None = None
    """What was done to the frame on purpose."""
    violations: tuple[Violation, ...] = ()
    """How the payload broke its schema before it was redacted."""
    aliases: Aliases = ()
    line: int | None = None
    """Where it begins, if it was read from a log."""

    @property
    def kind(self) -> str:
        number = frames.TYPE_NUMBERS.get(type(self.frame))
        return frames.TYPE_NAMES[number] if number else "MALFORMED"

    @property
    def weight(self) -> int:
        """What keeping it costs, in characters: parsed, even `[]` takes many."""
        return len(self.text) + 16 * (self.text.count("[") + self.text.count("{"))

    @property
    def is_call(self) -> bool:
        """Whether it is a CALL, or begins like one."""
        frame = self.frame
        return isinstance(frame, Call) or (isinstance(frame, Malformed) and frame.type == 2)


class LinkChange(Struct, frozen=True):
    """The socket opened or closed."""

    time: datetime
    up: bool
    cause: str = ""


def opening(text: str) -> tuple[int | None, str | None, str | None]:
    """The type number, id and action that a frame begins with, however it goes on."""
    found = _OPENING.match(text)
    if found is None:
        return None, None, None
    number = int(found[1])
    return number, found[3] or found[2], found[4] if number in (2, 6) else None


class _OpenCall(Struct):
    number: int
    action: str | None
    since: float | None
    earlier: "_OpenCall | None"
    """An unanswered call with the same id."""


class Tap:
    def __init__(self, clock: Clock, redactor: Redactor, version: Version | None = None) -> None:
        self.listeners: list[Callable[[Crossing], None]] = []
        self.version = version
        """Payloads are checked against its schemas."""
        self.aliaser = Aliaser()
        self._clock = clock
        self.redactor = redactor
        self._count = 0
        self._open_calls: dict[tuple[Direction, str], _OpenCall] = {}
        self._open_count = 0
        self._postponed: tuple[str, Frame | Malformed, float] | None = None

    def postpone(self, text: str, frame: Frame | Malformed) -> None:
        """Note a frame that came in. It is seen at `catch_up`, and before any later one."""
        self.catch_up()
        self._postponed = text, frame, self._clock.monotonic()

    def catch_up(self) -> None:
        if self._postponed:
            (text, frame, now), self._postponed = self._postponed, None
            self._see("in", text, frame, None, self._clock.now(), now)

    def see(
        self,
        direction: Direction,
        text: str,
        frame: Frame | Malformed | None = None,
        mark: str | None = None,
        *,
        at: datetime | None = None,
        line: int | None = None,
    ) -> Crossing:
        """Record `text`. Pass `frame` when it is already parsed, `at` and `line` from a log."""
        now = self._clock.monotonic() if at is None else None if at is UNTIMED else at.timestamp()
        self.catch_up()
        return self._see(
            direction, text, frame or frames.parse(text), mark, at or self._clock.now(), now, line
        )

    def _see(
        self,
        direction: Direction,
        text: str,
        frame: Frame | Malformed,
        mark: str | None,
        time: datetime,
        now: float | None,
        line: int | None = None,
    ) -> Crossing:
        self._count += 1
        action = frame.action if isinstance(frame, Call | Send) else None
        if isinstance(frame, Malformed):
            frame, action = self._make_out(frame, text)
        call = self._pair(direction, frame, action, now)
        action = call.action if call else action
        shown, shown_text, aliases = self._redact(frame, text, action or "")
        since = call.since if call else None
        crossing = Crossing(
            self._count,
            time,
            direction,
            shown,
            shown_text,
            len(text),
            shown.action if isinstance(shown, Call | Send) else action,
            call.number if call else None,
            None if since is None or now is None else max(now - since, 0.0),
            mark,
            self._check(frame, action),
            aliases,
            line,
        )
        for listener in tuple(self.listeners):
            listener(crossing)
        return crossing

    def _make_out(self, frame: Malformed, text: str) -> tuple[Malformed, str | None]:
        """A frame that is cut short still says which call it is or answers."""
        number, message_id, action = opening(text)
        if frame.id is None and message_id is not None:
            frame = replace(frame, type=number, id=message_id)
        return frame, action and self.redactor.text(action)

    def _pair(
        self, direction: Direction, frame: Frame | Malformed, action: str | None, now: float | None
    ) -> _OpenCall | None:
        """An answer belongs to the latest unanswered call with its id from the other side."""
        number = frame.type if isinstance(frame, Malformed) else frames.TYPE_NUMBERS[type(frame)]
        calls = self._open_calls
        if frame.id is None:
            return None
        if number == 2:
            key = direction, str(frame.id)
            calls[key] = _OpenCall(self._count, action, now, calls.pop(key, None))
            self._open_count += 1
            if self._open_count > MAX_OPEN_CALLS:
                self._forget_oldest()
        elif number in (3, 4):
            key = OPPOSITE[direction], str(frame.id)
            if call := calls.pop(key, None):
                self._open_count -= 1
                if call.earlier:
                    calls[key] = call.earlier
                return call
        return None

    def _forget_oldest(self) -> None:
        call: _OpenCall | None = self._open_calls.pop(next(iter(self._open_calls)))
        while call:
            self._open_count -= 1
            call = call.earlier

    def _check(self, frame: Frame | Malformed, action: str | None) -> tuple[Violation, ...]:
        version = self.version
        if version is None or action is None or action not in schemas.actions(version):
            return ()
        if isinstance(frame, Call | Send):
            found = schemas.violations(version, action, "Request", frame.payload)
        elif isinstance(frame, CallResult) and action not in UNCONFIRMED:
            found = schemas.violations(version, action, "Response", frame.payload)
        else:
            return ()
        if not found:
            return ()
        return tuple(
            replace(each, message=self.redactor.text(each.message))
            for each in found
            if value_at(frame.payload, each.path) != REDACTED  # it came from a redacted log
        )

    def _redact(
        self, frame: Frame | Malformed, text: str, action: str
    ) -> tuple[Frame | Malformed, str, Aliases]:
        if isinstance(frame, Malformed):
            with suppress(ValueError):
                text = frames.dumps(self.redactor.payload(frames.loads(text)))
            return frame, self.redactor.broken_frame(text), ()
        # A flawed frame is read again so that it is shown as it was, not as it was understood.
        array: list[Any] = frames.loads(text) if frame.flaw else frames.as_array(frame)
        kept = 3 if isinstance(frame, Call | Send) else 2
        hidden = array[:kept] + self.redactor.payload(array[kept:], action, text)
        if hidden == array:
            return frame, text, ()
        aliases = self.aliaser.within(array[-1], hidden[-1])
        return frames.from_array(hidden), frames.dumps(hidden), aliases


def value_at(payload: Any, path: tuple[str | int, ...]) -> Any:
    """None if there is nothing at the path."""
    try:
        for step in path:
            payload = payload[step]
    except (LookupError, TypeError):
        return None
    return payload
