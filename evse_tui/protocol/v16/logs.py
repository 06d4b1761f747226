"""GetDiagnostics, and GetLog of the security extension."""

from typing import TYPE_CHECKING

from evse_tui.protocol.block import Block, answers, hears, triggers
from evse_tui.protocol.common.transfers import (
    accepted,
    notification,
    read_log_order,
    read_retries,
    upload_on_request,
)
from evse_tui.station.declined import Declined
from evse_tui.station.transfers.logs import LogOrder, LogUploads, UploadProgress
from evse_tui.support.clock import parse_time
from evse_tui.wire.frames import Payload

if TYPE_CHECKING:
    from evse_tui.protocol.dialect import Dialect


class Logs(Block):
    def __init__(self, dialect: "Dialect") -> None:
        super().__init__(dialect)
        self._uploads = self.station.feature(LogUploads)

    @answers("GetDiagnostics")
    def get_diagnostics(self, request: Payload) -> Payload:
        """An answer with no file name says that nothing will be uploaded."""
        window = parse_time(request.get("startTime")), parse_time(request.get("stopTime"))
        order = LogOrder(
            request["location"], read_retries(request), "DiagnosticsLog", *window, None
        )
        try:
            return {"fileName": self._uploads.request(order)[0]}
        except Declined:
            return {}

    @answers("GetLog")
    def get_log(self, request: Payload) -> Payload:
        try:
            name, cancels = self._uploads.request(read_log_order(request))
        except Declined as refusal:
            return {"status": refusal.status}
        return {"status": accepted(cancels), "filename": name}

    @hears(UploadProgress)
    def _notify(self, event: UploadProgress) -> None:
        if event.status == "AcceptedCanceled":  # no notification of 1.6 has it
            return
        if event.request_id is not None:
            self.queue("LogStatusNotification", notification(event.status, event.request_id))
        else:
            status = event.status if event.status in ("Uploading", "Uploaded") else "UploadFailed"
            self.queue("DiagnosticsStatusNotification", {"status": status})

    @triggers("DiagnosticsStatusNotification")
    def _on_diagnostics_trigger(self, _: int | None) -> bool:
        status = "Uploading" if self._uploads.running else "Idle"
        self.post("DiagnosticsStatusNotification", {"status": status})
        return True

    @triggers("LogStatusNotification")
    def _on_log_trigger(self, _: int | None) -> bool:
        running = self._uploads.running
        plain = running and running.request_id is None
        request = {"status": "Idle"} if plain else upload_on_request(self._uploads)
        self.post("LogStatusNotification", request)
        return True
