"""Uploads the diagnostics log or the security log. One upload runs at a time."""

import asyncio
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, Any

from evse_tui.station.declined import Declined
from evse_tui.station.events import Event
from evse_tui.station.feature import Feature, Notice
from evse_tui.station.registration import BootAccepted
from evse_tui.station.transfers.errors import TransferFailed
from evse_tui.station.transfers.location import Location
from evse_tui.station.transfers.log_file import LogFile, collect
from evse_tui.station.transfers.retries import Retries
from evse_tui.station.transfers.transfer import Transfer, size_in_words
from evse_tui.station.variables.transfers import FILE_PROTOCOLS, LOG_FAILURE, NO_FAILURE

if TYPE_CHECKING:
    from evse_tui.station.station import Station

_ON_REQUEST = f"on request of {LOG_FAILURE.name}"
_UNDER_WAY = "log-upload"


@dataclass(frozen=True, slots=True)
class LogOrder:
    url: str = field(repr=False)
    retries: Retries
    log_type: str
    oldest: datetime | None
    latest: datetime | None
    request_id: int | None
    """None for the GetDiagnostics of OCPP 1.6."""


class UploadProgress(Event, frozen=True):
    status: str
    request_id: int | None


class LogUploads(Feature):
    def __init__(self, station: "Station") -> None:
        super().__init__(station)
        self.running: LogOrder | None = None
        self._latest = "Idle"
        self._task: asyncio.Task[None] | None = None
        self._transfer: Transfer | None = None
        if _UNDER_WAY in station.facts:
            station.events.subscribe(BootAccepted, lambda _: self._report_interrupted())

    def request(self, order: LogOrder) -> tuple[str, bool]:
        """Begin an upload, or raise Declined. Returns the file's name, and whether it cancels."""
        station = self.station
        self._report_interrupted()
        try:
            if station.model[LOG_FAILURE] == "Rejected":
                raise Declined(_ON_REQUEST)
            location = Location.parse(order.url, station.model[FILE_PROTOCOLS])
            file = collect(station, order.log_type, order.oldest, order.latest)
        except Declined as refusal:
            station.journal.warning("upload", f"upload refused: {refusal}")
            raise
        if before := self.running:
            station.journal.info("upload", "the upload under way gives way to a new one")
            self._end("AcceptedCanceled", before.request_id)
        self.running = order
        station.facts.put(_UNDER_WAY, [order.request_id])
        self._task = station.scope.spawn(self._run(order, location, file))
        return file.name, before is not None

    def notices(self, port: int) -> list[Notice]:
        if port:
            return []
        if self.running:
            detail = self._transfer.progress if self._transfer else "again soon"
            return [Notice(f"log Uploading {detail}")]
        failure = self.station.model[LOG_FAILURE]
        return [] if failure == NO_FAILURE else [Notice(f"logs set to {failure}", "warning")]

    def report(self, port: int) -> dict[str, Any]:
        return {} if port else {"log_upload": self._latest}

    async def _run(self, order: LogOrder, location: Location, file: LogFile) -> None:
        station = self.station

        async def attempt() -> None:
            size = size_in_words(len(file.content))
            station.journal.info("upload", f"Uploading {file.name} ({size}) to {location}")
            self._publish("Uploading", order.request_id)
            if (failure := station.model[LOG_FAILURE]) not in (NO_FAILURE, "Rejected"):
                raise TransferFailed(_ON_REQUEST, failure)
            self._transfer = Transfer(station, location)
            try:
                await self._transfer.upload(file.name, file.content)
            except TransferFailed:
                self._transfer = None
                raise

        try:
            await order.retries.run(station, "upload", attempt)
        except TransferFailed as failure:
            station.journal.error("upload", f"{failure.upload_status}: {failure}")
            self._end(failure.upload_status, order.request_id)
        else:
            station.journal.info("upload", f"Uploaded {file.name}")
            self._end("Uploaded", order.request_id)

    def _report_interrupted(self) -> None:
        if not self.running and (saved := self.station.facts.get(_UNDER_WAY)):
            self.station.journal.error("upload", "UploadFailure: the station restarted meanwhile")
            self._end("UploadFailure", *saved)

    def _end(self, status: str, request_id: int | None) -> None:
        if self._task:
            self._task.cancel()
        self.running = self._task = self._transfer = None
        self.station.facts.delete(_UNDER_WAY)
        self._publish(status, request_id)

    def _publish(self, status: str, request_id: int | None) -> None:
        self._latest = status
        self.station.events.publish(UploadProgress(status, request_id))
