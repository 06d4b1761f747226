"""Which ports the waiting reservations need.

A reservation names a port, or leaves it open. An open one binds no port until the others are taken:
a port is kept once the open reservations cannot do without it.
"""

from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING

from evse_tui.station.connector import Connector
from evse_tui.station.declined import Declined
from evse_tui.station.transaction import Grant
from evse_tui.station.variables.infrastructure import connector_type

if TYPE_CHECKING:
    from evse_tui.station.reservations import Reservation
    from evse_tui.station.station import Station

_Plugs = dict[int, str]
"""Ports by number, each with its connector type in lower case."""


class Allotment:
    """One look at the ports as they are now. It changes nothing."""

    def __init__(self, station: "Station", waiting: Iterable["Reservation"]) -> None:
        self._station = station
        self._waiting = list(waiting)
        self._open = [each for each in self._waiting if not each.port]

    def check_room(self, wanted: "Reservation") -> None:
        """Raise Declined unless one more reservation can have a port."""
        fitting = [each for each in self._station.connectors if self._fits(wanted, each)]
        if not fitting:
            raise Declined("no such port has that connector type", "UnknownConnectorType")
        if all(each.port.fault for each in fitting):
            raise Declined("the port has a fault", status="Faulted")
        why_not = self._station.availability.why_not
        numbers = {each.number for each in fitting if not (each.port.fault or why_not(each.number))}
        if not numbers:
            raise Declined("the port is out of service", status="Unavailable")
        vacant = self._vacant(self._unbound())
        if not numbers.intersection(vacant) - _needed(vacant, self._open):
            raise Declined("the port is in use or reserved", status="Occupied")

    def kept_ports(self) -> set[int]:
        ports = self._unbound()
        # A port with a vehicle in it is counted on only when the empty ones do not suffice.
        if _enough(vacant := self._vacant(ports), self._open):
            ports = vacant
        return {each.port for each in self._waiting} | _needed(ports, self._open)

    def served_by(self, connector: Connector) -> list["Reservation"]:
        own = [each for each in self._waiting if each.port == connector.number]
        return own or [each for each in self._open if self._fits(each, connector)]

    def claimable(self, connector: Connector, grant: Grant) -> "Reservation | None":
        """The reservation that this grant would use here, without costing another its port."""
        admitting = [each for each in self.served_by(connector) if each.admits(grant)]
        for found in sorted(admitting, key=lambda each: not each.token.same_as(grant.token)):
            rest = self._unbound()
            rest.pop(connector.number, None)
            if _enough(rest, [each for each in self._open if each is not found]):
                return found
        return None

    def homeless(self) -> list["Reservation"]:
        """Those that no port can serve any more. Of the open ones, the oldest are kept."""
        usable = {each.number for each in self._station.connectors if self._usable(each)}
        lost = [each for each in self._waiting if each.port and each.port not in usable]
        ports, kept = self._unbound(), list["Reservation"]()
        if not _enough(ports, self._open):
            for each in self._open:
                (kept if _enough(ports, [*kept, each]) else lost).append(each)
        return lost

    def _unbound(self) -> _Plugs:
        """The ports that an open reservation could still get."""
        bound = {each.port for each in self._waiting}
        return {
            each.number: self._plug_of(each)
            for each in self._station.connectors
            if self._usable(each) and each.grant is None and each.number not in bound
        }

    def _vacant(self, ports: _Plugs) -> _Plugs:
        def in_use(connector: Connector) -> bool:
            taken = connector.status.cable_in or connector.transaction
            return bool(taken or self._station.sessions.is_authorizing(connector))

        return {n: plug for n, plug in ports.items() if not in_use(self._station.connector(n))}

    def _fits(self, reservation: "Reservation", connector: Connector) -> bool:
        plug = reservation.connector_type
        right_plug = not plug or plug.lower() == self._plug_of(connector)
        return right_plug and reservation.port in (0, connector.number)

    def _plug_of(self, connector: Connector) -> str:
        return connector_type(self._station, connector.number).lower()

    def _usable(self, connector: Connector) -> bool:
        operative = self._station.availability.is_operative(connector.number)
        return operative and not connector.port.fault


def _plugs_wanted(reservations: list["Reservation"]) -> Counter[str]:
    return Counter(each.connector_type.lower() for each in reservations if each.connector_type)


def _enough(ports: _Plugs, reservations: list["Reservation"]) -> bool:
    """Whether these ports can give each open reservation one of its own."""
    in_number = len(reservations) <= len(ports)
    return in_number and _plugs_wanted(reservations) <= Counter(ports.values())


def _needed(ports: _Plugs, reservations: list["Reservation"]) -> set[int]:
    """The ports without which there are not enough."""
    if len(ports) == len(reservations) or not _enough(ports, reservations):
        return set(ports)
    spare = Counter(ports.values()) - _plugs_wanted(reservations)
    return {number for number, plug in ports.items() if not spare[plug]}
