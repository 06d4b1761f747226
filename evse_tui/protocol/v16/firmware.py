"""UpdateFirmware, and SignedUpdateFirmware of the security extension."""

from typing import TYPE_CHECKING

from evse_tui.protocol.block import Block, answers, hears, triggers, vets
from evse_tui.protocol.common.transfers import (
    accepted,
    firmware_on_request,
    notification,
    read_retries,
    read_update,
)
from evse_tui.protocol.common.triggering import trigger
from evse_tui.station.declined import Declined
from evse_tui.station.transfers.firmware import BUSY, Firmware
from evse_tui.station.transfers.signing import UNSIGNED
from evse_tui.station.transfers.update import FirmwareProgress, Update
from evse_tui.station.transfers.update import FirmwareStatus as Status
from evse_tui.wire.errors import ErrorCode, Refusal
from evse_tui.wire.frames import Payload

if TYPE_CHECKING:
    from evse_tui.protocol.dialect import Dialect

PLAIN, SIGNED = "FirmwareStatusNotification", "SignedFirmwareStatusNotification"
# The plain notification has fewer statuses: those that only continue a step are not sent.
_AS_PLAIN = {
    Status.INVALID_SIGNATURE: Status.INSTALLATION_FAILED,
    Status.INSTALL_VERIFICATION_FAILED: Status.INSTALLATION_FAILED,
}
_PART_OF = {
    Status.DOWNLOAD_SCHEDULED: Status.IDLE,
    Status.DOWNLOAD_PAUSED: Status.DOWNLOADING,
    Status.SIGNATURE_VERIFIED: Status.DOWNLOADED,
    Status.INSTALL_SCHEDULED: Status.DOWNLOADED,
    Status.INSTALL_REBOOTING: Status.INSTALLING,
}


class FirmwareManagement(Block):
    def __init__(self, dialect: "Dialect") -> None:
        super().__init__(dialect)
        self._firmware = self.station.feature(Firmware)

    @answers("UpdateFirmware")
    def update(self, request: Payload) -> Payload:
        """Its answer is empty, so a refusal can only show as a failed download."""
        try:
            self._firmware.request(
                Update(request["location"], read_retries(request), request["retrieveDate"])
            )
        except Declined as refusal:
            if refusal.reason_code == UNSIGNED:
                raise Refusal(ErrorCode.NOT_SUPPORTED, "use SignedUpdateFirmware") from None
            if refusal.reason_code == BUSY:
                raise Refusal(ErrorCode.GENERIC, str(refusal)) from None
            self.queue(PLAIN, {"status": "DownloadFailed"})
        return {}

    @answers("SignedUpdateFirmware")
    def signed_update(self, request: Payload) -> Payload:
        update = read_update(request)
        update.certificate = update.certificate or ""  # even a blank one must be checked
        try:
            return {"status": accepted(self._firmware.request(update))}
        except Declined as refusal:
            return {"status": refusal.status}

    @hears(FirmwareProgress)
    def _notify(self, event: FirmwareProgress) -> None:
        if event.request_id is not None:
            self.queue(SIGNED, notification(event.status, event.request_id))
        elif event.status not in _PART_OF:
            self.queue(PLAIN, notification(_AS_PLAIN.get(event.status, event.status), None))

    @triggers(PLAIN)
    def _on_trigger(self, _: int | None) -> bool:
        status = self._firmware.latest.status if self._firmware.update else Status.IDLE
        self.post(PLAIN, notification(_PART_OF.get(status, status), None))
        return True

    @vets("ExtendedTriggerMessage")
    def _mean_the_signed_one(self, request: Payload) -> Payload | None:
        return trigger(self, SIGNED, None) if request["requestedMessage"] == PLAIN else None

    @triggers(SIGNED)
    def _on_extended_trigger(self, _: int | None) -> bool:
        latest = self._firmware.latest
        plain = latest.request_id is None
        self.post(SIGNED, {"status": "Idle"} if plain else firmware_on_request(latest))
        return True
