"""The reasons to reject a profile that do not depend on the others installed.

Ids such as K01.FR.31 are requirements of OCPP 2.0.1 and 2.1.
"""

from itertools import pairwise
from typing import TYPE_CHECKING

from evse_tui.station.bounds import KIB, oversize
from evse_tui.station.smart.profile import (
    ChargingProfile,
    Document,
    Kind,
    Mode,
    Period,
    Purpose,
    Rejection,
    Schedule,
)
from evse_tui.station.variables import smart_charging as settings

if TYPE_CHECKING:
    from evse_tui.station.station import Station

MAX_PROFILE_BYTES = 512 * KIB
RATES = ("limit", "dischargeLimit", "setpoint", "setpointReactive")
# mode: (the rates that a period must have, those that it may have)
_RATES_BY_MODE = {
    Mode.CHARGING_ONLY: (("limit",), ("limit",)),
    Mode.IDLE: ((), ()),
    Mode.CENTRAL_SETPOINT: (("setpoint",), RATES),
    Mode.CENTRAL_FREQUENCY: (("setpoint",), RATES),
    Mode.LOCAL_FREQUENCY: ((), ()),
    Mode.EXTERNAL_SETPOINT: ((), RATES),
    Mode.EXTERNAL_LIMITS: ((), ("limit", "dischargeLimit")),
    Mode.LOAD_BALANCING: ((), ("limit", "dischargeLimit")),
}
_OF_A_TRANSACTION = (Purpose.TX, Purpose.TX_DEFAULT)


def check_size(document: Document) -> None:
    if why := oversize("the profile", document, MAX_PROFILE_BYTES):
        raise Rejection("TooLargeElement", why)


def check_unit(station: "Station", unit: str) -> None:
    if unit not in (units := station.model[settings.RATE_UNITS]):
        raise Rejection("UnsupportedRateUnit", f"chargingRateUnit must be {' or '.join(units)}")


def check_profile(station: "Station", profile: ChargingProfile) -> None:
    """Raises Rejection. A TxProfile on port 0 is one whose port is not chosen yet."""
    _check_purpose(station, profile)
    _check_kind(station, profile)
    highest = station.model[settings.MAX_STACK_LEVEL]
    if not 0 <= profile.stack_level <= highest:
        raise Rejection("InvalidStackLevel", f"stackLevel must be from 0 to {highest}")
    if profile.valid_to <= profile.valid_from:
        raise Rejection("InvalidProfile", "validTo must be after validFrom")
    if profile.max_offline is not None:
        _require(profile.max_offline >= 0, "maxOfflineDuration must not be negative")
        _require(station.model[settings.OFFLINE_DURATION], "maxOfflineDuration is not supported")
    for schedule, fields in zip(
        profile.schedules, profile.document["chargingSchedule"], strict=True
    ):
        _check_schedule(station, profile, schedule)
        for period, given in zip(schedule.periods, fields["chargingSchedulePeriod"], strict=True):
            check_rates(period, given)
            _check_phases(station, profile, period)
            _check_mode(station, profile, schedule, period)
            _check_setpoint(period)


def check_rates(period: Period, given: Document) -> None:
    """Each operation mode has its own set of limits and setpoints."""
    required, allowed = _RATES_BY_MODE[period.mode]
    for name in RATES:
        _require(name in given or name not in required, f"{period.mode} needs a {name}")
        _require(
            name not in given or name in allowed,
            f"{name} does not go with operationMode {period.mode}",
        )
        if name not in given and (f"{name}_L2" in given or f"{name}_L3" in given):
            raise Rejection("PhaseConflict", f"{name}_L2 and {name}_L3 need a {name} for L1")


def asks_export(profile: ChargingProfile) -> bool:
    return any(
        min(period.limit or 0, period.setpoint or 0) < 0 for period in profile.schedule.periods
    )


def _require(holds: object, otherwise: str) -> None:
    if not holds:
        raise Rejection("InvalidSchedule", otherwise)


def _check_purpose(station: "Station", profile: ChargingProfile) -> None:
    purpose = profile.purpose
    if purpose is Purpose.EXTERNAL:  # K01.FR.22
        raise Rejection("UnsupportedPurpose", f"only an external system sets {purpose}")
    additional = purpose in settings.ADDITIONAL_PURPOSES.choices
    if additional and purpose not in station.model[settings.ADDITIONAL_PURPOSES]:
        raise Rejection("UnsupportedPurpose", f"{purpose} is not supported")
    if purpose is Purpose.STATION_MAX and profile.port:
        raise Rejection("InvalidProfile", "the station's maximum goes on port 0")
    if purpose is not Purpose.TX and "transactionId" in profile.document:
        raise Rejection("InvalidProfile", "only a TxProfile has a transactionId")
    if purpose is not Purpose.TX:  # K01.FR.34
        _require(len(profile.schedules) == 1, "only a TxProfile may offer several schedules")


