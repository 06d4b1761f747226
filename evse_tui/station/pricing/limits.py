"""Limits on a transaction's cost, energy, time and state of charge.

- The CSMS or the driver sets them. The driver cannot go above what the CSMS has set.
- Each change is confirmed once, with the trigger LimitSet.
- A limit that is reached suspends the energy; the stop points decide whether the transaction ends.
  Raising it lets the energy flow again.
"""

import math
from typing import TYPE_CHECKING, Any

from evse_tui.station.bounds import MAX_NUMBER
from evse_tui.station.connector import Connector
from evse_tui.station.feature import Feature, Notice
from evse_tui.station.pricing.billing import Billing
from evse_tui.station.pricing.costs import Costs
from evse_tui.station.station import Refreshed
from evse_tui.station.switches import switched_on
from evse_tui.station.transaction import Cause, ChargingState, Transaction, TransactionEvent
from evse_tui.station.variables.pricing import COST_AVAILABLE, SUPPORTED_LIMITS
from evse_tui.support.errors import UserError

if TYPE_CHECKING:
    from evse_tui.station.station import Station

Limits = dict[str, float]
"""By OCPP's name: maxCost, maxEnergy (Wh), maxTime (s) or maxSoC (%)."""

_HOLD = "transaction limit"
_NEARLY = 1e-4
_CAUSES = {
    "maxCost": Cause("CostLimitReached", "LocalOutOfCredit"),
    "maxEnergy": Cause("EnergyLimitReached", "EnergyLimitReached"),
    "maxTime": Cause("TimeLimitReached", "TimeLimitReached"),
    "maxSoC": Cause("SoCLimitReached", "SOCLimitReached"),
}


def limits_of(transaction: Transaction | None) -> Limits:
    return transaction.extras.get("limits", {}) if transaction else {}


def _fitted(name: str, value: float) -> float:
    """JSON Schema lets an integer be spelled 600.0, but not every CSMS reads that back."""
    value = min(max(value, 0), MAX_NUMBER)
    return int(value) if name in ("maxTime", "maxSoC") else value


def in_words(limits: Limits) -> str:
    def one(name: str, value: float) -> str:
        return {
            "maxCost": f"cost {value:.2f}",
            "maxEnergy": f"{value / 1000:g} kWh",
            "maxTime": f"{value:g} s" if value % 60 else f"{value / 60:g} min",
            "maxSoC": f"{value:g} %",
        }[name]

    return ", ".join(one(name, value) for name, value in limits.items())


