"""K11 to K14: telling the CSMS of a limit that an energy manager or a system operator has set."""

from typing import TYPE_CHECKING

from evse_tui.protocol.block import Block, hears, present
from evse_tui.protocol.reminders import Reminders
from evse_tui.station.smart.external import ExternalCleared, ExternalSet, Sort, sort_of
from evse_tui.station.smart.profile import ChargingProfile
from evse_tui.station.variables.smart_charging import NOTIFY_WITH_SCHEDULES
from evse_tui.wire.frames import Payload

if TYPE_CHECKING:
    from evse_tui.protocol.dialect import Dialect


class ExternalLimits(Block):
    def __init__(self, dialect: "Dialect") -> None:
        super().__init__(dialect)
        self._reminders = Reminders(self)

    @hears(ExternalSet)
    def on_set(self, event: ExternalSet) -> None:
        profile = event.profile
        limit = present(
            chargingLimitSource=profile.source,
            isGridCritical=event.critical,
            isLocalGeneration=sort_of(profile) is Sort.GENERATION or None,
        )
        detailed = self.station.model[NOTIFY_WITH_SCHEDULES]
        request = present(
            evseId=profile.port,
            chargingLimit=limit,
            chargingSchedule=profile.document["chargingSchedule"] if detailed else None,
        )
        self._tell(profile, "NotifyChargingLimit", request)

    @hears(ExternalCleared)
    def on_cleared(self, event: ExternalCleared) -> None:
        request = {"chargingLimitSource": event.profile.source, "evseId": event.profile.port}
        self._tell(event.profile, "ClearedChargingLimit", request)

    def _tell(self, profile: ChargingProfile, action: str, request: Payload) -> None:
        self._reminders.post((profile.port, profile.source, sort_of(profile)), action, request)
        for connector in self.station.transactions.running():  # K11.FR.04, K13.FR.03
            if profile.port in (0, connector.number):
                self.station.transactions.report(connector, "ChargingRateChanged")
