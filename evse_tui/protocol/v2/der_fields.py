"""Reads a SetDERControl into the inverter's terms, or says why it does not fit."""

import math

from evse_tui.hardware.der.kinds import GUARDS_AGAINST, ControlType, Unit
from evse_tui.hardware.der.settings import (
    Curve,
    DischargeLimit,
    Droop,
    EnterService,
    FixedVar,
    Gradients,
    Hysteresis,
    PowerFactor,
    Setting,
)
from evse_tui.hardware.profile import GridProfile
from evse_tui.station.bounds import MAX_NUMBER, numbers_in
from evse_tui.station.der.controls import Unfit
from evse_tui.station.der.stack import Control
from evse_tui.support.clock import parse_time
from evse_tui.wire.frames import Payload

# A droop threshold below this cannot be a grid's frequency, so it is a dead band around nominal.
_WIDEST_DEAD_BAND_HZ = 10

_OWN_FIELDS = {
    ControlType.ENTER_SERVICE: "enterService",
    ControlType.FIXED_PF_ABSORB: "fixedPFAbsorb",
    ControlType.FIXED_PF_INJECT: "fixedPFInject",
    ControlType.FIXED_VAR: "fixedVar",
    ControlType.FREQ_DROOP: "freqDroop",
    ControlType.GRADIENTS: "gradient",
    ControlType.LIMIT_MAX_DISCHARGE: "limitMaxDischarge",
}
DEFAULT_ONLY = (ControlType.ENTER_SERVICE, ControlType.GRADIENTS)

_WATTS = (Unit.MAX_W, Unit.AVAILABLE_W)
_VARS = (Unit.MAX_VAR, Unit.AVAILABLE_VAR)
_UNITS = {
    ControlType.FREQ_WATT: _WATTS,
    ControlType.VOLT_WATT: _WATTS,
    ControlType.VOLT_VAR: _VARS,
    ControlType.WATT_VAR: _VARS,
    ControlType.FIXED_VAR: (*_VARS, Unit.MAX_W),
    **{kind: (Unit.NONE, Unit.VOLTAGE) for kind, f in GUARDS_AGAINST.items() if f.is_voltage},
}


def field_of(kind: ControlType) -> str:
    return _OWN_FIELDS.get(kind, "curve")


def read_control(request: Payload, set_at: float, grid: GridProfile) -> Control:
    """Raises Unfit. With no startTime, a scheduled control starts when it is set."""
    kind, is_default = ControlType(request["controlType"]), request["isDefault"]
    field = field_of(kind)
    given = [name for name in ("curve", *_OWN_FIELDS.values()) if name in request]
    if given != [field]:
        raise Unfit(f"{kind} takes {field} and no other body; got {', '.join(given) or 'none'}")
    body = request[field]
    if any(not abs(number) <= MAX_NUMBER for number in numbers_in(body)):
        raise Unfit(f"{field} holds a number beyond ±{MAX_NUMBER:g}", "ValueOutOfRange")
    if is_default and ("startTime" in body or "duration" in body):
        raise Unfit("a default control has no startTime or duration")
    if kind in DEFAULT_ONLY and not is_default:
        raise Unfit(f"{kind} exists only as a default: set isDefault to true")

    starts = -math.inf
    if "startTime" in body:
        if (moment := parse_time(body["startTime"])) is None:
            raise Unfit("startTime is not a time that the station's clock can hold")
        starts = moment.timestamp()
    ends = (starts if "startTime" in body else set_at) + _number(body, "duration", math.inf)
    setting = _setting(kind, body, grid)
    priority = int(body["priority"])
    return Control(request["controlId"], kind, is_default, priority, setting, request, starts, ends)


def _setting(kind: ControlType, body: Payload, grid: GridProfile) -> Setting:
    match kind:
        case ControlType.FIXED_PF_ABSORB | ControlType.FIXED_PF_INJECT:
            return PowerFactor(_number(body, "displacement", high=1), body["excitation"])
        case ControlType.FIXED_VAR:
            percent = _number(body, "setpoint", low=-100, high=100)
            return FixedVar(percent, _unit(kind, body["unit"]))
        case ControlType.GRADIENTS:
            return Gradients(_number(body, "gradient"), _number(body, "softGradient"))
        case ControlType.LIMIT_MAX_DISCHARGE:
            monitor = body.get("powerMonitoringMustTrip")
            return DischargeLimit(
                _number(body, "pctMaxDischargePower", 100, high=100),
                _curve(ControlType.POWER_MUST_TRIP, monitor, grid) if monitor else None,
            )
        case ControlType.FREQ_DROOP:
            return _droop(body, grid)
        case ControlType.ENTER_SERVICE:
            return _enter_service(body, grid)
    return _curve(kind, body, grid)


