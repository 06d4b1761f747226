"""Runs a firmware update: wait, download, verify, wait for idleness, install, reboot.

The update is in the store until it ends, and goes on after a reboot or a power cut. Installing
changes nothing but the version that the station reports.
"""

import asyncio
from typing import TYPE_CHECKING, Any

from evse_tui.station.declined import Declined
from evse_tui.station.feature import Feature, Notice
from evse_tui.station.registration import BootAccepted
from evse_tui.station.security.log import SecurityLog
from evse_tui.station.timekeeping import ClockAdjusted
from evse_tui.station.transaction import TransactionEvent
from evse_tui.station.transfers import signing
from evse_tui.station.transfers.errors import TransferFailed
from evse_tui.station.transfers.location import Location
from evse_tui.station.transfers.transfer import Transfer, size_in_words
from evse_tui.station.transfers.update import FirmwareProgress, Update, version_of
from evse_tui.station.transfers.update import FirmwareStatus as Status
from evse_tui.station.variables.transfers import (
    FILE_PROTOCOLS,
    FIRMWARE_FAILURE,
    FIRMWARE_INSTALL_TIME,
    NO_FAILURE,
    SESSIONS_BEFORE_UPDATE,
)
from evse_tui.support.clock import format_time, parse_time
from evse_tui.support.errors import UserError

if TYPE_CHECKING:
    from evse_tui.station.station import Station

BUSY = "FwUpdateInProgress"
_ON_REQUEST = f"on request of {FIRMWARE_FAILURE.name}"
_HOLD = "a firmware update is being installed"
_PAST_RECALL = (Status.INSTALLING, Status.INSTALL_REBOOTING)
_LONGEST_SLEEP = 86_400.0


class _Failed(Exception):
    def __init__(self, status: Status, why: object) -> None:
        super().__init__(str(why))
        self.status = status


