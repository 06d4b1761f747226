"""The composite schedule: the orders from now on, within the ratings, in one unit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime

from msgspec import Struct

from evse_tui.station.smart.orders import Order, Outlet, Site, order_at, orders_at
from evse_tui.station.smart.profile import ChargingProfile, Mode
from evse_tui.support.records import replace

MAX_STEPS = 1024
# How often a profile may be looked at for one composite, so that no request holds the engine up.
MAX_WORK = 20_000
_LEAST_WORK = 4


@dataclass(frozen=True, slots=True)
class Step:
    start: int = field(compare=False)
    """Seconds from the start of the composite."""
    limit: float
    phases: int
    """0 for DC."""
    phase_to_use: int | None = None
    discharge_limit: float | None = None
    setpoint: float | None = None
    reactive: float | None = None
    mode: Mode = Mode.CHARGING_ONLY


class Composite(Struct, frozen=True):
    start: datetime
    duration: int
    """Less than was asked for if that has more steps than fit."""
    unit: str
    steps: list[Step]


def compose(
    profiles: Sequence[ChargingProfile],
    site: Site,
    number: int,
    start: int,
    duration: int,
    unit: str,
    max_steps: int = MAX_STEPS,
) -> Composite:
    """For a port, or with number 0 the most that the station draws from the grid."""
    steps: list[Step] = []
    moment, offset, work = datetime.fromtimestamp(start, UTC), 0, 0
    while work < MAX_WORK:
        if number:
            orders = [order_at(profiles, site, number, start + offset)]
            step = _port_step(orders[0], site.outlets[number], unit)
        else:
            orders = orders_at(profiles, site, start + offset)
            step = _station_step(orders, site, unit)
        until = min(each.until for each in orders)
        work += sum(max(each.looks, _LEAST_WORK) for each in orders)
        if not steps or step != steps[-1]:
            if len(steps) == max_steps:
                break
            steps.append(replace(step, start=offset))
        if until - start >= duration:
            return Composite(moment, duration, unit, steps)
        offset = int(until) - start
    return Composite(moment, offset, unit, steps)


def _port_step(order: Order, outlet: Outlet, unit: str) -> Step:
    scale, rating = _watts_per(unit, outlet, order.phases), _rating_w(outlet, order.phases, unit)

    def rate(watts: float) -> float:
        return _tenths(min(max(watts, -rating), rating) / scale)

    exports = order.export_limit.watts
    return Step(
        0,
        rate(order.limit.watts),
        order.phases,
        order.phase_to_use,
        rate(-exports) if math.isfinite(exports) else None,
        rate(order.setpoint.watts) if order.setpoint else None,
        None if order.reactive_var is None else rate(order.reactive_var),
        order.mode,
    )


def _station_step(orders: list[Order], site: Site, unit: str) -> Step:
    (whole, *parts), (grid, *ports) = orders, site.outlets
    drawn_w = sum(
        min(order.limit.watts, _rating_w(port, order.phases, unit))
        for order, port in zip(parts, ports, strict=True)
    )
    return _port_step(
        replace(whole, limit=replace(whole.limit, watts=min(whole.limit.watts, drawn_w))),
        grid,
        unit,
    )


def _watts_per(unit: str, outlet: Outlet, phases: int) -> float:
    return outlet.volts * (phases or 1) if unit == "A" else 1.0


def _rating_w(outlet: Outlet, phases: int, unit: str) -> float:
    """Rounded to a whole unit, since 22 kW is the usual name for 3 x 32 A."""
    share = phases / outlet.wired_phases if outlet.wired_phases and outlet.number else 1.0
    scale = _watts_per(unit, outlet, phases)
    return max(round(outlet.rating_w * share / scale), 1) * scale


def _tenths(value: float) -> float:
    """OCPP allows one decimal. Cutting, not rounding, keeps the result within every limit."""
    return math.trunc(value * 10 + math.copysign(1e-6, value)) / 10
