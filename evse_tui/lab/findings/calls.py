"""Whether each call got one answer, in time, and waited for its turn.

- A call is given up when its timeout passes, or when its sender moves on after waiting a while.
- A call that the link's end cuts short is nobody's fault, unless it had already waited long.
"""

from datetime import datetime

from msgspec import Struct

from evse_tui.lab.findings.form import subject
from evse_tui.lab.findings.ledger import RECEIVER, SENDER, Ledger, span
from evse_tui.support.recent import Recent
from evse_tui.support.text import shorten
from evse_tui.wire.frames import Call, CallError, CallResultError, Malformed
from evse_tui.wire.tap import MAX_OPEN_CALLS, OPPOSITE, UNTIMED, Crossing, Direction

SLOW_SECONDS = 5.0
TIMEOUT_SECONDS = 30.0
REMEMBERED_IDS = 32
# A timer and the clock that stamps frames never agree exactly.
_SLACK_SECONDS = 0.05
# The right answer to a call that one does not offer, or that comes before the boot is accepted.
_PROPER_REFUSALS = frozenset({"NotImplemented", "NotSupported", "SecurityError"})
_MUST_BE_TAKEN = frozenset(
    {"BootNotification", "StartTransaction", "StopTransaction", "MeterValues", "TransactionEvent"}
)


class _Waiting(Struct):
    call: Crossing
    faulty: bool
    given_up: bool = False
    link_ended: bool = False
    overtaken_by: Crossing | None = None


