"""Ports kept for a token or its group until a set time.

- `Allotment` says which ports the waiting reservations keep.
- A matching grant claims a reservation, and the transaction that follows uses it up.
- A reservation whose port fails or goes out of service is removed.
"""

from datetime import datetime
from typing import TYPE_CHECKING, Any, Literal

from msgspec import Struct

from evse_tui.station.allotment import Allotment
from evse_tui.station.connector import Connector
from evse_tui.station.declined import Declined
from evse_tui.station.events import Event
from evse_tui.station.feature import Feature, Notice
from evse_tui.station.granting import Granted
from evse_tui.station.station import Refreshed
from evse_tui.station.switches import switched_on
from evse_tui.station.timekeeping import ClockAdjusted
from evse_tui.station.tokens import Token, load_token
from evse_tui.station.transaction import Grant, TransactionEvent
from evse_tui.station.variables.reservations import (
    ANY_PORT_RESERVABLE,
    RESERVATIONS_AVAILABLE,
    RESERVATIONS_ENABLED,
)
from evse_tui.support.clock import format_time
from evse_tui.support.errors import UserError

if TYPE_CHECKING:
    from evse_tui.station.station import Station

Ending = Literal["Expired", "Removed", "NoTransaction"]
_ENDINGS = {"Expired": "expired", "Removed": "lost its port", "NoTransaction": "led to nothing"}


class Reservation(Struct, frozen=True):
    id: int
    port: int
    """0 leaves the port open."""
    token: Token
    group: Token | None
    made: datetime
    expires: datetime
    connector_type: str | None = None

    def admits(self, grant: Grant) -> bool:
        return self.token.same_as(grant.token) or bool(
            self.group and self.group.same_as(grant.group)
        )

    def dump(self) -> list[Any]:
        tokens = [self.token.dump(), self.group.dump() if self.group else None]
        times = [format_time(self.made), format_time(self.expires)]
        return [self.id, self.port, *tokens, *times, self.connector_type]

    @classmethod
    def load(cls, saved: list[Any]) -> "Reservation":
        number, port, token, group, made, expires, plug = saved
        made, expires = datetime.fromisoformat(made), datetime.fromisoformat(expires)
        return cls(number, port, Token(*token), load_token(group), made, expires, plug)


class ReservationEnded(Event, frozen=True):
    """It was neither cancelled nor used."""

    id: int
    how: Ending


