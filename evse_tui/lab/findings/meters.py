"""Whether energy registers only ever go up.

Readings are compared within one transaction, or outside any within one connector, since some
chargers count each session from zero. A reading that is older than the last one is passed over.
"""

import math
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from msgspec import Struct

from evse_tui.lab.findings.ledger import Ledger
from evse_tui.lab.findings.transactions import event_transaction
from evse_tui.support.clock import parse_time
from evse_tui.support.recent import Recent
from evse_tui.wire.frames import Payload
from evse_tui.wire.tap import Crossing

_IMPORT = "Energy.Active.Import.Register"
_REGISTERS = (_IMPORT, "Energy.Active.Export.Register")
_Register = tuple[str, str, str]
"""Measurand, phase and location."""
_MAIN: _Register = (_IMPORT, "", "Outlet")


class _Reading(Struct):
    wh: float
    step: float
    """What its last digit is worth, in Wh."""
    time: datetime | None


class Meters:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._last: Recent[tuple[str, _Register], _Reading] = Recent()

    def forget_idle(self) -> None:
        """After a restart, which may have been a change of meter."""
        for key in [key for key in self._last if key[0].startswith("connector")]:
            del self._last[key]

    def on_station_call(self, call: Crossing, request: Payload) -> None:
        number = request.get("transactionId")
        owner = f"transaction {number}" if isinstance(number, int) and number > 0 else None
        if call.action == "StopTransaction":
            if owner and (reading := _reading(request.get("meterStop"), 1, request)):
                self._compare(call, owner, _MAIN, reading, "meterStop")
            return
        values = request.get("meterValue")
        if not isinstance(values, list):
            return
        if name := event_transaction(request):
            owner = f"transaction {name}"
        elif number is None:
            owner = f"connector {request.get('connectorId', request.get('evseId'))}"[:40]
        if request.get("eventType") == "Ended":  # it may repeat the whole transaction
            values = [each for each in values[-1:] if "Transaction.Begin" not in str(each)]
        for value in values if owner else ():
            for register, reading in _registers(value):
                self._compare(call, owner or "", register, reading, "meterValue")

    def on_start_answer(self, request: Payload, result: Payload) -> None:
        owner = f"transaction {result.get('transactionId')}"[:40]
        for key in [key for key in self._last if key[0] == owner]:
            del self._last[key]
        if reading := _reading(request.get("meterStart"), 1, request):
            self._last[owner, _MAIN] = reading

    def _compare(
        self, call: Crossing, owner: str, register: _Register, new: _Reading, field: str
    ) -> None:
        old = self._last.get((owner, register))
        if old and old.time and new.time and new.time < old.time:
            return
        self._last[owner, register] = new
        if old and old.wh - new.wh >= max(old.step, new.step, 1):
            words = (
                f"the meter went down in {owner}: {register[0]} "
                f"from {old.wh:.10g} to {new.wh:.10g} Wh"
            )
            self._ledger.note("meter-down", "station", call, words, field=field)


def _registers(value: Any) -> Iterator[tuple[_Register, _Reading]]:
    samples = value.get("sampledValue") if isinstance(value, dict) else None
    for sample in samples if isinstance(samples, list) else ():
        if not isinstance(sample, dict) or sample.get("measurand", _IMPORT) not in _REGISTERS:
            continue
        if reading := _reading(sample.get("value"), _scale(sample), value):
            phase, location = sample.get("phase", ""), sample.get("location", "Outlet")
            yield (sample.get("measurand", _IMPORT), str(phase)[:9], str(location)[:9]), reading


def _scale(sample: Payload) -> float:
    unit = sample.get("unitOfMeasure")
    unit = unit if isinstance(unit, dict) else sample
    power = unit.get("multiplier")
    power = power if isinstance(power, int) and abs(power) < 20 else 0
    return 10.0 ** (power + 3 * (unit.get("unit") == "kWh"))


def _reading(number: Any, scale: float, stamped: Payload) -> _Reading | None:
    try:
        wh = float(number) * scale
    except (OverflowError, TypeError, ValueError):
        return None
    step = scale if scale == 1 else scale / 10 ** min(len(str(number).partition(".")[2]), 9)
    return _Reading(wh, step, parse_time(stamped.get("timestamp"))) if math.isfinite(wh) else None