class TransactionLimits(Feature):
    def __init__(self, station: "Station") -> None:
        super().__init__(station)
        self._billing = station.feature(Billing)
        self._costs = station.feature(Costs)
        self._for_next: dict[int, Limits] = {}
        station.transactions.explainers.append(self._explain)
        station.events.subscribe(TransactionEvent, self._follow)
        station.events.subscribe(Refreshed, self._enforce_all)

    @property
    def supported(self) -> tuple[str, ...]:
        on = switched_on(self.station, COST_AVAILABLE, SUPPORTED_LIMITS)
        return self.station.model[SUPPORTED_LIMITS] if on else ()

    def set_by_csms(self, transaction_id: str, given: Limits) -> None:
        connector = self.station.transactions.find(transaction_id)
        if connector is None or connector.transaction is None:
            return
        ceilings = connector.transaction.extras.setdefault("csms_limits", {})
        wanted = {n: _fitted(n, given[n]) for n in self.supported if n in given}
        # Some CSMSes repeat the limits in every answer, which must not be confirmed for ever.
        news = {name: value for name, value in wanted.items() if ceilings.get(name) != value}
        ceilings |= news
        self._change(connector, news)

    def set_by_driver(self, connector: Connector, wanted: Limits) -> None:
        """With no transaction running, they wait for the port's next one."""
        transaction = connector.transaction
        ceilings = transaction.extras.get("csms_limits", {}) if transaction else {}
        for name, value in wanted.items():
            if name not in self.supported:
                raise UserError(f"{name} is not in {SUPPORTED_LIMITS.name}")
            if value > ceilings.get(name, math.inf):
                allowed = in_words({name: ceilings[name]})
                raise UserError(f"the CSMS allows at most {allowed}: choose a lower limit")
        if transaction:
            self._change(connector, wanted)
        else:
            self._for_next[connector.number] = self.at(connector) | wanted

    def at(self, connector: Connector) -> Limits:
        return limits_of(connector.transaction) or self._for_next.get(connector.number, {})

    def notices(self, port: int) -> list[Notice]:
        if not port or not (limits := self.at(connector := self.station.connector(port))):
            return []
        if name := self._reached(connector):
            return [Notice(f"Limit reached: {in_words({name: limits[name]})}", "warning")]
        return [Notice(f"Limit {in_words(limits)}")]

    def report(self, port: int) -> dict[str, Any]:
        if not port or not (limits := self.at(connector := self.station.connector(port))):
            return {}
        return {"transaction_limit": limits | {"reached": self._reached(connector)}}

    def _change(self, connector: Connector, news: Limits) -> None:
        transaction = connector.transaction
        before = limits_of(transaction)
        if transaction and before | news != before:
            with self.station.changing():
                transaction.extras["limits"] = before | news
                words = in_words(before | news)
                self.station.journal.info("cost", f"port {connector.number}: limited to {words}")
                self.station.transactions.report(connector, "LimitSet")

    def _follow(self, event: TransactionEvent) -> None:
        port = event.transaction.port
        if event.stage == "Ended":
            self.station.cancel_alarm(f"time limit {port}")
        elif event.stage == "Started" and port in self._for_next:
            event.transaction.extras["limits"] = self._for_next.pop(port)

    def _enforce_all(self, _: Refreshed) -> None:
        for connector in self.station.connectors:
            if limits_of(connector.transaction):
                self._enforce(connector)

    def _enforce(self, connector: Connector) -> None:
        port, reached = connector.port, self._reached(connector)
        before = port.stop_at_wh.get(_HOLD, math.inf)
        if reached:
            port.stop_at_wh[_HOLD], flow_changes = 0, before != 0
        else:
            port.stop_at_wh[_HOLD] = port.import_wh + self._wh_left(connector)
            flow_changes = before <= port.import_wh + _NEARLY / 10
            self._await_time_limit(connector)
        if flow_changes:
            self.station.refresh()
        elif cause := self._news(connector):  # the flow had stopped already
            self.station.transactions.report(connector, cause.trigger)

    def _explain(self, connector: Connector) -> Cause | None:
        held = connector.charging_state is ChargingState.SUSPENDED_EVSE
        return self._news(connector) if held and limits_of(connector.transaction) else None

    def _news(self, connector: Connector) -> Cause | None:
        """The cause for a limit that is reached, the first time that it is asked for."""
        assert connector.transaction
        extras, reached = connector.transaction.extras, self._reached(connector)
        told, extras["limit_reached"] = extras.get("limit_reached"), reached
        if reached is None or told:
            return None
        self.station.journal.info("cost", f"port {connector.number}: {reached} is reached")
        return _CAUSES[reached]

    def _reached(self, connector: Connector) -> str | None:
        limits = limits_of(connector.transaction)
        spent = (name for name in limits if self._used(connector, name) >= limits[name] - _NEARLY)
        return next(spent, None)

    def _used(self, connector: Connector, name: str) -> float:
        assert connector.transaction
        if name == "maxEnergy":
            return connector.energy_wh
        if name == "maxTime":
            return self.station.clock.monotonic() - connector.transaction.started_monotonic
        if name == "maxSoC":
            return connector.port.vehicle.soc if connector.port.vehicle else -math.inf
        cost = self._costs.so_far(connector.number)
        return cost.amount if cost else 0.0

    def _wh_left(self, connector: Connector) -> float:
        """The port stops by itself at this amount, so that no limit is overshot between ticks."""
        limits, vehicle = limits_of(connector.transaction), connector.port.vehicle
        left = [limits.get("maxEnergy", math.inf) - connector.energy_wh]
        if vehicle and "maxSoC" in limits:
            left.append((limits["maxSoC"] - vehicle.soc) * vehicle.spec.battery_kwh * 10)
        bill = self._billing.bill_at(connector.number) if "maxCost" in limits else None
        if bill and self._billing.calculates:
            situation = self._billing.situation(connector.number)
            left.append(bill.wh_within(limits["maxCost"], situation))
        return max(min(left), _NEARLY)

    def _await_time_limit(self, connector: Connector) -> None:
        if (seconds := limits_of(connector.transaction).get("maxTime")) is not None:
            alarm = self.station.alarm(f"time limit {connector.number}", self.station.refresh)
            alarm.set(seconds - self._used(connector, "maxTime"))
