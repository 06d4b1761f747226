"""What the versions share of smart charging: a remote start's profile, and the composite."""

from abc import abstractmethod
from typing import TYPE_CHECKING

from evse_tui.protocol.block import Block, Exchange, hears, observes, present, vets
from evse_tui.station.sessions import RemoteStartTaken
from evse_tui.station.smart.charging import SmartCharging
from evse_tui.station.smart.checks import check_unit
from evse_tui.station.smart.composite import MAX_STEPS, Composite, Step
from evse_tui.station.smart.external import ExternalControl
from evse_tui.station.smart.profile import ChargingProfile, Document, Mode, Rejection
from evse_tui.station.smart.v2g import V2g
from evse_tui.station.variables.communication import MAX_FRAME
from evse_tui.wire.frames import Payload, dumps
from evse_tui.wire.version import Version

if TYPE_CHECKING:
    from evse_tui.protocol.dialect import Dialect

_REMOTE_STARTS = ("RemoteStartTransaction", "RequestStartTransaction")
# Room for all of a composite's answer but its periods.
_ENVELOPE_BYTES = 320


class ChargingProfiles(Block):
    def __init__(self, dialect: "Dialect") -> None:
        super().__init__(dialect)
        self.smart = self.station.feature(SmartCharging)
        self.v2g = self.station.feature(V2g)
        self.station.feature(ExternalControl)
        self._offered: ChargingProfile | None = None

    @abstractmethod
    def document(self, profile: Payload) -> Document:
        """A profile of this version as the station keeps it. May raise Rejection."""

    @abstractmethod
    def refusal(self, rejection: Rejection) -> Payload:
        """The answer that says Rejected."""

    def rejected(self, what: str, rejection: Rejection) -> Payload:
        self.station.journal.warning("smart", f"{what} rejected: {rejection}")
        return self.refusal(rejection)

    @vets(*_REMOTE_STARTS)
    def vet_remote_start(self, request: Payload) -> Payload | None:
        """A station without smart charging passes the profile over (F01.FR.12)."""
        self._offered = None
        if "chargingProfile" not in request or not self.smart.enabled:
            return None
        port = request.get("connectorId") or request.get("evseId") or 0
        try:
            document = self.document(request["chargingProfile"])
            self._offered = self.smart.admit_for_start(document, port)
        except Rejection as rejection:
            return self.rejected("the remote start's profile", rejection)
        return None

    @hears(RemoteStartTaken)
    def on_remote_start(self, event: RemoteStartTaken) -> None:
        self.smart.await_start(event.port, event.token, self._offered)
        self._offered = None

    @observes("ClearChargingProfile", "SetChargingProfile")
    def after_change(self, _: Exchange) -> None:
        self.v2g.end_stranded_priority()

    def composite(self, port: int, request: Payload) -> tuple[Composite, list[Payload]]:
        """The schedule and its periods, cut short to fit a frame. May raise Rejection."""
        model, unit = self.station.model, request.get("chargingRateUnit")
        if unit:
            check_unit(self.station, unit)  # K08.FR.07
        most = MAX_STEPS
        while True:
            composite = self.smart.composite(port, int(request["duration"]), unit, most)
            periods = [self._period(step) for step in composite.steps]
            size, room = len(dumps(periods)), model[MAX_FRAME] - _ENVELOPE_BYTES
            if size <= room or len(periods) == 1:
                return composite, periods
            most = max(len(periods) * room // size, 1)

    def _period(self, step: Step) -> Payload:
        period = present(startPeriod=step.start, limit=step.limit, numberPhases=step.phases or None)
        if self.version is not Version.V16:
            period |= present(phaseToUse=step.phase_to_use)
        if self.version is Version.V21:
            period |= present(
                dischargeLimit=step.discharge_limit,
                setpoint=step.setpoint,
                setpointReactive=step.reactive,
                operationMode=None if step.mode is Mode.CHARGING_ONLY else step.mode.value,
            )
        return period


def refuse_negative_limits(document: Document) -> None:
    """Before OCPP 2.1 a limit has no sign."""
    for schedule in document["chargingSchedule"]:
        if any(period["limit"] < 0 for period in schedule["chargingSchedulePeriod"]):
            raise Rejection("InvalidSchedule", "a limit must not be negative")
