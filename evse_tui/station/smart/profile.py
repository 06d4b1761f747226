"""A charging profile, and which of its periods holds at a given time.

A profile is kept as the document that OCPP 2.1 defines, which can express those of every version,
so that it is reported and stored just as it came. Times are whole seconds since the epoch.
"""

import math
from bisect import bisect_right
from dataclasses import dataclass, field
from datetime import UTC, datetime
from enum import StrEnum
from typing import Any

from msgspec import Struct

from evse_tui.hardware.vehicle import Curve
from evse_tui.station.bounds import bounded, json_size
from evse_tui.station.declined import Declined
from evse_tui.support.clock import parse_time

Document = dict[str, Any]
NEVER = math.inf
CSMS_SOURCE = "CSO"
_CYCLES = {"Daily": 86_400, "Weekly": 7 * 86_400}


class Purpose(StrEnum):
    STATION_MAX = "ChargingStationMaxProfile"
    EXTERNAL = "ChargingStationExternalConstraints"
    TX_DEFAULT = "TxDefaultProfile"
    TX = "TxProfile"
    PRIORITY = "PriorityCharging"
    GENERATION = "LocalGeneration"


class Kind(StrEnum):
    ABSOLUTE = "Absolute"
    RECURRING = "Recurring"
    RELATIVE = "Relative"
    DYNAMIC = "Dynamic"


class Mode(StrEnum):
    CHARGING_ONLY = "ChargingOnly"
    IDLE = "Idle"
    CENTRAL_SETPOINT = "CentralSetpoint"
    CENTRAL_FREQUENCY = "CentralFrequency"
    LOCAL_FREQUENCY = "LocalFrequency"
    EXTERNAL_SETPOINT = "ExternalSetpoint"
    EXTERNAL_LIMITS = "ExternalLimits"
    LOAD_BALANCING = "LocalLoadBalancing"


class Rejection(Declined):
    """Of a smart-charging request, where OCPP 2.x always has a reason code."""

    def __init__(self, reason_code: str, message: str) -> None:
        super().__init__(message, reason_code)


class Period(Struct, frozen=True):
    """Rates are in the schedule's unit: amperes per phase, or watts over all phases."""

    start: int
    limit: float | None
    discharge_limit: float | None
    """Zero or negative."""
    setpoint: float | None
    reactive: float | None
    """Positive is inductive, which draws reactive power from the grid."""
    phases: int | None
    phase_to_use: int | None
    mode: Mode
    sleep: bool
    baseline_w: float | None
    frequency_curve: Curve
    signal_curve: Curve


class Schedule(Struct, frozen=True):
    unit: str
    periods: tuple[Period, ...]
    start: int | None
    duration: int | None
    local_time: bool
    """The start is a reading of the station's local clock."""
    max_delay: int
    soc_limit: tuple[float, float] | None
    """From this state of charge on, this limit."""


@dataclass(frozen=True, slots=True, eq=False)
class ChargingProfile:
    id: int
    port: int
    """0 for the station as a whole."""
    purpose: Purpose
    kind: Kind
    stack_level: int
    schedules: tuple[Schedule, ...]
    """Alternatives for an ISO 15118 vehicle, which here always takes the first."""
    cycle: int | None
    valid_from: float
    valid_to: float
    max_offline: int | None
    lapses_for_good: bool
    updated: int | None
    pull_interval: int
    document: Document = field(repr=False)
    size: int
    """Of the document, in bytes."""
    source: str = CSMS_SOURCE
    external: bool = False
    """It came from an energy manager or a system operator, not through OCPP."""
    transaction: str | None = None
    """The station's own id of the transaction that a TxProfile belongs to."""
    delay: int = 0

    @property
    def schedule(self) -> Schedule:
        return self.schedules[0]

    @property
    def title(self) -> str:
        where = f"port {self.port}" if self.port else "the station"
        what = f"{self.source} control" if self.external else f"{self.purpose} {self.id}"
        return f"{what} on {where}"

    def period_at(
        self, at: int, began: int, offline_since: int | None = None, utc_offset: int = 0
    ) -> tuple[Period | None, float]:
        """The period that holds at a time, if any, and the time at which that may next change.

        `began` is when the power path first closed: a Relative schedule counts from then.
        """
        valid_to = min(self.valid_to, self.lapses_at(offline_since))
        if at >= valid_to:
            return None, NEVER
        if at < self.valid_from:
            return None, self.valid_from
        start = self._start(began, utc_offset)
        if at < start:
            return None, start
        restart = NEVER
        if self.cycle:
            start += (at - start) // self.cycle * self.cycle
            restart = start + self.cycle
        end = self._end(start)
        if at >= end:
            return None, restart
        periods = self.schedule.periods
        following = bisect_right(periods, at - start, key=lambda period: period.start)
        change = start + periods[following].start if following < len(periods) else NEVER
        return periods[following - 1], min(change, end, restart, valid_to)

    def lapses_at(self, offline_since: int | None) -> float:
        if offline_since is None or self.max_offline is None:
            return NEVER
        return offline_since + self.max_offline

    def _start(self, began: int, utc_offset: int) -> int:
        schedule = self.schedule
        if schedule.start is not None:
            return schedule.start - utc_offset * schedule.local_time + self.delay
        return 0 if self.kind is Kind.DYNAMIC else began + self.delay

    def _end(self, start: int) -> float:
        """A Dynamic schedule's duration counts from its last update."""
        duration = self.schedule.duration
        if duration is None:
            return NEVER
        return (start if self.updated is None else max(start, self.updated)) + duration