def _curve(kind: ControlType, body: Payload, grid: GridProfile) -> Curve:
    unit = _unit(kind, body["yUnit"])
    given = [(float(point["x"]), float(point["y"])) for point in body["curveData"]]
    points = tuple(sorted(given, key=lambda point: point[0]))
    if fault := GUARDS_AGAINST.get(kind):
        if points[0][0] < 0:
            raise Unfit(f"x of {kind} is a time in seconds and cannot be negative")
        # Whichever end the CSMS begins with, a vertical step runs towards nominal.
        points = tuple(sorted(given, key=lambda p: (p[0], p[1] if fault.is_low else -p[1])))
    if kind is ControlType.WATT_PF and any(abs(y) > 1 for _, y in points):
        raise Unfit("y of WattPF is a power factor, from -1 to 1", "ValueOutOfRange")

    reactive, voltage = body.get("reactivePowerParams", {}), body.get("voltageParams", {})
    reference, mean = _number(reactive, "vRef"), _optional(voltage, "hv10MinMeanValue")
    follows = reactive.get("autonomousVRefEnable")
    return Curve(
        points,
        unit,
        response_time=_number(body, "responseTime"),
        hysteresis=_hysteresis(body["hysteresis"]) if "hysteresis" in body else None,
        reference=_in_percent(grid, reference)[0] if reference else 100.0,
        reference_time_constant=(
            _number(reactive, "autonomousVRefTimeConstant", 300) if follows else None
        ),
        mean_limit=_in_percent(grid, mean)[0] if mean else None,
        mean_delay=_number(voltage, "hv10MinMeanTripDelay"),
        keeps=voltage.get("powerDuringCessation"),
    )


def _hysteresis(body: Payload) -> Hysteresis:
    names = ("Low", "High", "Delay", "Gradient")
    found = Hysteresis(*(_optional(body, f"hysteresis{name}") for name in names))
    if found.low is not None and found.high is not None and found.low > found.high:
        raise Unfit("hysteresisLow is above hysteresisHigh")
    return found


def _droop(body: Payload, grid: GridProfile) -> Droop:
    over, under = _number(body, "overFreq"), _number(body, "underFreq")
    if max(over, under) < _WIDEST_DEAD_BAND_HZ:
        over, under = grid.frequency + over, grid.frequency - under
    if under > over:
        raise Unfit("underFreq is above overFreq")
    rest = (_number(body, name) for name in ("overDroop", "underDroop", "responseTime"))
    return Droop(over, under, *rest)


def _enter_service(body: Payload, grid: GridProfile) -> EnterService:
    for quantity in ("Voltage", "Freq"):
        if _number(body, f"low{quantity}") > _number(body, f"high{quantity}"):
            raise Unfit(f"low{quantity} is above high{quantity}")
    low, high = _in_percent(grid, body["lowVoltage"], body["highVoltage"])
    rest = ("lowFreq", "highFreq", "delay", "randomDelay", "rampRate")
    return EnterService(low, high, *(_number(body, name) for name in rest))


def _in_percent(grid: GridProfile, *voltages: float) -> list[float]:
    """The schema names no unit: take volts, percent or per unit, whichever is nearest nominal."""
    middle = sum(voltages) / len(voltages)
    nominal = min((grid.voltage, 100, 1), key=lambda each: abs(middle - each))
    return [round(100 * voltage / nominal, 6) for voltage in voltages]


def _unit(kind: ControlType, name: str) -> Unit:
    allowed = _UNITS.get(kind, (Unit.NONE,))
    if name not in allowed:
        raise Unfit(f"the unit of {kind} is {' or '.join(allowed)}, not {name}")
    return Unit(name)


def _number(
    body: Payload, name: str, absent: float = 0.0, *, low: float = 0, high: float = math.inf
) -> float:
    value = float(body.get(name, absent))
    if not low <= value <= high:
        span = f"{low:g} or more" if high == math.inf else f"from {low:g} to {high:g}"
        raise Unfit(f"{name} must be {span}, not {value:g}", "ValueOutOfRange")
    return value


def _optional(body: Payload, name: str) -> float | None:
    return _number(body, name) if name in body else None
