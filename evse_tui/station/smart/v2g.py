"""What steers one transaction beside its profiles: discharge, allowed modes, priority, aFRR."""

from collections.abc import Iterable
from datetime import datetime
from typing import TYPE_CHECKING, Any

from evse_tui.station.bounds import bounded
from evse_tui.station.connector import Connector
from evse_tui.station.events import Event
from evse_tui.station.feature import Feature, Notice
from evse_tui.station.sessions import CableChanged
from evse_tui.station.smart.charging import SmartCharging
from evse_tui.station.smart.profile import Mode, Purpose, Rejection, epoch_seconds
from evse_tui.station.smart.surroundings import PRIORITY
from evse_tui.station.smart.transfer import (
    EXPORT_FORBIDDEN,
    mode_in_use,
    modes_of,
    two_way_mode,
    why_no_export,
)
from evse_tui.station.variables.smart_charging import FLOOR_SOC
from evse_tui.support.errors import UserError

if TYPE_CHECKING:
    from evse_tui.station.station import Station


class TransferChanged(Event, frozen=True):
    """The vehicle has moved to another energy transfer mode."""

    port: int


class PriorityChanged(Event, frozen=True):
    port: int
    transaction_id: str
    activated: bool


class V2g(Feature):
    def __init__(self, station: "Station") -> None:
        super().__init__(station)
        self._smart = station.feature(SmartCharging)
        station.events.subscribe(CableChanged, self._on_cable)
        station.model.watch(self._on_floor, FLOOR_SOC)
        self._set_floor()

    def asked_kw(self, port: int) -> float:
        """What the operator has asked the port to export."""
        return self._smart.steering.discharge_kw.get(port, 0.0)

    def why_no_discharge(self, connector: Connector) -> str | None:
        """What keeps the operator from asking for export now, and what to do about it."""
        station, port, number = self.station, connector.port, connector.number
        order, vehicle = self._smart.steering.order(number), port.vehicle
        if not port.spec.bidirectional:
            return f"port {number} is not bidirectional, so it cannot export: try --profile v2g"
        if vehicle is None:
            return f"port {number} has no vehicle: plug one in first"
        if not vehicle.spec.v2g:
            return f"{vehicle.spec.name} has no V2G, so it cannot export: plug in one that has"
        if not port.path_closed:
            return f"port {number} is not charging: run `start {number}` first"
        if reason := why_no_export(station, connector):
            return f"port {number} cannot export: {reason}"
        if vehicle.soc <= vehicle.floor_soc:
            return (
                f"the battery is at or below its floor of {vehicle.floor_soc:g} %: charge it first"
            )
        if order.setpoint or order.mode is Mode.IDLE:
            by = order.setpoint.by if order.setpoint else "profile"
            return f"port {number} follows its {by}: clear that first (see `schedule {number}`)"
        if self.has_priority(connector):
            return f"port {number} has priority charging: run `priority {number} off` first"
        return None

    def discharge(self, connector: Connector, kw: float) -> None:
        """0 returns to charging."""
        setpoint = self._smart.steering.order(connector.number).setpoint
        stays_exporting = setpoint and setpoint.watts < 0
        if (kw or stays_exporting) and (reason := self.why_no_discharge(connector)):
            raise UserError(reason)
        with self._smart.changing():
            self._smart.steering.discharge_kw.pop(connector.number, None)
            if kw:
                self._smart.steering.discharge_kw[connector.number] = kw

    def allow(self, connector: Connector, modes: Iterable[str]) -> None:
        """Keep a transaction to the modes that the CSMS allows. A two-way mode also charges."""
        port, allowed = connector.port, {mode.removesuffix("_DER") for mode in modes}
        two_way = two_way_mode(port.spec)
        if "AC" in allowed:  # AC_DER names no phases
            allowed.update(mode for mode in modes_of(port.spec) if mode.endswith("phase"))
        usable = [mode for mode in modes_of(port.spec) if mode != two_way or port.can_export]
        if not allowed.intersection(usable):
            can = ", ".join(usable)
            raise Rejection("UnsupportedParam", f"port {port.number} and its vehicle can do {can}")
        self.permit_export(connector, permitted=two_way in allowed)

    def permit_export(self, connector: Connector, *, permitted: bool) -> None:
        station, transaction = self.station, connector.transaction
        assert transaction
        before = mode_in_use(station, connector)
        with self._smart.changing():
            transaction.extras[EXPORT_FORBIDDEN] = not permitted
        if (mode := mode_in_use(station, connector)) != before:
            station.journal.info("smart", f"port {connector.number}: energy transfer is now {mode}")
            station.events.publish(TransferChanged(connector.number))

    @staticmethod
    def has_priority(connector: Connector) -> bool:
        return bool(connector.transaction and connector.transaction.extras.get(PRIORITY))

    def has_priority_profile(self, port: int) -> bool:
        now = self._smart.surroundings.now()
        return any(
            each.purpose is Purpose.PRIORITY and each.port in (0, port) and now < each.valid_to
            for each in self._smart.steering.profiles
        )

    def set_priority(self, connector: Connector, *, active: bool) -> None:
        number, transaction = connector.number, connector.transaction
        if transaction is None:
            raise Rejection("TxNotFound", f"port {number} has no transaction: start one first")
        if active and not self.has_priority_profile(number):
            raise Rejection(
                "NotFound", f"the CSMS has set no PriorityCharging profile for port {number}"
            )
        if active != self.has_priority(connector):
            with self._smart.changing():
                transaction.extras[PRIORITY] = active
                self._smart.steering.discharge_kw.pop(number, None)
            self.station.events.publish(PriorityChanged(number, transaction.id, active))

    def end_stranded_priority(self) -> None:
        """Priority charging ends with the last profile for it."""
        for connector in self.station.transactions.running():
            if self.has_priority(connector) and not self.has_priority_profile(connector.number):
                self.set_priority(connector, active=False)

    def signal(self, start: datetime, value: float) -> None:
        """An aFRR signal, which moves each setpoint along its v2xSignalWattCurve."""
        if not any(
            each.period and each.period.signal_curve for each in self._smart.steering.orders
        ):
            raise Rejection("NoSignalWattCurve", "no period in force has a v2xSignalWattCurve")
        with self._smart.changing():
            self._smart.surroundings.add_signal(epoch_seconds(start), bounded(value))

    def set_site_load(self, kw: float) -> None:
        with self._smart.changing():
            self._smart.surroundings.load_kw = kw

    def notices(self, port: int) -> list[Notice]:
        if not port or not (connector := self.station.connector(port)).port.path_closed:
            return []
        order, vehicle = self._smart.steering.order(port), connector.port.vehicle
        assert vehicle
        found = [Notice("Priority charging")] if self.has_priority(connector) else []
        if order.mode is not Mode.CHARGING_ONLY or order.setpoint:
            what = order.mode.value if order.mode is not Mode.CHARGING_ONLY else "Setpoint"
            target = f" {order.setpoint.watts / 1000:.1f} kW" if order.setpoint else ""
            found.append(Notice(f"{what}{target}{', asleep' * order.asleep}"))
        wants_export = order.setpoint and order.setpoint.watts < 0
        if wants_export and (reason := why_no_export(self.station, connector)):
            found.append(Notice(f"No export: {reason}", "warning"))
        elif connector.port.discharge_kw and vehicle.soc <= vehicle.floor_soc:
            found.append(Notice(f"Export ended at the {vehicle.floor_soc:g} % floor"))
        return found

    def report(self, port: int) -> dict[str, Any]:
        if not port:
            return {}
        connector = self.station.connector(port)
        return {
            "energy_transfer": mode_in_use(self.station, connector) if connector.plugged else None,
            "exported_kwh": round(connector.exported_wh / 1000, 4),
            "priority_charging": self.has_priority(connector),
        }

    def _on_cable(self, event: CableChanged) -> None:
        self._set_floor()
        if self._smart.steering.discharge_kw.pop(event.port, None):
            self._smart.steering.steer()

    def _on_floor(self) -> None:
        with self.station.changing():
            self._set_floor()

    def _set_floor(self) -> None:
        for port in self.station.cabinet.ports:
            if port.vehicle:
                port.vehicle.floor_soc = self.station.model[FLOOR_SOC]
