"""The firmware and log fields that OCPP 2.x shares with the security extension of 1.6."""

from evse_tui.protocol.block import present
from evse_tui.station.transfers.retries import Retries
from evse_tui.station.transfers.update import FirmwareProgress, FirmwareStatus, Update
from evse_tui.wire.frames import Payload


def read_retries(request: Payload) -> Retries:
    return Retries.asked(request.get("retries"), request.get("retryInterval"))


def read_update(request: Payload) -> Update:
    firmware = request["firmware"]
    return Update(
        firmware["location"],
        read_retries(request),
        firmware["retrieveDateTime"],
        firmware.get("installDateTime"),
        int(request["requestId"]),
        firmware.get("signingCertificate") or None,  # some CSMSes send "" for a blank form field
        firmware.get("signature") or None,
    )


def accepted(cancels: bool) -> str:
    return "AcceptedCanceled" if cancels else "Accepted"


def notification(status: str, request_id: int | None) -> Payload:
    return present(status=str(status), requestId=request_id)


def firmware_on_request(latest: FirmwareProgress) -> Payload:
    """Idle after Installed, and otherwise the last status again (L01.FR.25 and 26)."""
    if latest.status in (FirmwareStatus.IDLE, FirmwareStatus.INSTALLED):
        return {"status": "Idle"}
    return notification(latest.status, latest.request_id)
