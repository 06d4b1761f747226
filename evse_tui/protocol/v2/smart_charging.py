"""Block K: charging profiles and the composite schedule."""

from collections.abc import Sequence
from functools import partial

from evse_tui.protocol.block import answers, present, vets
from evse_tui.protocol.common.charging_profiles import ChargingProfiles, refuse_negative_limits
from evse_tui.protocol.paging import send_report
from evse_tui.protocol.v2.fields import status
from evse_tui.station.smart.profile import ChargingProfile, Document, Rejection
from evse_tui.station.variables.communication import MAX_FRAME
from evse_tui.station.variables.smart_charging import AVAILABLE
from evse_tui.support.clock import format_time
from evse_tui.wire.errors import ErrorCode, Refusal
from evse_tui.wire.frames import Payload, dumps
from evse_tui.wire.version import Version

# Room for all of a ReportChargingProfiles but its profile, and for a transaction id in that.
_REPORT_ENVELOPE_BYTES = 250


def _selects(criteria: Payload, profile: ChargingProfile) -> bool:
    """What the criteria leave out matches everything."""
    return bool(
        criteria.get("evseId", profile.port) == profile.port
        and criteria.get("chargingProfilePurpose", profile.purpose) == profile.purpose
        and criteria.get("stackLevel", profile.stack_level) == profile.stack_level
        and profile.source in criteria.get("chargingLimitSource", [profile.source])
        and profile.id in criteria.get("chargingProfileId", [profile.id])
    )


class SmartCharging(ChargingProfiles):
    @vets(
        "SetChargingProfile", "ClearChargingProfile", "GetChargingProfiles", "GetCompositeSchedule"
    )
    def vet_available(self, _: Payload) -> None:
        if not self.station.model[AVAILABLE]:  # K01.FR.29
            raise Refusal(ErrorCode.NOT_SUPPORTED, "this station has no smart charging")

    @answers("SetChargingProfile")
    def set_profile(self, request: Payload) -> Payload:
        profile = request["chargingProfile"]
        try:
            if profile["chargingProfilePurpose"] == "TxProfile" and "transactionId" not in profile:
                raise Rejection("InvalidProfile", "a TxProfile needs a transactionId")  # K01.FR.03
            self.smart.install(self.document(profile), request["evseId"])
        except Rejection as rejection:
            return self.rejected("SetChargingProfile", rejection)
        return status("Accepted")

    @answers("ClearChargingProfile")
    def clear_profiles(self, request: Payload) -> Payload:
        criteria = request.get("chargingProfileCriteria", {})
        if "chargingProfileId" in request:
            criteria = {"chargingProfileId": [request["chargingProfileId"]]}
        return status("Accepted" if self.smart.clear(partial(_selects, criteria)) else "Unknown")

    @answers("GetChargingProfiles")
    def get_profiles(self, request: Payload) -> Payload:
        criteria = request["chargingProfile"] | present(evseId=request.get("evseId"))
        groups: dict[tuple[int, str], list[Document]] = {}
        for profile in sorted(self.smart.shelf, key=lambda each: each.port):
            if _selects(criteria, profile):
                groups.setdefault((profile.port, profile.source), []).append(profile.document)
        if not groups:
            return status("NoProfiles")

        def page(key: tuple[int, str], entries: Sequence[Document], _: int, more: bool) -> Payload:
            return {
                "requestId": request["requestId"],
                "evseId": key[0],
                "chargingLimitSource": key[1],
                "tbc": more or key != next(reversed(groups)),
                "chargingProfile": list(entries),
            }

        async def report() -> None:
            for key, entries in groups.items():
                await send_report(self, "ReportChargingProfiles", entries, partial(page, key))

        self.station.scope.spawn(report())
        return status("Accepted")

    @answers("GetCompositeSchedule")
    def composite_schedule(self, request: Payload) -> Payload:
        try:
            composite, periods = self.composite(request["evseId"], request)
        except Rejection as rejection:
            return self.rejected("GetCompositeSchedule", rejection)
        schedule = {
            "evseId": int(request["evseId"]),
            "duration": composite.duration,
            "scheduleStart": format_time(composite.start),
            "chargingRateUnit": composite.unit,
            "chargingSchedulePeriod": periods,
        }
        return {"status": "Accepted", "schedule": schedule}

    def document(self, profile: Payload) -> Document:
        if self.version is Version.V201:
            refuse_negative_limits(profile)
        if self.station.capabilities.constrained:
            room = self.station.model[MAX_FRAME] - _REPORT_ENVELOPE_BYTES
            if len(dumps(profile)) > room:  # a report cannot split a profile
                raise Rejection("TooLargeElement", f"a profile must be at most {room} bytes")
        return profile

    def refusal(self, rejection: Rejection) -> Payload:
        return status("Rejected", rejection.reason_code, rejection)
