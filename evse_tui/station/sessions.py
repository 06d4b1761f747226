"""What a driver or the CSMS does at a port: plug, present a card, start, stop, unplug.

A request that cannot be met raises UserError with the reason.
"""

from typing import TYPE_CHECKING

from evse_tui.hardware.faults import Fault
from evse_tui.hardware.vehicle import PluggedVehicle
from evse_tui.station import transaction as causes
from evse_tui.station.connector import Connector
from evse_tui.station.events import Event
from evse_tui.station.granting import (
    MASTER_PASS_STARTS_NOTHING,
    REFUSED_TOKEN,
    Granting,
    Veto,
)
from evse_tui.station.tokens import ACCEPTED, Token, Verdict
from evse_tui.station.transaction import Cause, Grant
from evse_tui.station.variables.authorization import AUTHORIZE_REMOTE_START
from evse_tui.station.variables.transactions import (
    MAX_ENERGY_ON_INVALID_ID,
    REPLUG_TIMES_OUT,
    STOP_ON_EV_DISCONNECT,
    STOP_ON_INVALID_ID,
    UNLOCK_ON_EV_DISCONNECT,
)
from evse_tui.support.errors import UserError
from evse_tui.support.records import replace

if TYPE_CHECKING:
    from evse_tui.station.station import Station

_FAULT_REASONS = {
    Fault.GROUND: "GroundFault",
    Fault.OVER_CURRENT: "OvercurrentFault",
    Fault.OVER_VOLTAGE: "PowerQuality",
    Fault.UNDER_VOLTAGE: "PowerQuality",
}


class CableChanged(Event, frozen=True):
    port: int
    plugged: bool


class RemoteStartTaken(Event, frozen=True):
    """Published while the request is handled. Its grant follows, unless the token is refused."""

    port: int
    token: Token