def read_profile(document: Document, port: int, **bookkeeping: Any) -> ChargingProfile:
    """From a document that fits the schema. `bookkeeping` sets the fields that follow it."""
    kind = Kind(document["chargingProfileKind"])
    valid_from, valid_to = _seconds(document, "validFrom"), _seconds(document, "validTo")
    return ChargingProfile(
        int(document["id"]),
        int(port),
        Purpose(document["chargingProfilePurpose"]),
        kind,
        int(document["stackLevel"]),
        tuple(_read_schedule(each) for each in document["chargingSchedule"]),
        _CYCLES.get(document.get("recurrencyKind", "")) if kind is Kind.RECURRING else None,
        -NEVER if valid_from is None else valid_from,
        NEVER if valid_to is None else valid_to,
        _whole(document.get("maxOfflineDuration")),
        document.get("invalidAfterOfflineDuration", False),
        _seconds(document, "dynUpdateTime"),
        _whole(document.get("dynUpdateInterval")) or 0,
        document,
        json_size(document),
        **bookkeeping,
    )


def epoch_seconds(moment: datetime) -> int:
    return math.floor(moment.timestamp())


def _read_schedule(fields: Document) -> Schedule:
    unit, local_time = fields["chargingRateUnit"], fields.get("useLocalTime", False)
    at_soc = fields.get("limitAtSoC")
    return Schedule(
        unit,
        tuple(_read_period(each, unit) for each in fields["chargingSchedulePeriod"]),
        _seconds(fields, "startSchedule", zoneless=local_time),
        _whole(fields.get("duration")),
        local_time,
        _whole(fields.get("randomizedDelay")) or 0,
        (at_soc["soc"], bounded(at_soc["limit"])) if at_soc else None,
    )


def _read_period(fields: Document, unit: str) -> Period:
    limit, discharge_limit = (_ceiling(fields, name, unit) for name in ("limit", "dischargeLimit"))
    baseline = fields.get("v2xBaseline")
    return Period(
        int(bounded(fields["startPeriod"])),
        limit,
        discharge_limit,
        _target(fields, "setpoint", unit),
        _target(fields, "setpointReactive", unit),
        _whole(fields.get("numberPhases")),
        _whole(fields.get("phaseToUse")),
        Mode(fields.get("operationMode", Mode.CHARGING_ONLY)),
        fields.get("evseSleep", False),
        None if baseline is None else bounded(baseline),
        _curve(fields.get("v2xFreqWattCurve", []), "frequency"),
        _curve(fields.get("v2xSignalWattCurve", []), "signal"),
    )


def _by_phase(fields: Document, name: str) -> list[float]:
    if name not in fields:
        return []
    return [bounded(fields[key]) for key in (name, f"{name}_L2", f"{name}_L3") if key in fields]


def _ceiling(fields: Document, name: str, unit: str) -> float | None:
    """A port loads its phases evenly, so the tightest phase sets the limit for all."""
    values = _by_phase(fields, name)
    return min(values, key=abs) * (len(values) if unit == "W" else 1) if values else None


def _target(fields: Document, name: str, unit: str) -> float | None:
    values = _by_phase(fields, name)
    return sum(values) / (1 if unit == "W" else len(values)) if values else None


def _curve(points: list[Document], x: str) -> Curve:
    return tuple(sorted((bounded(point[x]), bounded(point["power"])) for point in points))


def _whole(value: float | None) -> int | None:
    return None if value is None else int(bounded(value))


def _seconds(fields: Document, name: str, *, zoneless: bool = False) -> int | None:
    if name not in fields:
        return None
    moment = parse_time(fields[name])
    if moment is None:
        raise Rejection("InvalidValue", f"{name} is not a time that the station can hold")
    if zoneless:
        moment = datetime.fromisoformat(fields[name].upper()).replace(tzinfo=UTC)
    return epoch_seconds(moment)
