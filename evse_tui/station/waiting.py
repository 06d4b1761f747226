"""Grants that wait for a cable: they time out, follow the cable, or give way to newer ones."""

from functools import partial
from typing import TYPE_CHECKING

from evse_tui.station.connector import Connector
from evse_tui.station.transaction import NO_CABLE, Grant
from evse_tui.station.variables.transactions import CONNECTION_TIMEOUT

if TYPE_CHECKING:
    from evse_tui.station.station import Station


class Waiting:
    __slots__ = ("_station",)

    def __init__(self, station: "Station") -> None:
        self._station = station

    def begin(self, connector: Connector, grant: Grant) -> None:
        if seconds := self._station.model[CONNECTION_TIMEOUT]:
            give_up = partial(self._give_up, connector, grant)
            self._station.alarm(f"cable {connector.number}", give_up).set(seconds)

    def end(self, connector: Connector) -> None:
        self._station.cancel_alarm(f"cable {connector.number}")

    def gives_way(self, connector: Connector) -> bool:
        """Whether a newer authorization may take the place of the port's grant."""
        return self._station.capabilities.newest_authorization_wins and _waits(connector)

    def roaming(self) -> list[tuple[Connector, Grant]]:
        """Remote starts that named no port, and where each is parked."""
        return [
            (connector, connector.grant)
            for connector in self._station.connectors
            if connector.grant and connector.grant.any_port and _waits(connector)
        ]

    def _give_up(self, connector: Connector, grant: Grant) -> None:
        if grant.same_as(connector.grant):
            self._station.journal.info("port", f"port {connector.number}: no cable came in time")
            self._station.sessions.revoke(connector, NO_CABLE)


def _waits(connector: Connector) -> bool:
    return not (connector.grant is None or connector.plugged or connector.transaction)
