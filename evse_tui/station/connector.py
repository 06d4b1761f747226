"""The station's side of one port: who may charge there, and in which transaction."""

from msgspec import Struct

from evse_tui.hardware.port import Flow, Port
from evse_tui.station.status import Activity, Status
from evse_tui.station.tokens import Token
from evse_tui.station.transaction import ChargingState, Grant, Transaction

_CHARGING_STATES = {
    Flow.OPEN: ChargingState.EV_CONNECTED,
    Flow.HELD_BY_EV: ChargingState.SUSPENDED_EV,
    Flow.HELD_BY_EVSE: ChargingState.SUSPENDED_EVSE,
    Flow.FLOWING: ChargingState.CHARGING,
}
_ACTIVITIES = {
    ChargingState.IDLE: Activity.SUSPENDED_EV,
    ChargingState.EV_CONNECTED: Activity.SUSPENDED_EVSE,
    ChargingState.CHARGING: Activity.CHARGING,
    ChargingState.SUSPENDED_EV: Activity.SUSPENDED_EV,
    ChargingState.SUSPENDED_EVSE: Activity.SUSPENDED_EVSE,
}


class Connector(Struct, eq=False):
    port: Port
    grant: Grant | None = None
    transaction: Transaction | None = None
    reserved: bool = False
    locked_for: Token | None = None
    """The vehicle has gone, but the cable stays locked in until this token or the CSMS frees it."""
    points: frozenset[str] = frozenset()
    """The start and stop points that held at the last step."""

    @property
    def number(self) -> int:
        return self.port.number

    @property
    def plugged(self) -> bool:
        return self.port.vehicle is not None

    @property
    def charging_state(self) -> ChargingState:
        return _CHARGING_STATES[self.port.flow] if self.plugged else ChargingState.IDLE

    @property
    def energy_wh(self) -> float:
        """Delivered in the running transaction."""
        return self.port.import_wh - self.transaction.start_wh if self.transaction else 0.0

    @property
    def exported_wh(self) -> float:
        """Taken from the vehicle in the running transaction."""
        transaction = self.transaction
        return self.port.export_wh - transaction.start_export_wh if transaction else 0.0

    @property
    def status(self) -> Status:
        return Status(self._activity, self.plugged or bool(self.locked_for), self.port.fault)

    @property
    def _activity(self) -> Activity:
        if self.port.fault:
            return Activity.FAULTED
        if not self.port.in_service:
            return Activity.UNAVAILABLE
        if self.transaction and self.grant:
            return _ACTIVITIES[self.transaction.charging_state]
        if self.reserved:
            return Activity.RESERVED
        if self.locked_for or (self.plugged and self.port.withdrawn):
            return Activity.FINISHING
        return Activity.PREPARING if self.plugged or self.grant else Activity.AVAILABLE
