"""Block H: ReserveNow, CancelReservation and ReservationStatusUpdate."""

from typing import TYPE_CHECKING

from evse_tui.protocol.block import hears
from evse_tui.protocol.common.reserving import Reserving, read_expiry
from evse_tui.protocol.v2.fields import read_token, status
from evse_tui.station.declined import Declined
from evse_tui.station.reservations import Reservation, ReservationEnded
from evse_tui.wire.frames import Payload
from evse_tui.wire.version import Version

if TYPE_CHECKING:
    from evse_tui.protocol.dialect import Dialect


class Reservations(Reserving):
    def __init__(self, dialect: "Dialect") -> None:
        super().__init__(dialect)
        self.reservations.spent_by_token = True

    def read(self, request: Payload) -> Reservation:
        return Reservation(
            int(request["id"]),
            int(request.get("evseId", 0)),
            read_token(request["idToken"]),
            read_token(request["groupIdToken"]) if "groupIdToken" in request else None,
            self.station.now(),
            read_expiry(request["expiryDateTime"]),
            request.get("connectorType"),
        )

    def refusal(self, declined: Declined) -> Payload:
        return status(declined.status, declined.reason_code, declined)

    @hears(ReservationEnded)
    def on_ended(self, event: ReservationEnded) -> None:
        unknown_word = event.how == "NoTransaction" and self.version is Version.V201
        how = "Removed" if unknown_word else event.how
        self.queue(
            "ReservationStatusUpdate", {"reservationId": event.id, "reservationUpdateStatus": how}
        )
