"""What the profiles order at a given time. `order_at` is behind the live limit and the composite.

- Within a purpose, the highest stack level that has a period at that time leads.
- PriorityCharging, while it is on, stands in for TxProfile, and that for TxDefaultProfile.
- The lowest of that, the station's maximum and every external limit holds.
- LocalGeneration comes on top.

Pure: all that it knows of the station is in `Site`.
"""

import math
from collections.abc import Iterable, Sequence
from operator import attrgetter

from msgspec import Struct

from evse_tui.hardware.vehicle import interpolate
from evse_tui.station.smart.profile import NEVER, ChargingProfile, Mode, Period, Purpose
from evse_tui.support.records import replace

NAMES = BY_PROFILE, BY_EXTERNAL, BY_EXTERNAL_SETPOINT = (
    "profile",
    "external limit",
    "external setpoint",
)
_PER_PORT = (Purpose.TX_DEFAULT, Purpose.PRIORITY)
_WITH_SEVERAL_SOURCES = (Purpose.EXTERNAL, Purpose.GENERATION)
# At one stack level, a port's own profile leads over one for all ports.
_RANK = attrgetter("stack_level", "port")


class Outlet(Struct, frozen=True):
    """A port, or with number 0 the grid connection."""

    number: int
    rating_w: float
    wired_phases: int
    """0 for DC."""
    phases: int
    """Those that the vehicle can use."""
    volts: float
    """Phase to neutral, or of the vehicle's pack."""
    began: int
    in_use: bool = False
    priority: bool = False
    soc: float | None = None


class Site(Struct, frozen=True):
    outlets: Sequence[Outlet]
    """The grid connection, then the ports."""
    frequency: float = 50.0
    offline_since: int | None = None
    utc_offset: int = 0
    signals: Sequence[tuple[int, float]] = ()
    """Each aFRR signal and the time from which it holds, oldest first."""
    balancing_w: float = 0.0
    """The power that would keep the site's load within its thresholds."""
    external_setpoint_first: bool = True

    @property
    def sharers(self) -> int:
        return max(sum(outlet.in_use for outlet in self.outlets[1:]), 1)


class Bound(Struct, frozen=True):
    """A power in watts, and the name of what asks for it."""

    watts: float = math.inf
    by: str = BY_PROFILE

    @property
    def kw(self) -> float | None:
        return round(self.watts / 1000, 3) if math.isfinite(self.watts) else None


class Order(Struct, frozen=True):
    phases: int
    until: float
    """It holds at least until then, unless the site changes."""
    limit: Bound = Bound()
    export_limit: Bound = Bound()
    """A magnitude."""
    setpoint: Bound | None = None
    """Signed, and within both limits."""
    reactive_var: float | None = None
    phase_to_use: int | None = None
    profile: ChargingProfile | None = None
    """The one that steers the transaction."""
    period: Period | None = None
    looks: int = 0
    """How many profiles were looked at to work it out."""

    @property
    def mode(self) -> Mode:
        return self.period.mode if self.period else Mode.CHARGING_ONLY

    @property
    def asleep(self) -> bool:
        return bool(self.period and self.period.sleep)


class _Active(Struct, frozen=True):
    profile: ChargingProfile
    period: Period

    @property
    def name(self) -> str:
        return BY_EXTERNAL if self.profile.external else BY_PROFILE


def order_at(profiles: Iterable[ChargingProfile], site: Site, number: int, at: int) -> Order:
    """For a port, or with number 0 the ceilings on the whole station."""
    outlet = site.outlets[number]
    active, until, looks = _active_at(profiles, site, outlet, at)
    purposes = (Purpose.PRIORITY,) * outlet.priority + (Purpose.TX, Purpose.TX_DEFAULT)
    steering = next(filter(None, (_leader(active, each) for each in purposes)), None)
    steering = steering if number else None
    external = [each for each in active if each.profile.purpose is Purpose.EXTERNAL]
    binding = [*filter(None, (steering, _leader(active, Purpose.STATION_MAX))), *external]
    phases = min((outlet.phases, *(each.period.phases or 3 for each in binding)))
    rates = _Rates(site, outlet, phases)

    limit = _lowest(bound for each in binding for bound in rates.limits(each))
    limit = replace(limit, watts=limit.watts + _generated_w(active, rates))
    export_limit = _lowest(bound for each in binding for bound in rates.export_limits(each))
    if steering and steering.period.mode is Mode.IDLE:
        limit = export_limit = Bound(0.0)
    until = min((until, *(start for start, _ in site.signals if start > at)))
    setpoint = _setpoint(steering, external, rates, at) if number else None
    chosen = next(filter(None, (each.period.phase_to_use for each in binding)), None)
    reactive = steering.period.reactive if steering else None
    return Order(
        phases,
        until,
        limit,
        export_limit,
        _within(setpoint, limit, export_limit) if setpoint else None,
        None if steering is None or reactive is None else rates.watts(steering, reactive),
        chosen if phases == 1 and outlet.wired_phases > 1 else None,
        steering.profile if steering else None,
        steering.period if steering else None,
        looks,
    )


