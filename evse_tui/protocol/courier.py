"""Sends the station's calls one at a time, in the order in which they were made.

- A queued call (the outbox) waits for an accepted boot, and is tried again if it fails.
- A posted call is lost when the station is offline. Before the boot is accepted, only the boot
  itself and what the CSMS asked for may be posted.
- While a queued call waits for its next try, posted calls pass it; other queued ones do not.
"""

import asyncio
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from msgspec import Struct

from evse_tui.protocol.block import Exchange
from evse_tui.station.outbox import Parcel
from evse_tui.station.variables.communication import (
    MESSAGE_ATTEMPT_INTERVAL,
    MESSAGE_ATTEMPTS,
    MESSAGE_TIMEOUT,
)
from evse_tui.support.scope import Alarm
from evse_tui.wire.endpoint import LINK_DOWN, Endpoint, Failure, NoResult, Outcome
from evse_tui.wire.frames import Payload

if TYPE_CHECKING:
    from evse_tui.protocol.dialect import Dialect

MAX_POSTED = 5000
MAX_REPORTS = 50
_NOT_ACCEPTED = NoResult(Failure.LINK_DOWN, "the boot is not accepted yet")
_BACKLOG = NoResult(Failure.LINK_DOWN, "too many calls are waiting for the CSMS")


class _Posted(Struct, frozen=True):
    action: str
    payload: Any
    checked: bool
    after_parcel: int
    """It goes out after the queued calls numbered below this."""
    outcome: "asyncio.Future[Outcome]"


class Courier:
    def __init__(self, dialect: "Dialect") -> None:
        self.endpoint: Endpoint | None = None
        self._dialect = dialect
        self._station = dialect.station
        self._posted: deque[_Posted] = deque()
        self._pump: asyncio.Task[None] | None = None
        self._retry = Alarm(self._station.scope, self.wake)
        self._solicited = False
        self._backlog_end = 0
        self._sending: Parcel | None = None

    @property
    def sending_backlog(self) -> bool:
        """Whether the open call was queued before this connection was made."""
        return self._sending is not None and self._sending.number < self._backlog_end

    def attach(self, endpoint: Endpoint) -> None:
        self._backlog_end = self._station.outbox.next_number
        self.endpoint = endpoint
        self.wake()

    def detach(self) -> None:
        if self.endpoint:
            self.endpoint.close()
        self.endpoint = None
        while self._posted:
            _resolve(self._posted.popleft().outcome, LINK_DOWN)

    def post(
        self,
        action: str,
        payload: Any,
        *,
        solicited: bool = False,
        urgent: bool = False,
        checked: bool = True,
    ) -> "asyncio.Future[Outcome]":
        """`urgent` passes the outbox. `checked=False` sends a payload that breaks its schema."""
        outcome: asyncio.Future[Outcome] = asyncio.get_running_loop().create_future()
        if self.endpoint is None:
            outcome.set_result(LINK_DOWN)
        elif not (solicited or self._solicited or self._station.registration.accepted):
            outcome.set_result(_NOT_ACCEPTED)
        elif len(self._posted) >= MAX_POSTED or (solicited and self._reports_pile_up(action)):
            outcome.set_result(_BACKLOG)
        else:
            after = 0 if urgent else self._station.outbox.next_number
            self._posted.append(_Posted(action, payload, checked, after, outcome))
            self.wake()
        return outcome

    @contextmanager
    def solicited(self) -> Iterator[None]:
        """What is posted inside was asked for by the CSMS, so it may go out while Pending."""
        self._solicited = True
        try:
            yield
        finally:
            self._solicited = False

    def queue(
        self,
        action: str,
        payload: Payload,
        transaction: str | None = None,
        *,
        expendable: bool = False,
    ) -> None:
        self._station.outbox.put(action, payload, transaction, expendable=expendable)
        self.wake()

    def rest(self, seconds: float) -> None:
        """Send no further queued call for a while. Posted calls pass meanwhile."""
        self._retry.set(seconds)

    def wake(self) -> None:
        if self._pump is None and self.endpoint:
            self._pump = self._station.scope.spawn(self._run())

    async def drained(self, seconds: float) -> bool:
        """Wait until nothing is left that could be sent now. False if time ran out first."""
        return self._pump is None or await self._station.clock.wait(self._pump, seconds)

    async def _run(self) -> None:
        try:
            while self.endpoint:
                number = self._due_parcel()
                if self._posted and (number is None or number >= self._posted[0].after_parcel):
                    await self._send_posted(self.endpoint, self._posted.popleft())
                elif number is not None:
                    await self._send_parcel(self.endpoint, self._station.outbox.get(number))
                else:
                    break
        finally:
            self._pump = None

    def _reports_pile_up(self, action: str) -> bool:
        """Behind each waiting page stands the rest of its report."""
        return sum(each.action == action for each in self._posted) >= MAX_REPORTS

    def _due_parcel(self) -> int | None:
        if self._retry.armed or not self._station.registration.accepted:
            return None
        return self._station.outbox.head_number

    async def _send_posted(self, endpoint: Endpoint, posted: _Posted) -> None:
        outcome: Outcome = LINK_DOWN
        try:
            timeout = self._station.model[MESSAGE_TIMEOUT]
            outcome = await endpoint.call(
                posted.action, posted.payload, timeout, checked=posted.checked
            )
            if not isinstance(outcome, NoResult):
                if posted.checked:
                    self._dialect.observe(Exchange(posted.action, posted.payload, outcome))
            elif outcome.failure is Failure.ERROR:
                self._station.journal.warning("link", f"{posted.action}: {outcome.reason}")
        finally:
            _resolve(posted.outcome, outcome)

    async def _send_parcel(self, endpoint: Endpoint, parcel: Parcel) -> None:
        station = self._station
        for prepare in self._dialect.methods("prepares", parcel.action):
            prepare(parcel)
        self._sending = parcel
        outcome = await endpoint.call(parcel.action, parcel.payload, station.model[MESSAGE_TIMEOUT])
        self._sending = None
        if isinstance(outcome, NoResult) and self._will_retry(parcel, outcome):
            return
        station.outbox.remove(parcel.number)
        answer = None if isinstance(outcome, NoResult) else outcome
        self._dialect.observe(Exchange(parcel.action, parcel.payload, answer, parcel.transaction))

    def _will_retry(self, parcel: Parcel, failed: NoResult) -> bool:
        station = self._station
        if failed.failure is Failure.LINK_DOWN:  # not the CSMS's doing, so it is no attempt
            return True
        station.outbox.count_attempt(parcel)
        if failed.failure is Failure.INVALID or parcel.attempts >= station.model[MESSAGE_ATTEMPTS]:
            station.journal.error(
                "queue", f"{parcel.action} given up after try {parcel.attempts}: {failed.reason}"
            )
            return False
        wait = station.model[MESSAGE_ATTEMPT_INTERVAL] * parcel.attempts
        station.journal.warning("queue", f"{parcel.action}: {failed.reason}; next try in {wait} s")
        if wait:
            self._retry.set(wait)
        return True


def _resolve(future: "asyncio.Future[Outcome]", outcome: Outcome) -> None:
    if not future.done():
        future.set_result(outcome)
