"""Block N: GetLog."""

from typing import TYPE_CHECKING

from evse_tui.protocol.block import Block, answers, hears, triggers
from evse_tui.protocol.common.transfers import (
    accepted,
    notification,
    read_log_order,
    upload_on_request,
)
from evse_tui.protocol.v2.fields import status
from evse_tui.station.declined import Declined
from evse_tui.station.transfers.logs import LogUploads, UploadProgress
from evse_tui.wire.frames import Payload

if TYPE_CHECKING:
    from evse_tui.protocol.dialect import Dialect


class Logs(Block):
    def __init__(self, dialect: "Dialect") -> None:
        super().__init__(dialect)
        self._uploads = self.station.feature(LogUploads)

    @answers("GetLog")
    def get_log(self, request: Payload) -> Payload:
        try:
            name, cancels = self._uploads.request(read_log_order(request))
        except Declined as refusal:
            return status(refusal.status, refusal.reason_code, refusal)
        return {"status": accepted(cancels), "filename": name}

    @hears(UploadProgress)
    def _notify(self, event: UploadProgress) -> None:
        self.queue("LogStatusNotification", notification(event.status, event.request_id))

    @triggers("LogStatusNotification")
    def _on_trigger(self, _: int | None) -> bool:
        self.post("LogStatusNotification", upload_on_request(self._uploads))
        return True
