"""Holds a constrained device to its message set, and each of its frames to its output buffer.

Reports are split into pages elsewhere. What cannot be split gives up detail, least useful first.
"""

import asyncio
import copy
from collections.abc import Iterator
from typing import Any

from evse_tui.hardware.meter import IMPORT_REGISTER
from evse_tui.protocol.courier import Courier
from evse_tui.protocol.paging import frame_size
from evse_tui.station.station import Station
from evse_tui.station.variables.communication import MAX_FRAME
from evse_tui.wire.endpoint import Failure, NoResult, Outcome
from evse_tui.wire.frames import Payload

# A sampled value means the same without these.
_IMPLIED = {"context": "Sample.Periodic", "location": "Outlet", "unitOfMeasure": {"unit": "Wh"}}


def fitted(station: Station, action: str, payload: Payload) -> Payload:
    limit = station.model[MAX_FRAME]
    if frame_size(action, payload) <= limit:
        return payload
    payload, lost = copy.deepcopy(payload), None
    for lost in _cuts(payload):  # noqa: B007 (the last one is reported)
        if frame_size(action, payload) <= limit:
            break
    else:
        station.journal.warning("lite", f"{action} cannot be made to fit {limit} bytes")
    if lost:
        station.journal.warning("lite", f"{action} left out {lost} to fit {limit} bytes")
    return payload


def _cuts(payload: Payload) -> Iterator[str | None]:
    """Makes the payload smaller step by step, each time yielding what was lost."""
    readings = payload.get("meterValue", [])
    for sample in (each for reading in readings for each in reading["sampledValue"]):
        for key, implied in _IMPLIED.items():
            if sample.get(key) == implied:
                del sample[key]
    yield None
    while len(readings) > 2:
        readings[1:-1] = readings[2:-1:2]
        yield "readings from the middle"
    for measurand in _by_need(readings)[:0:-1]:
        for reading in readings:
            kept = (each for each in reading["sampledValue"] if each["measurand"] != measurand)
            reading["sampledValue"] = list(kept)
        readings[:] = [reading for reading in readings if reading["sampledValue"]]
        yield "its last measurands"
    schedule = payload.get("schedule", {})
    while len(periods := schedule.get("chargingSchedulePeriod", [])) > 1:
        schedule["duration"] = periods.pop()["startPeriod"]
        yield "the end of the schedule"
    while len(certificates := payload.get("certificateHashDataChain", [])) > 1:
        certificates.pop()
        yield "its last certificates"


def _by_need(readings: list[Payload]) -> list[str]:
    """Their measurands in order, but led by the register that a CSMS bills from."""
    names = (each["measurand"] for reading in readings for each in reading["sampledValue"])
    return sorted(dict.fromkeys(names), key=lambda name: name != IMPORT_REGISTER)


class ConstrainedCourier(Courier):
    def post(self, action: str, payload: Any, **how: Any) -> "asyncio.Future[Outcome]":
        if not how.get("checked", True):  # the operator's own call goes out as it is
            return super().post(action, payload, **how)
        if self._station.capabilities.takes(action):
            return super().post(action, fitted(self._station, action, payload), **how)
        refusal: asyncio.Future[Outcome] = asyncio.get_running_loop().create_future()
        refusal.set_result(NoResult(Failure.INVALID, f"a Lite device has no {action}"))
        return refusal

    def queue(self, action: str, payload: Payload, *what: Any, **how: Any) -> None:
        if self._station.capabilities.takes(action):
            super().queue(action, fitted(self._station, action, payload), *what, **how)
