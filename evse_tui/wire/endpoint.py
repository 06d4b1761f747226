"""One side of an OCPP-J conversation, for the life of one connection.

- At most one call of ours is open; the peer's calls are answered meanwhile.
- Every payload is checked against its schema, in both directions.
- Every call gets an answer, unless its handler raises Ignored.
- An answer that comes late is never matched to another call.
"""

import asyncio
from collections.abc import Callable
from enum import Enum, auto
from typing import Any, Protocol, TypeGuard

from msgspec import Struct

from evse_tui.support.clock import Clock
from evse_tui.support.journal import Journal
from evse_tui.support.recent import Recent
from evse_tui.support.text import shorten
from evse_tui.wire import schemas
from evse_tui.wire.actions import UNCONFIRMED
from evse_tui.wire.errors import ErrorCode, Refusal
from evse_tui.wire.frames import (
    Call,
    CallError,
    CallResult,
    CallResultError,
    Frame,
    Malformed,
    MessageId,
    Payload,
    Send,
)
from evse_tui.wire.version import Version

_MAX_DESCRIPTION = 255
_REMEMBERED_TIMEOUTS = 32


class Ignored(Exception):
    """Raised by a handler to leave a call unanswered. The message says why."""


class Failure(Enum):
    ERROR = auto()
    TIMEOUT = auto()
    LINK_DOWN = auto()
    INVALID = auto()
    """Our own payload broke its schema, so it was not sent."""


class NoResult(Struct, frozen=True):
    """Why a call of ours got no CALLRESULT."""

    failure: Failure
    reason: str


Outcome = Payload | NoResult
LINK_DOWN = NoResult(Failure.LINK_DOWN, "the link is down")


def is_lost(outcome: Outcome) -> TypeGuard[NoResult]:
    """Whether the link, and not the peer, is why a call has no result."""
    return isinstance(outcome, NoResult) and outcome.failure is Failure.LINK_DOWN


class Transmit(Protocol):
    def __call__(self, frame: Frame, action: str | None, /) -> None:
        """Put a frame on the wire. `action` is that of the call it is or answers."""