class Sessions:
    __slots__ = ("_granting", "_station", "vetoes")

    def __init__(self, station: "Station") -> None:
        self._station = station
        self.vetoes: list[Veto] = []
        """Each may raise UserError to keep a token off a port, as a reservation does."""
        self._granting = Granting(station, self.vetoes)

    def plug(self, connector: Connector, vehicle: PluggedVehicle) -> None:
        station, port = self._station, connector.port
        if port.vehicle:
            raise UserError(f"port {port.number} already has a vehicle: unplug it first")
        if not vehicle.spec.fits(port.spec):
            raise UserError(
                f"{vehicle.spec.name} cannot charge on {port.spec.kind.upper()}: "
                "choose another vehicle or port"
            )
        with station.changing():
            port.vehicle, port.withdrawn, connector.locked_for = vehicle, False, None
            station.journal.info("port", f"port {port.number}: {vehicle.spec.name} plugged in")
            station.publish_statuses()
            station.events.publish(CableChanged(port.number, plugged=True))
            self._granting.greet_cable(connector)
            station.transactions.step(connector, causes.CABLE_IN)

    def unplug(self, connector: Connector) -> None:
        station, port, grant = self._station, connector.port, connector.grant
        self.vehicle_at(connector)
        with station.changing():
            port.vehicle, port.withdrawn = None, False
            station.journal.info("port", f"port {port.number}: unplugged")
            if station.model[STOP_ON_EV_DISCONNECT] or connector.transaction is None:
                connector.grant = None
                stays_locked = not (station.model[UNLOCK_ON_EV_DISCONNECT] or port.spec.fixed_cable)
                connector.locked_for = grant.token if grant and stays_locked else None
            station.transactions.step(connector, causes.CABLE_OUT)
            station.events.publish(CableChanged(port.number, plugged=False))
            if connector.grant and station.model[REPLUG_TIMES_OUT]:
                self._granting.waiting.begin(connector, connector.grant)

    def pause(self, connector: Connector, *, paused: bool) -> None:
        with self._station.changing():
            self.vehicle_at(connector).paused = paused

    def set_fault(self, connector: Connector, fault: Fault | None) -> None:
        """A fault ends the transaction."""
        with self._station.changing():
            connector.port.fault = fault
            if fault:
                self._station.journal.warning("port", f"port {connector.number}: fault {fault}")
                self.end(connector, Cause("AbnormalCondition", _FAULT_REASONS.get(fault, "Other")))

    async def start(self, connector: Connector, token: Token) -> None:
        """Authorize a token and let it charge, now or once a cable comes."""
        self._granting.check_free(connector)
        self._granting.checking.add(connector.number)
        await self._granting.carry_out(connector, Grant(token), causes.CARD_START)

    async def tap(self, connector: Connector, token: Token) -> str:
        """Present a card, which starts or stops as a real reader would. Says what it did."""
        grant = connector.grant
        if token.same_as(connector.locked_for):
            self.unlock(connector)
            return "cable unlocked"
        gives_way = self._granting.waiting.gives_way(connector)
        if grant is None or (gives_way and not token.same_as(grant.token)):
            await self.start(connector, token)
            return "authorized" if connector.grant else "master pass: all transactions stopped"
        if not token.same_as(grant.token):
            verdict = await self._verdict_to_stop(token, grant)
            if self._station.authorization.is_master_pass(verdict):
                self.stop_all(token)
                return "master pass: all transactions stopped"
            if not (verdict.group and verdict.group.same_as(grant.group)):
                raise UserError(f"port {connector.number} is in use by a card of another group")
        if grant.same_as(connector.grant):
            self.revoke(connector, causes.CARD_STOP, token)
        return "stopped"

    def remote_start(
        self,
        port: int | None,
        token: Token,
        remote_start_id: int | None = None,
        group: Token | None = None,
    ) -> Connector:
        """Take a remote start, to be carried out once it is answered. Returns the port chosen."""
        station = self._station
        if not station.registration.accepted:
            raise UserError("the boot is not accepted yet")
        known = station.authorization.local_verdict(token)
        group = group or (known.group if known else None)
        if station.authorization.is_master_pass(Verdict(ACCEPTED, group=group)):
            raise UserError(MASTER_PASS_STARTS_NOTHING)
        wanted = Grant(token, group, remote_start_id, any_port=port is None)
        connector = self._granting.pick_for(wanted) if port is None else station.connector(port)
        self._granting.check(connector, wanted)
        self._granting.checking.add(connector.number)
        station.events.publish(RemoteStartTaken(connector.number, token))
        station.scope.spawn(self._carry_out_remote_start(connector, wanted))
        return connector

    def stop(self, connector: Connector) -> None:
        """A local stop, as by the driver's own card."""
        if connector.grant:
            self.revoke(connector, causes.CARD_STOP, connector.grant.token)
        elif connector.transaction:
            self.end(connector, causes.CARD_STOP)
        else:
            raise UserError(f"port {connector.number} has no transaction to stop")

    def stop_all(self, master_pass: Token) -> None:
        for connector in self._station.transactions.running():
            self.revoke(connector, causes.MASTER_PASS, master_pass)

    def revoke(self, connector: Connector, cause: Cause, token: Token | None = None) -> None:
        """Take the grant away. The stop points decide whether the transaction ends."""
        with self._station.changing():
            had_grant, connector.grant = connector.grant is not None, None
            if connector.transaction:
                connector.port.withdrawn = connector.plugged
            self._station.transactions.step(connector, cause, token, end=not had_grant)

    def end(self, connector: Connector, cause: Cause) -> None:
        """End the grant and the transaction, whatever the stop points say."""
        with self._station.changing():
            connector.grant = None
            self._station.transactions.step(connector, cause, end=True)

    def unlock(self, connector: Connector) -> None:
        with self._station.changing():
            connector.locked_for = None

    def hear_verdict(self, transaction_id: str, token: Token, verdict: Verdict) -> None:
        """What the CSMS said of a token in its answer to a transaction message."""
        station = self._station
        station.authorization.learn(token, verdict)
        for connector in station.transactions.running():
            transaction, grant = connector.transaction, connector.grant
            if not (transaction and transaction.id == transaction_id and grant):
                continue
            if not token.same_as(grant.token):
                continue
            if verdict.accepted:
                if verdict.group:
                    connector.grant = replace(grant, group=verdict.group)
                continue
            transaction.extras["refused"] = verdict.status
            station.journal.warning(
                "auth", f"port {connector.number}: the CSMS refused the token: {verdict.status}"
            )
            if station.model[STOP_ON_INVALID_ID]:
                self.revoke(connector, causes.REFUSED)
            else:
                with station.changing():
                    allowed_wh = station.model[MAX_ENERGY_ON_INVALID_ID]
                    connector.port.stop_at_wh[REFUSED_TOKEN] = transaction.start_wh + allowed_wh

    @staticmethod
    def vehicle_at(connector: Connector) -> PluggedVehicle:
        if connector.port.vehicle is None:
            raise UserError(f"port {connector.number} has no vehicle: plug one in first")
        return connector.port.vehicle

    def is_authorizing(self, connector: Connector) -> bool:
        return connector.number in self._granting.checking

    async def _carry_out_remote_start(self, connector: Connector, wanted: Grant) -> None:
        checked = self._station.model[AUTHORIZE_REMOTE_START] and wanted.token.is_credential
        try:
            await self._granting.carry_out(connector, wanted, causes.REMOTE_START, checked=checked)
        except UserError as refusal:
            self._station.journal.warning("auth", f"remote start given up: {refusal}")

    async def _verdict_to_stop(self, token: Token, grant: Grant) -> Verdict:
        known = self._station.authorization.local_verdict(token)
        if known and known.accepted and known.group and known.group.same_as(grant.group):
            return known
        return await self._granting.accepted_verdict(token)
