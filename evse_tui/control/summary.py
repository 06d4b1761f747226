"""A frame in a few words, for one line of the log."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from evse_tui.wire.frames import CallError, CallResultError, Malformed, dumps
from evse_tui.wire.tap import UNTIMED, Crossing

ARROWS = {"out": "→", "in": "←"}
MAX_WORDS = 24
# Values that explain themselves.
_BARE = frozenset(
    """
    eventType triggerReason status connectorStatus chargingState stoppedReason reason
    attributeStatus requestedMessage reportBase operationalStatus name key
    controlType gridEventFault controlId
    """.split()  # noqa: SIM905
)
_EVIDENT_TRIGGERS = ("ChargingStateChanged", "MeterValuePeriodic")
_RANKS = {"evse": 1, "evseId": 1, "connectorId": 1, "meterValue": 2}
_NOISE = frozenset({"timestamp", "generatedAt", "currentTime", "context", "customData"})
_READINGS = {"Wh": ("kWh", 1000, 3), "W": ("kW", 1000, 1), "Percent": ("%", 1, 0)}


def describe(crossing: Crossing) -> str:
    """The gist of a call, or of anything that is not a paired answer."""
    frame = crossing.frame
    if isinstance(frame, Malformed):
        return crossing.text[:400]
    if isinstance(frame, CallError | CallResultError):
        return f"{frame.code} {frame.description}"[:400]
    words = []
    for word in _words("", frame.payload):
        words.append(word[:200])
        if len(words) == MAX_WORDS:
            break
    return " ".join(words)


def verdict(answer: Crossing) -> str:
    """An answer in one word: its error code, its first status, or `ok`."""
    frame = answer.frame
    if isinstance(frame, CallError | CallResultError):
        return frame.code
    if isinstance(frame, Malformed):
        return "malformed"
    statuses = list(_statuses(frame.payload))
    return next(
        (each for each in statuses if each != "Accepted"), statuses[0] if statuses else "ok"
    )


def latency(answer: Crossing) -> str:
    seconds = answer.latency
    if seconds is None:
        return ""
    return f"{seconds * 1000:.0f} ms" if seconds < 1 else f"{seconds:.1f} s"


def clock_time(time: datetime) -> str:
    return "--:--:--" if time is UNTIMED else time.isoformat()[11:19]


def _statuses(value: Any) -> Iterator[str]:
    if isinstance(value, dict):
        for key, child in value.items():
            if key in ("status", "attributeStatus") and isinstance(child, str):
                yield child
            else:
                yield from _statuses(child)
    elif isinstance(value, list):
        for child in value:
            yield from _statuses(child)


def _words(key: str, value: Any) -> Iterator[str]:
    if key in _NOISE or (key, value) == ("errorCode", "NoError"):
        return
    if key == "sampledValue" and isinstance(value, list):
        yield from filter(None, map(_reading, value))
    elif key == "evse" and isinstance(value, dict):
        yield f"evse={value.get('id')}"
    elif key == "idToken" and isinstance(value, dict):
        yield f"idToken={value.get('idToken')}"
    elif isinstance(value, dict):
        if isinstance(within := value.get("transactionInfo"), dict):
            value = value | within | {"transactionInfo": {}}
        for name, child in sorted(value.items(), key=lambda item: _rank(*item)):
            yield from _words(name, child)
    elif isinstance(value, list):
        for child in value:
            yield from _words(key, child)
    elif key == "transactionId" and isinstance(value, str):
        yield f"tx={value[:8]}"
    else:
        text = value if isinstance(value, str) else dumps(value)
        yield text if key in _BARE or not key else f"{key}={text}"


def _rank(key: str, value: Any) -> int:
    """On a narrow screen only the first few words show, so the telling ones lead."""
    if key == "triggerReason" and value in _EVIDENT_TRIGGERS:
        return 3
    return 0 if key in _BARE else _RANKS.get(key, 4)


def _reading(sample: Any) -> str | None:
    try:
        unit = sample.get("unit") or sample.get("unitOfMeasure", {}).get("unit", "Wh")
        shown, scale, decimals = _READINGS[unit]
        sign = "-" if "Export" in sample.get("measurand", "") else ""
        return f"{sign}{float(sample['value']) / scale:.{decimals}f}{shown}"
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
        return None
