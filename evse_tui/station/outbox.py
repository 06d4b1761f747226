"""Messages that must reach the CSMS, in order. Each stays in the store until it is answered.

When the outbox is full it gives up meter values only: first those in the middle of a transaction,
then a transaction's first and last. Other messages may overfill it by `HEADROOM`. Then it is
exhausted: it takes only starts and ends, and the station authorizes no more charging.
"""

from collections import OrderedDict, deque
from itertools import islice
from typing import TYPE_CHECKING, Any, Protocol

from msgspec import Struct

from evse_tui.station.variables.communication import QUEUE_LIMIT

if TYPE_CHECKING:
    from evse_tui.station.station import Station

HEADROOM = 10_000


class Parcel(Struct):
    number: int
    action: str
    payload: dict[str, Any]
    transaction: str | None = None
    expendable: bool = False
    """It carries nothing but a meter reading."""
    attempts: int = 0

    def dump(self) -> list[Any]:
        return [self.action, self.payload, self.transaction, self.expendable, self.attempts]


class Shelf(Protocol):
    """Where parcels are kept, by number. A store section is one."""

    def items(self) -> list[tuple[str, Any]]: ...
    def get(self, key: str) -> Any: ...
    def put(self, key: str, value: Any) -> None: ...
    def delete(self, key: str) -> None: ...


class Outbox:
    def __init__(self, station: "Station", shelf: Shelf) -> None:
        self.dropped = 0
        self.next_number = 1
        self._station = station
        self._shelf = shelf
        self._order: OrderedDict[int, str | None] = OrderedDict()
        self._readings: dict[str | None, deque[int]] = {}
        self._has_middle: dict[str | None, None] = {}
        for key, saved in sorted(shelf.items(), key=lambda item: int(item[0])):
            self._index(Parcel(int(key), *saved))

    def __len__(self) -> int:
        return len(self._order)

    @property
    def overfull(self) -> bool:
        return len(self) > self._station.model[QUEUE_LIMIT]

    @property
    def exhausted(self) -> bool:
        return len(self) >= self._station.model[QUEUE_LIMIT] + HEADROOM

    @property
    def head_number(self) -> int | None:
        return next(iter(self._order), None)

    def get(self, number: int) -> Parcel:
        return Parcel(number, *self._shelf.get(str(number)))

    def holds(self, transaction: str | None = None) -> bool:
        """Whether a message of this transaction, or of any, is still waiting."""
        waiting = self._order.values()
        return transaction in waiting if transaction else any(waiting)

    def put(
        self,
        action: str,
        payload: dict[str, Any],
        transaction: str | None = None,
        *,
        expendable: bool = False,
    ) -> None:
        if self.exhausted and not self._starts_or_ends(transaction):
            self._count_drop("all but starts and ends")
            return
        parcel = Parcel(self.next_number, action, payload, transaction, expendable)
        self._shelf.put(str(parcel.number), parcel.dump())
        self._index(parcel)
        while self.overfull and (victim := self._least_needed()):
            self.remove(victim)
            self._count_drop("meter values")

    def count_attempt(self, parcel: Parcel) -> None:
        parcel.attempts += 1
        if parcel.number in self._order:
            self._shelf.put(str(parcel.number), parcel.dump())

    def remove(self, number: int) -> None:
        if number not in self._order:
            return
        transaction = self._order.pop(number)
        self._shelf.delete(str(number))
        readings = self._readings.get(transaction, deque())
        # Only one of the two oldest readings ever leaves: the head, or the first middle one.
        if number in islice(readings, 2):
            readings.remove(number)
            if len(readings) <= 2:
                self._has_middle.pop(transaction, None)
            if not readings:
                del self._readings[transaction]

    def _starts_or_ends(self, transaction_id: str | None) -> bool:
        """Of the message that is being made: it is its transaction's first, or that is over."""
        running = (connector.transaction for connector in self._station.connectors)
        return transaction_id is not None and not any(
            each and each.id == transaction_id and each.next_seq_no > 1 for each in running
        )

    def _count_drop(self, what: str) -> None:
        self.dropped += 1
        if self.dropped % 1000 == 1:
            self._station.journal.warning(
                "queue", f"the queue is full: dropping {what} ({self.dropped} so far)"
            )

    def _index(self, parcel: Parcel) -> None:
        self._order[parcel.number] = parcel.transaction
        self.next_number = parcel.number + 1
        if parcel.expendable:
            readings = self._readings.setdefault(parcel.transaction, deque())
            readings.append(parcel.number)
            if len(readings) > 2:
                self._has_middle[parcel.transaction] = None

    def _least_needed(self) -> int | None:
        if self._has_middle:
            return min(self._readings[transaction][1] for transaction in self._has_middle)
        return next((readings[0] for readings in self._readings.values()), None)