def _check_kind(station: "Station", profile: ChargingProfile) -> None:
    kind = profile.kind
    if kind is Kind.RELATIVE and profile.purpose in (Purpose.STATION_MAX, Purpose.GENERATION):
        raise Rejection("InvalidProfile", f"a {profile.purpose} cannot be Relative")  # K01.FR.38
    if kind is Kind.RECURRING and not profile.cycle:
        raise Rejection("InvalidProfile", "a Recurring profile needs a recurrencyKind")
    if kind is not Kind.DYNAMIC:
        if profile.pull_interval or profile.updated is not None:  # K28.FR.04
            raise Rejection("InvalidProfile", "dynUpdateInterval and dynUpdateTime need Dynamic")
        return
    if not station.model[settings.DYNAMIC_PROFILES]:
        raise Rejection("UnsupportedKind", "Dynamic profiles are not supported")
    one_period = len(profile.schedules) == len(profile.schedule.periods) == 1
    _require(one_period, "a Dynamic profile has one schedule with one period")  # K28.FR.01
    _require(profile.pull_interval >= 0, "dynUpdateInterval must not be negative")


def _check_schedule(station: "Station", profile: ChargingProfile, schedule: Schedule) -> None:
    model, kind, starts = station.model, profile.kind, [each.start for each in schedule.periods]
    check_unit(station, schedule.unit)  # K01.FR.26
    most = model[settings.MAX_PERIODS]
    _require(1 <= len(starts) <= most, f"a schedule has 1 to {most} periods")
    _require(starts[0] == 0, "the first startPeriod must be 0")  # K01.FR.31
    _require(all(a < b for a, b in pairwise(starts)), "startPeriod must rise")  # K01.FR.35
    _require((schedule.duration or 0) >= 0, "duration must not be negative")
    if kind in (Kind.ABSOLUTE, Kind.RECURRING):  # K01.FR.40
        _require(schedule.start is not None, f"kind {kind} needs a startSchedule")
    elif kind is Kind.RELATIVE:  # K01.FR.41
        _require(schedule.start is None, "kind Relative takes no startSchedule")
    if profile.purpose is Purpose.PRIORITY:
        _require(schedule.duration is None, "PriorityCharging takes no duration")
    if not model[settings.THREE_TO_ONE]:
        steady = len({each.phases or 3 for each in schedule.periods}) == 1
        _require(steady, "the number of phases cannot change during a transaction")
    if schedule.max_delay:
        _require(model[settings.RANDOMIZED_DELAY], "randomizedDelay is not supported")
        _require(
            profile.purpose in _OF_A_TRANSACTION, f"{profile.purpose} takes no randomizedDelay"
        )
    if schedule.soc_limit:
        _require(model[settings.LIMIT_AT_SOC], "limitAtSoC is not supported")
        _require(schedule.soc_limit[1] >= 0, "the limit of limitAtSoC must not be negative")
    _require(model[settings.LOCAL_TIME] or not schedule.local_time, "useLocalTime is not supported")


def _check_phases(station: "Station", profile: ChargingProfile, period: Period) -> None:
    """More phases than a port has are no fault: the limit holds on those it has (K01.FR.45)."""
    only_ac = all(p.spec.is_ac for p in station.cabinet.ports if profile.port in (0, p.number))
    if period.phases is not None:
        _require(only_ac <= period.phases <= 3, "numberPhases must be 1, 2 or 3")
    if period.phase_to_use is not None:
        _require(period.phases == 1, "phaseToUse needs numberPhases 1")  # K01.FR.19
        _require(1 <= period.phase_to_use <= 3, "phaseToUse must be 1, 2 or 3")
        _require(station.model[settings.PHASE_SWITCHING], "phaseToUse is not supported")


def _check_mode(
    station: "Station", profile: ChargingProfile, schedule: Schedule, period: Period
) -> None:
    model, mode = station.model, period.mode
    if mode is not Mode.CHARGING_ONLY:
        if mode not in model[settings.OPERATION_MODES]:
            raise Rejection("InvalidOperationMode", f"operationMode {mode} is not supported")
        # The station's maximum needs some mode that has a dischargeLimit.
        caps = profile.purpose is Purpose.STATION_MAX and mode is Mode.EXTERNAL_LIMITS
        if profile.purpose not in _OF_A_TRANSACTION and not caps:
            raise Rejection("InvalidOperationMode", f"{profile.purpose} cannot be {mode}")
    if period.sleep:
        _require(mode is Mode.IDLE, "evseSleep needs operationMode Idle")
        _require(model[settings.EVSE_SLEEP], "evseSleep is not supported")
    if mode is Mode.LOCAL_FREQUENCY:
        _require(schedule.unit == "W", "LocalFrequency needs chargingRateUnit W")  # Q08.FR.05
        if len(period.frequency_curve) < 2 or period.baseline_w is None:  # Q08.FR.03
            needed = "a v2xBaseline and a v2xFreqWattCurve of two points or more"
            raise Rejection("NoFreqWattCurve", f"LocalFrequency needs {needed}")
    _require(len(period.signal_curve) != 1, "a v2xSignalWattCurve needs two points or more")
    if mode is Mode.LOAD_BALANCING and (  # Q09.FR.02
        model[settings.UPPER_THRESHOLD] <= model[settings.LOWER_THRESHOLD]
    ):
        raise Rejection("MissingDevModelInfo", "UpperThreshold must be above LowerThreshold")


def _check_setpoint(period: Period) -> None:
    if (setpoint := period.setpoint) is not None:  # V2X.05
        low, high = period.discharge_limit, period.limit
        _require(high is None or setpoint <= high, "the setpoint is above the limit")
        _require(low is None or setpoint >= low, "the setpoint is below the dischargeLimit")