def orders_at(profiles: Sequence[ChargingProfile], site: Site, at: int) -> list[Order]:
    """For the station, then each port. Amperes at the station count on the phases in use."""
    grid, *ports = site.outlets
    orders = [order_at(profiles, site, port.number, at) for port in ports]
    loading = [order for order, port in zip(orders, ports, strict=True) if port.in_use] or orders
    grid = replace(grid, phases=max(order.phases or 3 for order in loading))
    return [order_at(profiles, replace(site, outlets=(grid, *ports)), 0, at), *orders]


def _active_at(
    profiles: Iterable[ChargingProfile], site: Site, outlet: Outlet, at: int
) -> tuple[list[_Active], float, int]:
    """Those that count, when that may next change, and how many were looked at.

    What is outranked is passed over: its changes cannot show until its leader's do.
    """
    active, until, looks = [], NEVER, 0
    led: set[Purpose] = set()
    for profile in sorted(profiles, key=_RANK, reverse=True):
        purpose = profile.purpose
        if purpose in led:
            continue
        if profile.port in (0, outlet.number) or (
            purpose is Purpose.GENERATION and not outlet.number
        ):
            period, change = profile.period_at(
                at, outlet.began, site.offline_since, site.utc_offset
            )
            until, looks = min(until, change), looks + 1
            if period:
                active.append(_Active(profile, period))
                if purpose not in _WITH_SEVERAL_SOURCES:
                    led.add(purpose)
    return active, until, looks


def _leader(active: Iterable[_Active], purpose: Purpose) -> _Active | None:
    """`active` is in order of rank."""
    return next((each for each in active if each.profile.purpose is purpose), None)


class _Rates(Struct, frozen=True):
    """Turns a period's rates into watts at one outlet."""

    site: Site
    outlet: Outlet
    phases: int

    def watts(self, active: _Active, rate: float) -> float:
        profile = active.profile
        if profile.schedule.unit == "W":
            return rate
        at_the_grid = not profile.port and profile.purpose not in _PER_PORT
        if at_the_grid and not self.phases:
            return rate * self.site.outlets[0].volts * (active.period.phases or 3)
        return rate * self.outlet.volts * (self.phases or 1)

    def limits(self, active: _Active) -> Iterable[Bound]:
        if active.period.limit is not None:
            yield Bound(self.watts(active, max(active.period.limit, 0.0)), active.name)
        soc_limit, soc = active.profile.schedule.soc_limit, self.outlet.soc
        if soc_limit and soc is not None and soc >= soc_limit[0]:
            yield Bound(self.watts(active, soc_limit[1]), active.name)

    def export_limits(self, active: _Active) -> Iterable[Bound]:
        """A negative charging limit is the older way to give one."""
        period = active.period
        if period.discharge_limit is not None:
            yield Bound(self.watts(active, abs(period.discharge_limit)), active.name)
        if period.limit is not None and period.limit < 0:
            yield Bound(self.watts(active, -period.limit), active.name)


def _lowest(bounds: Iterable[Bound]) -> Bound:
    return min(bounds, key=lambda bound: bound.watts, default=Bound())


def _generated_w(active: list[_Active], rates: _Rates) -> float:
    """Each place and source of generation is a stack of its own, and they add up."""
    stacks: dict[tuple[int, bool, str], list[_Active]] = {}
    for each in active:
        if (profile := each.profile).purpose is Purpose.GENERATION:
            stacks.setdefault((profile.port, profile.external, profile.source), []).append(each)
    leaders = filter(None, (_leader(stack, Purpose.GENERATION) for stack in stacks.values()))
    return sum(rates.watts(each, max(each.period.limit or 0.0, 0.0)) for each in leaders)


def _setpoint(
    steering: _Active | None, external: list[_Active], rates: _Rates, at: int
) -> Bound | None:
    watts = _own_setpoint_w(steering, rates, at) if steering else None
    own = None if watts is None else Bound(watts)
    if steering and steering.profile.purpose is Purpose.PRIORITY:
        return None
    invited = steering and steering.period.mode is Mode.EXTERNAL_SETPOINT
    if own and not (invited or rates.site.external_setpoint_first):
        return own
    for each in sorted(external, key=lambda each: -each.profile.port):
        if each.period.setpoint is not None:
            sharers = 1 if each.profile.port else rates.site.sharers
            return Bound(rates.watts(each, each.period.setpoint) / sharers, BY_EXTERNAL_SETPOINT)
    return own


def _own_setpoint_w(steering: _Active, rates: _Rates, at: int) -> float | None:
    period, site = steering.period, rates.site
    if period.mode is Mode.LOAD_BALANCING:
        return site.balancing_w / site.sharers
    if period.mode is Mode.LOCAL_FREQUENCY:
        watts = (period.baseline_w or 0.0) + interpolate(period.frequency_curve, site.frequency)
    elif period.setpoint is not None:
        watts = rates.watts(steering, period.setpoint)
    else:
        return None
    signals = [signal for start, signal in site.signals if start <= at]
    if period.signal_curve and signals:
        watts += interpolate(period.signal_curve, signals[-1])
    return watts


def _within(setpoint: Bound, limit: Bound, export_limit: Bound) -> Bound:
    if setpoint.watts > limit.watts:
        return limit
    if setpoint.watts < -export_limit.watts:
        return Bound(0.0 - export_limit.watts, export_limit.by)
    return setpoint
