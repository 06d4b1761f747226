"""The Reservation profile. OCPP 1.6 has no message for a reservation that lapses."""

from evse_tui.protocol.common.reserving import Reserving, read_expiry
from evse_tui.station.declined import Declined
from evse_tui.station.reservations import Reservation
from evse_tui.station.tokens import Token
from evse_tui.wire.frames import Payload


class Reservations(Reserving):
    def read(self, request: Payload) -> Reservation:
        parent = request.get("parentIdTag")
        return Reservation(
            int(request["reservationId"]),
            int(request["connectorId"]),
            Token.typed_by_shape(request["idTag"]),
            Token(parent, "Central") if parent else None,
            self.station.now(),
            read_expiry(request["expiryDate"]),
        )

    def refusal(self, declined: Declined) -> Payload:
        return {"status": declined.status}
