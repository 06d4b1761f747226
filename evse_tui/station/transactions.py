"""Starts, updates and ends transactions as the facts at a port change.

Whoever changes a fact calls `step` with the cause. A transaction starts when a start point
becomes true and ends when a stop point stops being true. Whatever the points say, it also ends
when neither a cable nor a grant is left, and no energy flows outside one.
"""

import uuid
from collections.abc import Callable
from random import Random
from typing import TYPE_CHECKING

from evse_tui.hardware.port import Flow
from evse_tui.station.connector import Connector
from evse_tui.station.tokens import Token
from evse_tui.station.transaction import (
    CABLE_IN,
    POWER_LOSS,
    REMOTE_START,
    Cause,
    ChargingState,
    Grant,
    Reading,
    Stage,
    Transaction,
    TransactionEvent,
)
from evse_tui.station.variables.transactions import START_POINT, STOP_POINT
from evse_tui.support.records import replace

if TYPE_CHECKING:
    from evse_tui.station.station import Station

_STATE_CHANGE = Cause("ChargingStateChanged")


class Transactions:
    def __init__(self, station: "Station") -> None:
        self._station = station
        self._saved = station.store.section("transactions")
        self.explainers: list[Callable[[Connector], Cause | None]] = []
        """Each may name why the flow at a port has changed, as a transaction limit does."""

    def running(self) -> list[Connector]:
        return [connector for connector in self._station.connectors if connector.transaction]

    def find(self, public_id: str) -> Connector | None:
        for connector in self._station.connectors:
            if connector.transaction and connector.transaction.public_id == public_id:
                return connector
        return None

    def step(
        self, connector: Connector, cause: Cause, token: Token | None = None, *, end: bool = False
    ) -> None:
        """React to a changed cable or grant. `end` ends the transaction whatever the points say."""
        station = self._station
        with station.changing():
            station.energise(connector)
            gained, lost = self._move_points(connector)
            abandoned = not connector.plugged and connector.grant is None
            if connector.transaction is None:
                if self._should_start(connector, gained):
                    flowing = gained.intersection(station.model[START_POINT]) == {"EnergyTransfer"}
                    self._start(connector, _STATE_CHANGE if flowing else cause, flowing=flowing)
            elif end or abandoned or lost.intersection(station.model[STOP_POINT]):
                self._end(connector, cause, token)
            else:
                # Energy that begins to flow is an event of its own, which `follow_flow` sends.
                state = connector.charging_state
                if state is ChargingState.CHARGING:
                    state = ChargingState.EV_CONNECTED
                self._publish("Updated", connector, cause, state=state, token=token)

    def follow_flow(self, connector: Connector) -> None:
        """React to energy that has begun or ceased to flow by itself."""
        gained, lost = self._move_points(connector)
        transaction, state = connector.transaction, connector.charging_state
        self._station.metering.save_if_stale(connector.port)
        if transaction is None:
            if gained and self._should_start(connector, gained):
                found_at_boot = "EVConnected" in gained
                self._start(connector, CABLE_IN if found_at_boot else _STATE_CHANGE, flowing=True)
        elif lost.intersection(self._station.model[STOP_POINT]):
            by_ev = connector.port.flow is Flow.HELD_BY_EV
            usual = replace(_STATE_CHANGE, reason="StoppedByEV" if by_ev else "Other")
            self._end(connector, self._explained(connector, usual))
        elif state is ChargingState.CHARGING and connector.port.exporting != transaction.exporting:
            # The power path opens for a moment while the direction turns.
            transaction.exporting = connector.port.exporting
            if transaction.charging_state is not ChargingState.EV_CONNECTED:
                self._publish("Updated", connector, _STATE_CHANGE, state=ChargingState.EV_CONNECTED)
            self._publish("Updated", connector, _STATE_CHANGE, state=state)
        elif state is not transaction.charging_state:
            cause = self._explained(connector, _STATE_CHANGE)
            self._publish("Updated", connector, cause, state=state)

    def report(
        self,
        connector: Connector,
        trigger: str,
        reading: Reading | None = None,
        *,
        with_state: bool = False,
    ) -> None:
        """Tell the CSMS of something in a running transaction that changes no fact."""
        if connector.transaction:
            readings = (reading,) if reading else ()
            self._publish(
                "Updated", connector, Cause(trigger), readings=readings, with_state=with_state
            )

    def save(self, transaction: Transaction) -> None:
        self._saved.put(transaction.id, transaction.dump())

    def end_interrupted(self) -> None:
        """At boot, end what a power loss left open, with the last register that was stored."""
        station = self._station
        for transaction_id, saved in self._saved.items():
            transaction = Transaction.load(transaction_id, saved)
            plugged = False
            if station.has_port(transaction.port):  # the profile may have been edited since
                connector = station.connector(transaction.port)
                plugged = connector.port.withdrawn = connector.plugged
                station.metering.collect_end(connector, transaction)
            self._saved.delete(transaction_id)
            station.events.publish(
                TransactionEvent(
                    "Ended",
                    transaction,
                    POWER_LOSS,
                    station.now(),
                    transaction.next_seq_no,
                    max(station.metering.stored_import_wh(transaction.port), transaction.start_wh),
                    offline=True,
                    readings=tuple(transaction.collected),
                    charging_state=ChargingState.EV_CONNECTED if plugged else ChargingState.IDLE,
                )
            )
            station.journal.warning(
                "port", f"port {transaction.port}: transaction ended, PowerLoss"
            )

    def _explained(self, connector: Connector, usual: Cause) -> Cause:
        return next(filter(None, (explain(connector) for explain in self.explainers)), usual)

    def _move_points(self, connector: Connector) -> tuple[frozenset[str], frozenset[str]]:
        """The points gained and lost since the last step."""
        authorized = connector.grant is not None
        holds = {
            "EVConnected": connector.plugged,
            "Authorized": authorized,
            # A grant that outlives its cable (StopTxOnEVSideDisconnect off) keeps the path.
            "PowerPathClosed": authorized
            and (connector.plugged or "PowerPathClosed" in connector.points),
            "EnergyTransfer": connector.port.flow is Flow.FLOWING,
        }
        before = connector.points
        connector.points = frozenset(point for point, true in holds.items() if true)
        return connector.points - before, before - connector.points

    def _should_start(self, connector: Connector, gained: frozenset[str]) -> bool:
        port, points = connector.port, self._station.model[START_POINT]
        if port.fault or not port.in_service:
            return False
        if connector.grant is None and self._station.outbox.exhausted:
            return False
        if gained.intersection(points) or "EnergyTransfer" in gained:
            return True
        # A second session on the same cable finds its start point already true.
        return bool(gained) and connector.grant is not None and bool(connector.points & {*points})

    def _start(self, connector: Connector, cause: Cause, *, flowing: bool) -> None:
        station, port = self._station, connector.port
        transaction = Transaction(
            self._new_id(), port.number, station.now(), port.import_wh, port.export_wh
        )
        transaction.started_monotonic = station.clock.monotonic()
        connector.transaction = transaction
        transaction.exporting = flowing and port.exporting
        if connector.grant and connector.grant.remote_start_id is not None:
            cause = REMOTE_START  # F01.FR.19, even if the cable came last
        state = connector.charging_state
        if connector.plugged and not flowing:
            state = ChargingState.EV_CONNECTED
        readings = station.metering.begin(connector, transaction)
        station.journal.info("port", f"port {port.number}: transaction started")
        self._publish("Started", connector, cause, state=state, readings=readings, with_state=True)

    def _end(self, connector: Connector, cause: Cause, token: Token | None = None) -> None:
        station, transaction = self._station, connector.transaction
        assert transaction
        connector.grant = None
        connector.port.withdrawn = connector.plugged
        connector.port.stop_at_wh.clear()
        station.energise(connector)
        self._move_points(connector)
        station.metering.collect_end(connector, transaction)
        kwh = connector.energy_wh / 1000
        station.journal.info(
            "port", f"port {connector.number}: transaction ended, {cause.reason}, {kwh:.3f} kWh"
        )
        self._publish(
            "Ended",
            connector,
            cause,
            state=connector.charging_state,
            readings=tuple(transaction.collected),
            token=token,
            with_state=True,
        )

    def _publish(
        self,
        stage: Stage,
        connector: Connector,
        cause: Cause,
        *,
        state: ChargingState | None = None,
        readings: tuple[Reading, ...] = (),
        token: Token | None = None,
        with_state: bool = False,
    ) -> None:
        station, transaction = self._station, connector.transaction
        assert transaction
        changed = state is not None and state is not transaction.charging_state
        transaction.charging_state = state or transaction.charging_state
        grant = self._unannounced_grant(connector, transaction)
        event = TransactionEvent(
            stage,
            transaction,
            cause,
            station.now(),
            transaction.next_seq_no,
            connector.port.import_wh,
            offline=not station.registration.online,
            readings=readings,
            charging_state=transaction.charging_state if changed or with_state else None,
            token=grant.token if grant else token,
            remote_start_id=grant.remote_start_id if grant else None,
        )
        transaction.next_seq_no += 1
        station.metering.save_registers(connector.port)
        if stage == "Ended":
            connector.transaction = None
        station.events.publish(event)
        # Listeners may have added to its extras, so the transaction is saved after them.
        if connector.transaction is transaction:
            self.save(transaction)
        else:
            self._saved.delete(transaction.id)

    @staticmethod
    def _unannounced_grant(connector: Connector, transaction: Transaction) -> Grant | None:
        grant = connector.grant
        if grant is None or grant.token is transaction.token:
            return None
        transaction.token = grant.token
        return grant

    def _new_id(self) -> str:
        """The same seed gives the same ids, but the stored count keeps them from recurring."""
        setup, facts = self._station.setup, self._station.facts
        number = facts.get("transactions-started", 0) + 1
        facts.put("transactions-started", number)
        bits = Random(f"{setup.seed}/{setup.identity}/{number}").getrandbits(128)
        return str(uuid.UUID(int=bits, version=4))
