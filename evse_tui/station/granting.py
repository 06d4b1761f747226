"""How a token comes to hold a port: which ports are free for it, the check, and the grant.

A request that cannot be met raises UserError with the reason.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

from evse_tui.station import transaction as causes
from evse_tui.station.connector import Connector
from evse_tui.station.events import Event
from evse_tui.station.tokens import ACCEPTED, NO_TOKEN, Token, Verdict
from evse_tui.station.transaction import Cause, Grant
from evse_tui.station.variables.authorization import AUTH_ENABLED
from evse_tui.station.waiting import Waiting
from evse_tui.support.errors import UserError
from evse_tui.support.records import replace

if TYPE_CHECKING:
    from evse_tui.station.station import Station

MASTER_PASS_STARTS_NOTHING = "a master pass starts no transaction"
REFUSED_TOKEN = "refused token"
"""The name under which a port's energy is capped once the CSMS has refused its token."""

Veto = Callable[[Connector, Grant], None]


class Granted(Event, frozen=True):
    """Published before the transaction that the grant may start."""

    port: int
    grant: Grant
    cause: Cause
    moved_from: int | None = None
    """The port that a remote start for any port was given before this one."""


class Granting:
    __slots__ = ("_station", "_vetoes", "checking", "waiting")

    def __init__(self, station: "Station", vetoes: list[Veto]) -> None:
        self._station = station
        self._vetoes = vetoes
        self.checking: set[int] = set()
        """The ports that are kept while a token is checked. `carry_out` frees each."""
        self.waiting = Waiting(station)

    def check_free(self, connector: Connector) -> None:
        number, port = connector.number, connector.port
        if port.fault:
            raise UserError(f"port {number} has fault {port.fault}: run `error {number} clear`")
        if reason := self._station.availability.why_not(number):
            raise UserError(f"port {number} is unavailable: {reason}")
        if connector.grant and not self.waiting.gives_way(connector):
            state = "charging" if connector.plugged else "authorized"
            raise UserError(f"port {number} is already {state}: stop it first")
        if number in self.checking:
            raise UserError(f"port {number} is already checking a token")
        if self._station.resets.rebooting:
            raise UserError("the station is rebooting")
        if refusal := self._station.registration.refusal:
            raise UserError(refusal)
        if self._station.outbox.exhausted:
            raise UserError("the queue is full: the CSMS must take some of it first")

    def check(self, connector: Connector, grant: Grant) -> None:
        self.check_free(connector)
        for veto in self._vetoes:
            veto(connector, grant)

    def pick_for(self, wanted: Grant, among: tuple[int, ...] = ()) -> Connector:
        """A port reserved for the token, else one with a waiting vehicle, else any free one."""
        free = [each for each in self._station.connectors if self._takes(each, wanted, among)]
        if not free:
            raise UserError("no port is free" + " for this token" * bool(among))
        return min(free, key=_rank_for_remote_start)

    async def accepted_verdict(self, token: Token) -> Verdict:
        verdict = await self._station.authorization.decide(token)
        if not verdict.accepted:
            raise UserError(f"the token was refused: {verdict.status}")
        return verdict

    async def carry_out(
        self, connector: Connector, wanted: Grant, cause: Cause, *, checked: bool = True
    ) -> None:
        """Check the token, unless it needs none, and let it charge now or once a cable comes."""
        station, token = self._station, wanted.token
        verdict = Verdict(ACCEPTED, group=wanted.group)
        try:
            if checked:
                verdict = await self.accepted_verdict(token)
        finally:
            self.checking.discard(connector.number)
        if station.authorization.is_master_pass(verdict):
            if cause is causes.REMOTE_START:
                raise UserError(MASTER_PASS_STARTS_NOTHING)
            station.sessions.stop_all(token)
            return
        any_port = wanted.any_port and not verdict.ports
        group = verdict.group or wanted.group
        # A fresh Token object marks this grant as not yet announced in a transaction.
        grant = Grant(replace(token), group, wanted.remote_start_id, any_port)

        # Much can happen while the CSMS thinks: a cable comes at another port, or this one fails.
        first = connector
        if wanted.any_port and not (first.plugged and self._takes(first, grant, verdict.ports)):
            connector = self.pick_for(grant, verdict.ports)
        if verdict.ports and connector.number not in verdict.ports:
            raise UserError(f"the token is not valid at port {connector.number}")
        self.check(connector, grant)
        with station.changing():
            for parked, _ in self.waiting.roaming():
                if wanted.any_port and self.waiting.gives_way(parked):
                    parked.grant = None
            if connector.grant:
                station.sessions.revoke(connector, cause)
            self._grant(connector, grant, cause, None if connector is first else first.number)
            station.transactions.step(connector, cause)
        if not connector.plugged:
            self.waiting.begin(connector, grant)

    def greet_cable(self, connector: Connector) -> None:
        """Give it a remote start that named no port or, with authorization off, no token."""
        self.waiting.end(connector)
        with suppress(UserError):  # the port may be out of service, or reserved
            for parked, grant in self.waiting.roaming():
                if not parked.reserved:
                    self.check(connector, grant)
                    parked.grant = None
                    self._grant(connector, grant, causes.REMOTE_START, parked.number)
                    return
            if not self._station.model[AUTH_ENABLED]:
                grant = Grant(replace(NO_TOKEN))
                self.check(connector, grant)
                self._grant(connector, grant, causes.CABLE_IN)

    def _takes(self, connector: Connector, grant: Grant, among: tuple[int, ...]) -> bool:
        try:
            self.check(connector, grant)
        except UserError:
            return False
        return not among or connector.number in among

    def _grant(
        self, connector: Connector, grant: Grant, cause: Cause, moved_from: int | None = None
    ) -> None:
        connector.grant, connector.port.withdrawn = grant, False
        connector.port.stop_at_wh.pop(REFUSED_TOKEN, None)
        if connector.transaction:
            connector.transaction.extras.pop("refused", None)
        self._station.events.publish(Granted(connector.number, grant, cause, moved_from))


def _rank_for_remote_start(connector: Connector) -> tuple[bool, ...]:
    waits_for_this_port = connector.grant is not None and not connector.grant.any_port
    return (
        not connector.reserved,
        not connector.plugged,
        connector.port.withdrawn,
        waits_for_this_port,
    )
