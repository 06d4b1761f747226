"""Energy transfer modes, and whether a port may export."""

from typing import TYPE_CHECKING

from evse_tui.hardware.port import Port
from evse_tui.hardware.profile import PortProfile
from evse_tui.station.connector import Connector
from evse_tui.station.variables.smart_charging import V2X_ENABLED

if TYPE_CHECKING:
    from evse_tui.station.station import Station

EXPORT_FORBIDDEN = "export forbidden"
"""In a transaction's extras: the CSMS allows no bidirectional mode."""
_AC_MODES = ("AC_single_phase", "AC_two_phase", "AC_three_phase")


def two_way_mode(spec: PortProfile) -> str:
    return "AC_BPT" if spec.is_ac else "DC_BPT"


def one_way_mode(port: Port) -> str:
    if not port.spec.is_ac:
        return "DC"
    onboard = port.vehicle.spec.ac_phases if port.vehicle else 3
    return _AC_MODES[min(port.spec.phase_count, onboard) - 1]


def modes_of(spec: PortProfile) -> tuple[str, ...]:
    one_way = _AC_MODES[: spec.phase_count] if spec.is_ac else ("DC",)
    return (*one_way, two_way_mode(spec)) if spec.bidirectional else one_way


def mode_in_use(station: "Station", connector: Connector) -> str:
    port = connector.port
    return one_way_mode(port) if why_no_export(station, connector) else two_way_mode(port.spec)


def why_no_export(station: "Station", connector: Connector) -> str | None:
    port, transaction = connector.port, connector.transaction
    if not port.spec.bidirectional:
        return f"port {port.number} is not bidirectional"
    if port.vehicle and not port.vehicle.spec.v2g:
        return f"{port.vehicle.spec.name} has no V2G"
    if station.capabilities.constrained:
        return "a Lite device has no V2G; start without --lite"
    if not station.model[V2X_ENABLED]:
        return "V2XChargingCtrlr.Enabled is false"
    if transaction and transaction.extras.get(EXPORT_FORBIDDEN):
        return f"the CSMS does not allow {two_way_mode(port.spec)}"
    return None