class Reservations(Feature):
    def __init__(self, station: "Station") -> None:
        super().__init__(station)
        self.spent_by_token = False
        """Whether a claim that leads to no transaction ends the reservation, as in OCPP 2.x."""
        self._saved = station.store.section("reservations")
        self._waiting = {each[0]: Reservation.load(each) for _, each in self._saved.items()}
        self._claimed: dict[int, Reservation] = {}
        station.sessions.vetoes.append(self._keep_strangers_off)
        station.events.subscribe(Granted, self._claim)
        station.events.subscribe(TransactionEvent, self._use_up)
        station.events.subscribe(Refreshed, self._review)
        station.events.subscribe(ClockAdjusted, self._review)
        if self._waiting:
            self._mark_ports()

    def all(self) -> list[Reservation]:
        return [*self._waiting.values(), *self._claimed.values()]

    def reserve(self, wanted: Reservation) -> None:
        """Take a reservation in place of any with its id, or raise Declined and keep the old."""
        self._check_terms(wanted)
        others = [each for each in self._waiting.values() if each.id != wanted.id]
        Allotment(self.station, others).check_room(wanted)
        with self.station.changing():
            self._drop(wanted.id)
            self._waiting[wanted.id] = wanted
            self._saved.put(str(wanted.id), wanted.dump())
            self._mark_ports()
        where = f"port {wanted.port}" if wanted.port else "a port"
        self._log(wanted, f"keeps {where} until {format_time(wanted.expires)}")

    def cancel(self, reservation_id: int) -> bool:
        found = next((each for each in self.all() if each.id == reservation_id), None)
        if found:
            with self.station.changing():
                self._drop(found.id)
                self._mark_ports()
            self._log(found, "cancelled")
        return found is not None

    def held_on(self, token: Token) -> list[str]:
        return [
            f"reservation {each.id} until {format_time(each.expires)}"
            for each in self.all()
            if each.token.same_as(token)
        ]

    def forget(self, token: Token) -> None:
        self._end([(each, "Removed") for each in self.all() if each.token.same_as(token)])

    def notices(self, port: int) -> list[Notice]:
        if port == 0:
            count = sum(not each.port for each in self._waiting.values())
            return [Notice(f"{count} open reservation{'s' * (count > 1)}")] if count else []
        if (shown := self._keeping(port)) is None:
            return []
        local = self.station.timekeeping.local
        soon = (shown.expires - self.station.now()).days < 1
        until = f"{local(shown.expires):%H:%M:%S}" if soon else f"{shown.expires:%Y-%m-%d}"
        return [Notice(f"Reserved until {until} (id {shown.id})")]

    def report(self, port: int) -> dict[str, Any]:
        shown = self._keeping(port) if port else None
        if shown is None:
            return {}
        return {"reservation": {"id": shown.id, "expires": format_time(shown.expires)}}

    def _keeping(self, port: int) -> Reservation | None:
        connector = self.station.connector(port)
        if not connector.reserved:
            return None
        return next(iter(self._allotment().served_by(connector)), None)

    def _check_terms(self, wanted: Reservation) -> None:
        station, model = self.station, self.station.model
        if not switched_on(station, RESERVATIONS_AVAILABLE, RESERVATIONS_ENABLED):
            raise Declined("reservations are switched off", "NotEnabled")
        if wanted.port and not station.has_port(wanted.port):
            raise Declined("there is no such port", "UnknownEvse")
        if not wanted.port and not model[ANY_PORT_RESERVABLE]:
            raise Declined("a reservation must name its port", "MissingParam")
        if wanted.expires <= station.now():
            raise Declined("it has already expired", "InvalidValue")

    def _keep_strangers_off(self, connector: Connector, grant: Grant) -> None:
        if connector.reserved and self._allotment().claimable(connector, grant) is None:
            raise UserError(f"port {connector.number} is reserved for another token")
        for port, claimed in self._claimed.items():
            if claimed.port and self.station.connector(port).grant is grant:
                raise UserError(f"that token waits at its reserved port {port}")

    def _claim(self, event: Granted) -> None:
        if event.moved_from and (moved := self._claimed.pop(event.moved_from, None)):
            self._waiting[moved.id] = moved
        if found := self._allotment().claimable(self.station.connector(event.port), event.grant):
            self._claimed[event.port] = self._waiting.pop(found.id)
            self._mark_ports()

    def _use_up(self, event: TransactionEvent) -> None:
        if event.token and (used := self._claimed.get(event.transaction.port)):
            self._drop(used.id)
            event.transaction.extras["reservation"] = {
                "id": used.id,
                "seq_no": event.seq_no,
                "seconds": max(round((event.time - used.made).total_seconds()), 0),
            }
            self._log(used, "used")

    def _review(self, _: Event) -> None:
        """End what has lapsed, and let the ports' statuses follow."""
        if not (self._waiting or self._claimed):
            return
        station, now = self.station, self.station.now()
        if lapsed := self._abandoned() or self._expired(now) or self._homeless():
            self._end(lapsed)
        elif self._mark_ports():
            station.refresh()
        elif self._waiting:
            seconds = (min(each.expires for each in self._waiting.values()) - now).total_seconds()
            station.alarm("reservation", station.refresh).set(max(seconds, 0.001))

    def _abandoned(self) -> list[tuple[Reservation, Ending]]:
        ports = [port for port in self._claimed if self.station.connector(port).grant is None]
        if self.spent_by_token:
            return [(self._claimed[port], "NoTransaction") for port in ports]
        for released in map(self._claimed.pop, ports):
            self._waiting[released.id] = released
        return []

    def _expired(self, now: datetime) -> list[tuple[Reservation, Ending]]:
        return [(each, "Expired") for each in self._waiting.values() if each.expires <= now]

    def _homeless(self) -> list[tuple[Reservation, Ending]]:
        return [(each, "Removed") for each in self._allotment().homeless()]

    def _end(self, endings: list[tuple[Reservation, Ending]]) -> None:
        with self.station.changing():
            for reservation, _ in endings:
                self._drop(reservation.id)
            self._mark_ports()
        for reservation, how in endings:
            self._log(reservation, _ENDINGS[how])
            self.station.events.publish(ReservationEnded(reservation.id, how))

    def _drop(self, reservation_id: int) -> None:
        self._waiting.pop(reservation_id, None)
        self._claimed = {p: each for p, each in self._claimed.items() if each.id != reservation_id}
        self._saved.delete(str(reservation_id))

    def _mark_ports(self) -> bool:
        """Set each port's `reserved`. Returns whether any changed."""
        now = self.station.now()
        valid = [each for each in self._waiting.values() if each.expires > now]
        kept = Allotment(self.station, valid).kept_ports()
        changed = [e for e in self.station.connectors if e.reserved != (e.number in kept)]
        for connector in changed:
            connector.reserved = not connector.reserved
        return bool(changed)

    def _allotment(self) -> Allotment:
        return Allotment(self.station, self._waiting.values())

    def _log(self, reservation: Reservation, what: str) -> None:
        self.station.journal.info("reservation", f"reservation {reservation.id} {what}")


def used_in(event: TransactionEvent) -> int | None:
    """The id of the reservation that this very event used up."""
    used = event.transaction.extras.get("reservation")
    return used["id"] if used and used["seq_no"] == event.seq_no else None
