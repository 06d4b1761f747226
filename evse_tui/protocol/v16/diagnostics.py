"""GetDiagnostics and DiagnosticsStatusNotification."""

from typing import TYPE_CHECKING

from evse_tui.protocol.block import Block, answers, hears, triggers
from evse_tui.protocol.common.transfers import read_retries
from evse_tui.station.declined import Declined
from evse_tui.station.transfers.logs import LogOrder, LogUploads, UploadProgress
from evse_tui.support.clock import parse_time
from evse_tui.wire.frames import Payload

if TYPE_CHECKING:
    from evse_tui.protocol.dialect import Dialect


class Diagnostics(Block):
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

    @hears(UploadProgress)
    def _notify(self, event: UploadProgress) -> None:
        if event.request_id is None and event.status != "AcceptedCanceled":  # 1.6 lacks the word
            status = event.status if event.status in ("Uploading", "Uploaded") else "UploadFailed"
            self.queue("DiagnosticsStatusNotification", {"status": status})

    @triggers("DiagnosticsStatusNotification")
    def _on_trigger(self, _: int | None) -> bool:
        status = "Uploading" if self._uploads.running else "Idle"
        self.post("DiagnosticsStatusNotification", {"status": status})
        return True
