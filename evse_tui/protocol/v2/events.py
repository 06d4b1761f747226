"""Sends one event. Offline, it is queued or dropped according to its severity."""

import asyncio

from evse_tui.protocol.block import Block
from evse_tui.station.variable import MAX_INTEGER
from evse_tui.station.variables.monitoring import OFFLINE_SEVERITY
from evse_tui.support.clock import format_time
from evse_tui.wire.endpoint import Outcome, is_lost
from evse_tui.wire.frames import Payload
from evse_tui.wire.version import Version


def notify_event(block: Block, data: Payload, severity: int) -> None:
    """`data` is an EventData without its id and severity."""
    station = block.station
    number = station.facts.get("event-id", 0) % MAX_INTEGER + 1
    station.facts.put("event-id", number)
    data = {"eventId": number} | data
    if block.version is Version.V21:
        data["severity"] = severity
    request = {"generatedAt": format_time(station.now()), "seqNo": 0, "eventData": [data]}

    def keep_for_later() -> None:
        if severity <= station.model[OFFLINE_SEVERITY]:
            block.dialect.courier.queue("NotifyEvent", request, expendable=True)

    def keep_if_lost(sent: "asyncio.Future[Outcome]") -> None:
        if is_lost(sent.result()):
            station.scope.run(keep_for_later)

    # Online it is only posted, so that a CSMS that refuses events cannot hold up transactions.
    if station.registration.online:
        block.post("NotifyEvent", request).add_done_callback(keep_if_lost)
    else:
        keep_for_later()