class Endpoint:
    def __init__(
        self,
        version: Version,
        clock: Clock,
        journal: Journal,
        *,
        transmit: Transmit,
        handle: Callable[[str, Payload], Payload],
        new_id: Callable[[], str],
    ) -> None:
        self.version = version
        self._clock = clock
        self._journal = journal
        self._transmit = transmit
        self._handle = handle
        self._new_id = new_id
        self._turn = asyncio.Lock()
        self._open: tuple[Call, asyncio.Future[Outcome]] | None = None
        self._timed_out: Recent[str, str] = Recent(_REMEMBERED_TIMEOUTS)
        self._foreign: list[str] = []
        self._closed = False
        self._paused = False
        self._resumed_at: float | None = None

    async def call(
        self, action: str, payload: Any, timeout: float, *, checked: bool = True
    ) -> Outcome:
        """Send a call when it is our turn. An invalid result is cut down to its usable part."""
        if checked and (invalid := self._own_fault(action, "Request", payload)):
            return NoResult(Failure.INVALID, invalid)
        async with self._turn:
            if self._closed:
                return LINK_DOWN
            call = Call(self._new_id(), action, payload)
            answer: asyncio.Future[Outcome] = asyncio.get_running_loop().create_future()
            self._open = (call, answer)
            self._paused, self._resumed_at = False, None
            try:
                self._transmit(call, action)
                if await self._answered(answer, timeout):
                    return answer.result()
            finally:
                self._open = None
            self._timed_out[str(call.id)] = action
            self._journal.warning("link", f"{action} got no answer within {timeout:g} s")
            return NoResult(Failure.TIMEOUT, f"no answer within {timeout:g} s")

    async def _answered(self, answer: "asyncio.Future[Outcome]", timeout: float) -> bool:
        wait = timeout
        while not await self._clock.wait(answer, wait):
            if self._paused:
                wait = timeout
            elif self._resumed_at is None:
                return False
            else:
                wait = max(self._resumed_at + timeout - self._clock.monotonic(), 0)
                self._resumed_at = None
        return True

    def pause_timeout(self, message_id: MessageId) -> None:
        """If this is our open call, it waits for as long as it takes."""
        if self._awaited(message_id):
            self._paused = True

    def restart_timeout(self, message_id: MessageId) -> None:
        if self._awaited(message_id):
            self._paused, self._resumed_at = False, self._clock.monotonic()

    def action_answered_by(self, message_id: MessageId) -> str | None:
        """The action of our call with this id, if it is open or timed out lately."""
        if self._open and self._open[0].id == str(message_id):
            return self._open[0].action
        return self._timed_out.get(str(message_id))

    def ignore_answer(self, message_id: MessageId) -> None:
        """A call went out behind our back, so its answer is no surprise."""
        self._foreign = [*self._foreign[-_REMEMBERED_TIMEOUTS:], str(message_id)]

    def send(self, action: str, payload: Any, *, checked: bool = True) -> None:
        """Send a 2.1 SEND frame, which needs no turn and gets no answer."""
        if not self._closed and not (checked and self._own_fault(action, "Request", payload)):
            self._transmit(Send(self._new_id(), action, payload), action)

    async def let_caller_react(self) -> None:
        """Call between frames: an answer takes effect before the call that follows it is handled.

        A CSMS often sends its first command right behind the answer that accepts the boot.
        """
        while self._open and self._open[1].done():
            await asyncio.sleep(0)

    def close(self) -> None:
        self._closed = True
        if self._open and not self._open[1].done():
            self._open[1].set_result(LINK_DOWN)

    def receive(self, frame: Frame | Malformed) -> None:
        if isinstance(frame, Malformed):
            self._receive_malformed(frame)
            return
        if frame.flaw:
            self._journal.warning("link", f"faulty frame received: {frame.flaw}")
        if isinstance(frame, Call):
            self._answer(frame)
        elif isinstance(frame, CallResult | CallError):
            self._settle(frame)
        elif self.version is not Version.V21:
            number = 6 if isinstance(frame, Send) else 5
            self._receive_malformed(Malformed(f"unknown message type {number}", 0, frame.id))
        elif isinstance(frame, Send):
            self._receive_send(frame)
        else:
            self._journal.warning(
                "link", f"our answer was refused: {frame.code} {frame.description}".strip()
            )

    def _answer(self, call: Call) -> None:
        try:
            self._check_request(call.action, call.payload, unconfirmed=False)
            result = self._handle(call.action, call.payload)
            if self._own_fault(call.action, "Response", result):
                raise Refusal(ErrorCode.INTERNAL, "our answer broke its schema")
        except Ignored as why:
            self._journal.warning("link", f"{call.action} is left unanswered: {why}")
        except Refusal as refusal:
            self._refuse(call.id, call.action, refusal)
        except Exception as error:
            self._journal.crash(error)
            self._refuse(call.id, call.action, Refusal(ErrorCode.INTERNAL, "the handler failed"))
        else:
            self._transmit(CallResult(call.id, result), call.action)

    def _check_request(self, action: str, payload: Any, *, unconfirmed: bool) -> None:
        if action not in schemas.actions(self.version):
            raise Refusal(ErrorCode.NOT_IMPLEMENTED, f"OCPP {self.version} has no such action")
        if (action in UNCONFIRMED) != unconfirmed:
            raise Refusal(ErrorCode.NOT_SUPPORTED, f"{action} came in the wrong frame type")
        if found := schemas.violations(self.version, action, "Request", payload):
            raise Refusal(found[0].code, str(found[0]))

    def _refuse(self, message_id: MessageId, action: str | None, refusal: Refusal) -> None:
        code = refusal.code.spelled(self.version)
        self._transmit(
            CallError(message_id, code, shorten(refusal.description, _MAX_DESCRIPTION)), action
        )

    def _receive_send(self, frame: Send) -> None:
        try:
            self._check_request(frame.action, frame.payload, unconfirmed=True)
            self._handle(frame.action, frame.payload)
        except Refusal as refusal:
            self._journal.warning("link", f"SEND {frame.action} ignored: {refusal.description}")

    def _receive_malformed(self, frame: Malformed) -> None:
        self._journal.warning("link", f"unusable frame received: {frame.flaw}")
        if frame.type in (3, 4):
            if frame.id is not None and (answer := self._awaited(frame.id)):
                answer.set_result(NoResult(Failure.ERROR, f"the answer was {frame.flaw}"))
            return
        is_call = frame.type in (2, None)
        if self.version is Version.V16:
            # 1.6 has no id for "unreadable" and says to ignore unknown message types.
            if not is_call or frame.id is None:
                return
        elif frame.type in (5, 6) and self.version is Version.V21:
            return
        code = ErrorCode.RPC_FRAMEWORK if is_call else ErrorCode.MESSAGE_TYPE
        self._refuse("-1" if frame.id is None else frame.id, None, Refusal(code, frame.flaw))

    def _awaited(self, message_id: MessageId) -> "asyncio.Future[Outcome] | None":
        if self._open and self._open[0].id == str(message_id) and not self._open[1].done():
            return self._open[1]
        return None

    def _settle(self, frame: CallResult | CallError) -> None:
        answer = self._awaited(frame.id)
        if answer is None and str(frame.id) in self._foreign:
            self._foreign.remove(str(frame.id))
        elif answer is None or self._open is None:
            late = self._timed_out.pop(str(frame.id), None)
            what = f"late answer to {late}" if late else "answer to no open call"
            self._journal.warning("link", f"{what} ignored (id {frame.id})")
        elif isinstance(frame, CallError):
            reason = f"CALLERROR {frame.code} {frame.description}".strip()
            answer.set_result(NoResult(Failure.ERROR, reason))
        else:
            answer.set_result(self._usable_result(self._open[0].action, frame))

    def _usable_result(self, action: str, frame: CallResult) -> Payload:
        if action not in schemas.actions(self.version) or action in UNCONFIRMED:
            return frame.payload if isinstance(frame.payload, dict) else {}
        found = schemas.violations(self.version, action, "Response", frame.payload)
        if not found:
            payload: Payload = frame.payload
            return payload
        self._journal.warning("link", f"the answer to {action} is invalid: {found[0]}")
        if self.version is Version.V21:
            description = shorten(str(found[0]), _MAX_DESCRIPTION)
            self._transmit(CallResultError(frame.id, found[0].code.value, description), action)
        return schemas.salvage(self.version, action, frame.payload)

    def _own_fault(self, action: str, part: schemas.Part, payload: Any) -> str | None:
        if found := schemas.violations(self.version, action, part, payload):
            reason = f"our {action} {part.lower()} is invalid and was not sent: {found[0]}"
            self._journal.error("bug", reason)
            return reason
        return None
