"""GetLog, of block N and of the 1.6 security extension."""

from typing import TYPE_CHECKING

from evse_tui.protocol.block import Block, answers, hears, triggers
from evse_tui.protocol.common.refusals import refusal
from evse_tui.protocol.common.transfers import accepted, notification, read_retries
from evse_tui.station.declined import Declined
from evse_tui.station.transfers.logs import LogOrder, LogUploads, UploadProgress
from evse_tui.support.clock import parse_time
from evse_tui.wire.frames import Payload
from evse_tui.wire.version import Version

if TYPE_CHECKING:
    from evse_tui.protocol.dialect import Dialect


def _read_order(request: Payload) -> LogOrder:
    log = request["log"]
    return LogOrder(
        log["remoteLocation"],
        read_retries(request),
        request["logType"],
        parse_time(log.get("oldestTimestamp")),
        parse_time(log.get("latestTimestamp")),
        int(request["requestId"]),
    )


class Logs(Block):
    """An upload with no request id is that of a GetDiagnostics, which has its own block."""

    def __init__(self, dialect: "Dialect") -> None:
        super().__init__(dialect)
        self._uploads = self.station.feature(LogUploads)

    @answers("GetLog")
    def get_log(self, request: Payload) -> Payload:
        try:
            name, cancels = self._uploads.request(_read_order(request))
        except Declined as declined:
            return refusal(self, declined.status, declined.reason_code, declined)
        return {"status": accepted(cancels), "filename": name}

    @hears(UploadProgress)
    def _notify(self, event: UploadProgress) -> None:
        unknown_word = event.status == "AcceptedCanceled" and self.version is Version.V16
        if event.request_id is not None and not unknown_word:
            self.queue("LogStatusNotification", notification(event.status, event.request_id))

    @triggers("LogStatusNotification")
    def _on_trigger(self, _: int | None) -> bool:
        request_id = self._uploads.running.request_id if self._uploads.running else None
        status = "Idle" if request_id is None else "Uploading"
        self.post("LogStatusNotification", notification(status, request_id))
        return True
