"""The installed profiles: how many fit, which may stand together, and which are stored."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from evse_tui.station.device_model import Slot
from evse_tui.station.smart.profile import (
    ChargingProfile,
    Purpose,
    Rejection,
    epoch_seconds,
    read_profile,
)
from evse_tui.station.variables import smart_charging as settings

if TYPE_CHECKING:
    from evse_tui.station.station import Station

MAX_MEBIBYTES = 8
_BOOKKEEPING = ("source", "external", "transaction", "delay")
_STORED_IF = {
    Purpose.TX: settings.KEEPS_TX_PROFILES,
    Purpose.EXTERNAL: settings.KEEPS_EXTERNAL,
    Purpose.GENERATION: settings.KEEPS_GENERATION,
}


class Shelf:
    def __init__(self, station: "Station", on_removal: Callable[[ChargingProfile], None]) -> None:
        self._station = station
        self._on_removal = on_removal
        self._stored = station.store.section("charging-profiles")
        self._profiles: dict[int, ChargingProfile] = {}
        for _, saved in self._stored.items():
            profile = read_profile(**saved)
            if not profile.port or station.has_port(profile.port):  # the hardware may be edited
                self._profiles[profile.id] = profile

    def __iter__(self) -> Iterator[ChargingProfile]:
        return iter(list(self._profiles.values()))

    def __len__(self) -> int:
        return len(self._profiles)

    @property
    def capacity(self) -> int:
        """For the CSMS's profiles. External limits take none of it."""
        model = self._station.model
        entries = model.catalogue.variables.get(settings.ENTRIES.name, settings.ENTRIES)
        return int(model.maximum(Slot(entries)) or 0)

    def get(self, profile_id: int) -> ChargingProfile | None:
        return self._profiles.get(profile_id)

    def of_csms(self) -> list[ChargingProfile]:
        return [profile for profile in self if not profile.external]

    def displaced_by(self, new: ChargingProfile, *, by_level: bool) -> list[ChargingProfile]:
        """The profiles that must go for a new one. Raises Rejection if it cannot come.

        With `by_level`, it replaces one of its port, purpose and stack level, as in OCPP 1.6.
        """
        same_id = self.get(new.id)
        if same_id and same_id.external:  # K01.FR.05
            raise Rejection("InvalidProfileId", f"id {new.id} belongs to an external limit")
        now = epoch_seconds(self._station.now())
        others = [each for each in self.of_csms() if each is not same_id]
        going = [same_id] if same_id else []
        for other in others:
            if (other.purpose, other.stack_level) != (new.purpose, new.stack_level):
                continue
            if by_level:
                going += [other] * (other.port == new.port)
            elif _clash(new, other, now):
                where = f"stackLevel {new.stack_level} of {new.purpose}"
                raise Rejection("DuplicateProfile", f"profile {other.id} has {where}")
        staying = [each for each in others if each not in going]
        if self._shortage(new, staying):
            going += [each for each in staying if each.valid_to <= now]
            self.check_room(new, [each for each in staying if each not in going])
        return going

    def check_room(self, new: ChargingProfile, others: list[ChargingProfile]) -> None:
        if shortage := self._shortage(new, others):
            raise Rejection("OutOfMemory", f"{shortage}: clear one")

    def put(self, profile: ChargingProfile) -> None:
        self._profiles[profile.id] = profile
        switch = _STORED_IF.get(profile.purpose)
        if switch is None or self._station.model[switch]:
            saved = {name: getattr(profile, name) for name in ("document", "port", *_BOOKKEEPING)}
            self._stored.put(str(profile.id), saved)
        else:
            self._stored.delete(str(profile.id))

    def remove(self, matches: Callable[[ChargingProfile], object]) -> list[ChargingProfile]:
        removed = [profile for profile in self if matches(profile)]
        for profile in removed:
            del self._profiles[profile.id]
            self._stored.delete(str(profile.id))
            self._on_removal(profile)
        return removed

    def _shortage(self, new: ChargingProfile, others: list[ChargingProfile]) -> str | None:
        if len(others) >= self.capacity:
            return f"at most {self.capacity} profiles fit"
        if new.size + sum(each.size for each in others) > MAX_MEBIBYTES * 2**20:
            return f"the profiles would take over {MAX_MEBIBYTES} MiB"
        return None


def _clash(new: ChargingProfile, other: ChargingProfile, now: int) -> bool:
    """For two profiles of one purpose and stack level (K01.FR.06, .39, .52 and .53)."""
    if new.purpose is Purpose.TX:
        return new.port == other.port
    both_at_a_port = new.port == other.port or (
        new.purpose is Purpose.TX_DEFAULT and 0 in (new.port, other.port)
    )
    begins = max(new.valid_from, other.valid_from, now)
    return both_at_a_port and begins < min(new.valid_to, other.valid_to)
