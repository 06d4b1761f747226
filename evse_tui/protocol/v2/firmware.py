"""Block L: UpdateFirmware."""

from typing import TYPE_CHECKING

from evse_tui.protocol.block import Block, answers, hears, triggers
from evse_tui.protocol.common.transfers import (
    accepted,
    firmware_on_request,
    notification,
    read_update,
)
from evse_tui.protocol.v2.fields import status
from evse_tui.station.declined import Declined
from evse_tui.station.transfers.firmware import Firmware
from evse_tui.station.transfers.update import FirmwareProgress
from evse_tui.wire.frames import Payload

if TYPE_CHECKING:
    from evse_tui.protocol.dialect import Dialect


class FirmwareManagement(Block):
    def __init__(self, dialect: "Dialect") -> None:
        super().__init__(dialect)
        self._firmware = self.station.feature(Firmware)

    @answers("UpdateFirmware")
    def update(self, request: Payload) -> Payload:
        try:
            return status(accepted(self._firmware.request(read_update(request))))
        except Declined as refusal:
            return status(refusal.status, refusal.reason_code, refusal)

    @hears(FirmwareProgress)
    def _notify(self, event: FirmwareProgress) -> None:
        self.queue("FirmwareStatusNotification", notification(event.status, event.request_id))

    @triggers("FirmwareStatusNotification")
    def _on_trigger(self, _: int | None) -> bool:
        self.post("FirmwareStatusNotification", firmware_on_request(self._firmware.latest))
        return True