class Firmware(Feature):
    def __init__(self, station: "Station") -> None:
        super().__init__(station)
        saved = station.facts.get("firmware-update")
        self.update = Update.load(saved) if saved else None
        status, request_id = station.facts.get("firmware-status", (Status.IDLE, None))
        self.latest = FirmwareProgress(Status(status), request_id)
        self._task: asyncio.Task[None] | None = None
        self._transfer: Transfer | None = None
        self._waiting_for = ""
        self._news: asyncio.Future[None] | None = None
        self._listening = False
        if self.update:
            station.events.subscribe(BootAccepted, lambda _: self._resume())

    def request(self, update: Update) -> bool:
        """Begin an update, or raise Declined. Returns whether it cancels another."""
        self._resume()
        try:
            self._vet(update)
        except Declined as refusal:
            self.station.journal.warning("firmware", f"update refused: {refusal}")
            raise
        replaces = self.update is not None
        if replaces:
            self.station.journal.info("firmware", "the update under way gives way to a new one")
            self._end()
        self._keep(update)
        self.latest = FirmwareProgress(Status.IDLE, None)
        self.station.facts.delete("firmware-status")
        self._task = self.station.scope.spawn(self._run(update))
        return replaces

    def cancel(self) -> Status:
        """By the operator. Returns the failure that the CSMS is told of."""
        update = self.update
        if update is None:
            raise UserError("no firmware update is under way")
        if self.latest.status is Status.INSTALL_REBOOTING:
            raise UserError("the firmware is already installed")
        status = Status.INSTALLATION_FAILED if update.version else Status.DOWNLOAD_FAILED
        self._fail(update, status, "cancelled by the operator")
        return status

    def notices(self, port: int) -> list[Notice]:
        if port:
            return []
        if self.update:
            detail = self._transfer.progress if self._transfer else self._waiting_for
            return [Notice(f"firmware {self.latest.status} {detail}".rstrip())]
        failure = self.station.model[FIRMWARE_FAILURE]
        return [] if failure == NO_FAILURE else [Notice(f"firmware set to {failure}", "warning")]

    def report(self, port: int) -> dict[str, Any]:
        if port:
            return {}
        firmware = {"version": self.station.firmware_version, "status": self.latest.status.value}
        return {"firmware": firmware}

    def _vet(self, update: Update) -> None:
        station = self.station
        if self.update and self.latest.status in _PAST_RECALL:
            raise Declined("another firmware is being installed", BUSY)
        if self._provoked("Rejected"):
            raise Declined(_ON_REQUEST)
        Location.parse(update.url, station.model[FILE_PROTOCOLS])
        for status in ("InvalidCertificate", "RevokedCertificate"):
            if self._provoked(status):
                raise signing.bad_certificate(station, _ON_REQUEST, status)
        signing.vet(station, update)

    def _resume(self) -> None:
        update = self.update
        if update is None or self._task:
            return
        if self.latest.status is Status.INSTALL_REBOOTING:
            self._end()
            self._enter(update, Status.INSTALLED, f"version {update.version}")
            self.station.feature(SecurityLog).record("FirmwareUpdated", f"version {update.version}")
        else:
            self.station.journal.info("firmware", "the interrupted update goes on")
            self._task = self.station.scope.spawn(self._run(update))

    async def _run(self, update: Update) -> None:
        try:
            if update.version is None:
                await self._until_time(update, update.retrieve_at, Status.DOWNLOAD_SCHEDULED)
                await self._fetch(update)
            await self._until_time(update, update.install_at, Status.INSTALL_SCHEDULED)
            await self._until_idle(update)
            await self._install(update)
        except _Failed as failure:
            self._fail(update, failure.status, str(failure))

    async def _fetch(self, update: Update) -> None:
        station = self.station
        try:
            location = Location.parse(update.url, station.model[FILE_PROTOCOLS])
            digest, size = await update.retries.run(
                station, "firmware", lambda: self._download(update, location)
            )
        except (Declined, TransferFailed) as error:
            raise _Failed(Status.DOWNLOAD_FAILED, error) from None
        self._enter(update, Status.DOWNLOADED, f"{size_in_words(size)}, SHA-256 {digest.hex()}")
        self._fail_if_provoked(Status.INVALID_SIGNATURE)
        if update.signed:
            if not signing.is_authentic(update, digest):
                raise _Failed(Status.INVALID_SIGNATURE, "the signature does not fit the image")
            self._enter(update, Status.SIGNATURE_VERIFIED)
        if not size:
            raise _Failed(Status.INSTALL_VERIFICATION_FAILED, "the image is empty")
        update.version = version_of(location.file_name, digest, station.firmware_version)
        self._keep(update)

    async def _download(self, update: Update, location: Location) -> tuple[bytes, int]:
        self._enter(update, Status.DOWNLOADING, str(location))
        if self._provoked(Status.DOWNLOAD_PAUSED):
            self._enter(update, Status.DOWNLOAD_PAUSED, f"until {FIRMWARE_FAILURE.name} changes")
            while self._provoked(Status.DOWNLOAD_PAUSED):
                await self._next_news()
            self._enter(update, Status.DOWNLOADING, str(location))
        transfer = self._transfer = Transfer(self.station, location)
        try:
            if self._provoked(Status.DOWNLOAD_FAILED):
                raise TransferFailed(_ON_REQUEST)
            return await transfer.download(), transfer.moved
        except TransferFailed:
            self._transfer, self._waiting_for = None, "again soon"
            raise
        finally:
            if self._transfer is transfer:
                self._transfer = None

    async def _until_time(self, update: Update, text: str | None, status: Status) -> None:
        # A leap second, or an offset past the year 9999, is valid OCPP but no Python time.
        moment, now = parse_time(text) or parse_time((text or "")[:16]), self.station.now
        if moment is None or moment <= now():
            return
        self._enter(update, status, f"for {format_time(moment)}", once=True)
        same_day = moment.date() == now().date()
        self._waiting_for = f"for {moment:%H:%M:%S} UTC" if same_day else f"for {moment.date()}"
        while (left := (moment - now()).total_seconds()) > 0:
            await self.station.clock.wait(self._next_news(), min(left, _LONGEST_SLEEP))

    async def _until_idle(self, update: Update) -> None:
        station = self.station
        while station.transactions.running():
            self._enter(update, Status.INSTALL_SCHEDULED, "when charging has ended", once=True)
            self._waiting_for = "after charging"
            if station.model[SESSIONS_BEFORE_UPDATE]:
                station.availability.release(_HOLD)
            else:
                station.availability.hold(_HOLD)
            await self._next_news()

    async def _install(self, update: Update) -> None:
        station = self.station
        station.availability.hold(_HOLD)
        self._enter(update, Status.INSTALLING, f"version {update.version}")
        await station.clock.sleep(station.model[FIRMWARE_INSTALL_TIME])
        self._fail_if_provoked(Status.INSTALL_VERIFICATION_FAILED)
        self._fail_if_provoked(Status.INSTALLATION_FAILED)
        station.facts.put("firmware-version", update.version)
        self._enter(update, Status.INSTALL_REBOOTING)
        station.resets.reboot("FirmwareUpdate")

    def _next_news(self) -> "asyncio.Future[None]":
        """Done when something changes that a waiting update depends on."""
        if not self._listening:
            self._listening = True
            self.station.events.subscribe(TransactionEvent, self._wake)
            self.station.events.subscribe(ClockAdjusted, self._wake)
            self.station.model.watch(self._wake, FIRMWARE_FAILURE, SESSIONS_BEFORE_UPDATE)
        self._news = asyncio.get_running_loop().create_future()
        return self._news

    def _wake(self, _: object = None) -> None:
        if self._news and not self._news.done():
            self._news.set_result(None)

    def _provoked(self, status: str) -> bool:
        return self.station.model[FIRMWARE_FAILURE] == status

    def _fail_if_provoked(self, status: Status) -> None:
        if self._provoked(status):
            raise _Failed(status, _ON_REQUEST)

    def _fail(self, update: Update, status: Status, why: str) -> None:
        self.station.journal.error("firmware", f"{status}: {why}")
        self._publish(update, status)
        if status is Status.INVALID_SIGNATURE:
            self.station.feature(SecurityLog).record("InvalidFirmwareSignature", why)
        self._end()

    def _enter(self, update: Update, status: Status, why: str = "", *, once: bool = False) -> None:
        if not (once and status is self.latest.status):
            self.station.journal.info("firmware", f"{status} {why}".rstrip())
            self._publish(update, status)

    def _publish(self, update: Update, status: Status) -> None:
        self.latest, self._waiting_for = FirmwareProgress(status, update.request_id), ""
        self.station.facts.put("firmware-status", (status, update.request_id))
        self.station.events.publish(self.latest)

    def _keep(self, update: Update) -> None:
        self.update = update
        self.station.facts.put("firmware-update", update.dump())

    def _end(self) -> None:
        if self._task:
            self._task.cancel()
        self.update = self._task = self._transfer = None
        self.station.facts.delete("firmware-update")
        self.station.availability.release(_HOLD)