class Calls:
    def __init__(self, ledger: Ledger) -> None:
        self.station_timeout: float | None = None
        """How long the station waits for an answer. A log does not say."""
        self._ledger = ledger
        self._open: dict[int, _Waiting] = {}
        self._closed: Recent[int, _Waiting] = Recent(MAX_OPEN_CALLS)
        """No longer waited for, but an answer may yet come."""
        self._latest: dict[Direction, int] = {}
        self._used_ids: Recent[tuple[Direction, str], str | None] = Recent(REMEMBERED_IDS)
        self._last_refused: tuple[str | None, object] | None = None

    def on_call(self, call: Crossing, *, faulty: bool) -> None:
        if waiting := self._open.get(self._latest.get(call.direction, 0)):
            self._overtake(waiting, call)
        self._latest[call.direction] = call.number
        if call.frame.id is None:
            return
        key = call.direction, str(call.frame.id)
        if key in self._used_ids:
            words = f"{subject(call)} has a message id that was already used on this connection"
            self._ledger.note("reused-id", SENDER[call.direction], call, words)
        self._used_ids[key] = call.action
        self._open[call.number] = _Waiting(call, faulty)
        if len(self._open) > MAX_OPEN_CALLS:
            self._give_up(next(iter(self._open.values())), "got no answer")

    def on_answer(self, answer: Crossing) -> Crossing | None:
        """Returns the call that it answers."""
        if answer.call_number is None:
            self._stray(answer)
            return None
        number = answer.call_number
        waiting = self._open.pop(number, None) or self._closed.pop(number, None)
        if waiting is None:
            return None
        self._judge_timing(waiting, answer)
        if isinstance(answer.frame, CallError):
            self._judge_refusal(waiting, answer, answer.frame)
        return waiting.call

    def on_result_error(self, crossing: Crossing, frame: CallResultError) -> None:
        action = self._used_ids.get((crossing.direction, str(frame.id))) or "a call"
        words = f"its answer to {action} was refused: {frame.code} {frame.description}"
        side = RECEIVER[crossing.direction]
        self._ledger.note("refused-answer", side, crossing, words.strip(), variety=action)

    def note_overlap(self, call: Crossing, earlier: str | None) -> None:
        words = f"{subject(call)} overlaps {earlier or 'a call'}: two calls were in flight at once"
        self._ledger.note("overlapping-calls", SENDER[call.direction], call, words)

    def seconds_left(self, now: datetime) -> float | None:
        """Until the next open call times out."""
        left = (self._timeout(w.call) - _waited(w.call, now) for w in self._open.values())
        return min(left, default=None)

    def expire(self, now: datetime) -> None:
        if not self._open or now is UNTIMED:
            return
        for waiting in list(self._open.values()):
            timeout = self._timeout(waiting.call)
            if _waited(waiting.call, now) >= timeout - _SLACK_SECONDS:
                self._give_up(waiting, f"got no answer within {timeout:g} s")

    def end_link(self, now: datetime) -> None:
        for waiting in list(self._open.values()):
            waited = _waited(waiting.call, now)
            if waited >= SLOW_SECONDS or waiting.overtaken_by:
                self._give_up(waiting, "got no answer before the connection ended")
            else:
                self._close(waiting)
            waiting.link_ended = True
        self._used_ids.clear()

    def end_log(self) -> None:
        for waiting in list(self._open.values()):
            self._give_up(waiting, "has no answer in the log")

    def _timeout(self, call: Crossing) -> float:
        return (call.direction == "out" and self.station_timeout) or TIMEOUT_SECONDS

    def _overtake(self, waiting: _Waiting, call: Crossing) -> None:
        earlier = waiting.call
        if isinstance(earlier.frame, Malformed):
            self._close(waiting)
        elif call.time is UNTIMED or earlier.time is UNTIMED:
            # Only an answer that comes after all shows that the sender had not given up.
            waiting.overtaken_by = call
        elif (waited := _waited(earlier, call.time)) < SLOW_SECONDS or (
            call.direction == "out" and self.station_timeout
        ):
            self.note_overlap(call, earlier.action)
        else:
            self._give_up(waiting, f"got no answer in the {span(waited)} before the next call")

    def _give_up(self, waiting: _Waiting, words: str) -> None:
        call = waiting.call
        self._close(waiting)
        if isinstance(call.frame, Call):  # what cannot be read need not be answered
            waiting.given_up = True
            self._ledger.note("no-answer", RECEIVER[call.direction], call, f"{call.action} {words}")

    def _close(self, waiting: _Waiting) -> None:
        self._closed[waiting.call.number] = self._open.pop(waiting.call.number)

    def _judge_timing(self, waiting: _Waiting, answer: Crossing) -> None:
        side, latency = SENDER[answer.direction], answer.latency or 0.0
        if waiting.link_ended:
            words = f"{subject(answer)} came late, on a later connection"
            self._ledger.note("late-answer", side, answer, words)
        elif waiting.given_up:
            words = f"{subject(answer)} came late, after {span(latency)}"
            self._ledger.note("late-answer", side, answer, words)
        elif waiting.overtaken_by:
            self.note_overlap(waiting.overtaken_by, waiting.call.action)
        elif latency >= SLOW_SECONDS:
            words = f"{subject(answer)} was slow: {span(latency)}"
            self._ledger.note("slow-answer", side, answer, words)

    def _judge_refusal(self, waiting: _Waiting, answer: Crossing, error: CallError) -> None:
        call, side = waiting.call, SENDER[answer.direction]
        if waiting.faulty or (error.code in _PROPER_REFUSALS and call.action not in _MUST_BE_TAKEN):
            return
        code = shorten(error.code, 40)
        words = f"{call.action} was answered with CALLERROR {code} {error.description}"
        self._ledger.note("call-error", side, answer, words.strip(), variety=code)
        if call.action in _MUST_BE_TAKEN and isinstance(call.frame, Call):
            refused = call.action, call.frame.payload
            if refused == self._last_refused:
                words = f"the same {call.action} gets CALLERROR {code} each time it is tried"
                self._ledger.note("repeated-error", side, answer, words)
            self._last_refused = refused

    def _stray(self, answer: Crossing) -> None:
        frame, side = answer.frame, SENDER[answer.direction]
        key = OPPOSITE[answer.direction], str(frame.id)
        if key in self._used_ids:
            action = self._used_ids[key]
            words = f"{action or 'a call'} was answered twice"
            self._ledger.note("double-answer", side, answer, words, variety=action)
        elif not (isinstance(frame, CallError) and frame.id == "-1"):  # "-1": unreadable call
            words = f"an orphan answer: no call has the id {shorten(str(frame.id), 40)}"
            self._ledger.note("orphan-answer", side, answer, words)


def _waited(call: Crossing, now: datetime) -> float:
    return 0.0 if call.time is UNTIMED or now is UNTIMED else (now - call.time).total_seconds()
