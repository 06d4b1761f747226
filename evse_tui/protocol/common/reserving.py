"""What ReserveNow and CancelReservation share in all versions."""

from abc import abstractmethod
from datetime import datetime
from typing import TYPE_CHECKING, Any

from evse_tui.protocol.block import Block, amends, answers
from evse_tui.station.declined import Declined
from evse_tui.station.reservations import Reservation, Reservations, used_in
from evse_tui.station.transaction import TransactionEvent
from evse_tui.support.clock import parse_time
from evse_tui.wire.frames import Payload

if TYPE_CHECKING:
    from evse_tui.protocol.dialect import Dialect


def read_expiry(text: Any) -> datetime:
    if moment := parse_time(text):
        return moment
    raise Declined("the expiry is not a time that the station can use", "InvalidValue")


class Reserving(Block):
    def __init__(self, dialect: "Dialect") -> None:
        super().__init__(dialect)
        self.reservations = self.station.feature(Reservations)

    @abstractmethod
    def read(self, request: Payload) -> Reservation: ...

    @abstractmethod
    def refusal(self, declined: Declined) -> Payload: ...

    @answers("ReserveNow")
    def reserve(self, request: Payload) -> Payload:
        try:
            self.reservations.reserve(self.read(request))
        except Declined as declined:
            self.station.journal.warning("reservation", f"reservation refused: {declined}")
            return self.refusal(declined)
        return {"status": "Accepted"}

    @answers("CancelReservation")
    def cancel(self, request: Payload) -> Payload:
        if self.reservations.cancel(int(request["reservationId"])):
            return {"status": "Accepted"}
        return self.refusal(Declined("there is no reservation with this id", "NotFound"))

    @amends("StartTransaction", "TransactionEvent")
    def name_reservation(self, request: Payload, event: TransactionEvent) -> None:
        if (used := used_in(event)) is not None:
            request["reservationId"] = used
