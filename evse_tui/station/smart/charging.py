"""Charging profiles from the CSMS: they come, change and go, and the power follows.

A request that cannot be met raises Rejection.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from random import Random
from typing import TYPE_CHECKING, Any

from msgspec import Struct

from evse_tui.station.device_model import VariableChanged
from evse_tui.station.events import Event
from evse_tui.station.feature import Feature
from evse_tui.station.granting import Granted
from evse_tui.station.registration import LinkDown, LinkUp
from evse_tui.station.sessions import CableChanged
from evse_tui.station.smart import checks
from evse_tui.station.smart.composite import MAX_STEPS, Composite, compose
from evse_tui.station.smart.profile import (
    ChargingProfile,
    Document,
    Kind,
    Purpose,
    Rejection,
    read_profile,
)
from evse_tui.station.smart.shelf import Shelf
from evse_tui.station.smart.steering import Lapsed, Steering
from evse_tui.station.smart.surroundings import BEGAN, Surroundings
from evse_tui.station.smart.transfer import why_no_export
from evse_tui.station.station import Refreshed
from evse_tui.station.timekeeping import ClockAdjusted
from evse_tui.station.tokens import Token
from evse_tui.station.transaction import REMOTE_START, TransactionEvent
from evse_tui.station.variables import smart_charging as settings
from evse_tui.support.clock import format_time
from evse_tui.support.records import replace

if TYPE_CHECKING:
    from evse_tui.station.station import Station

_STEERING_VARIABLES = ("SmartChargingCtrlr.", "V2XChargingCtrlr.", "ClockCtrlr.")


class PullDue(Event, frozen=True):
    """A Dynamic profile wants an update from the CSMS."""

    profile_id: int


class _Waiting(Struct, frozen=True):
    """The TxProfile of a remote start whose transaction has not begun."""

    token: Token
    profile: ChargingProfile


class SmartCharging(Feature):
    def __init__(self, station: "Station") -> None:
        super().__init__(station)
        self.shelf = Shelf(station, lambda gone: station.cancel_alarm(f"pull {gone.id}"))
        self.surroundings = Surroundings(station)
        self.steering = Steering(station, self.shelf, self.surroundings)
        self._waiting: dict[int, _Waiting] = {}
        subscribe = station.events.subscribe
        subscribe(Refreshed, lambda _: self.steering.follow())
        subscribe(CableChanged, lambda _: self.steering.steer())
        subscribe(ClockAdjusted, lambda _: self._reconsider())
        subscribe(LinkUp, lambda _: self._on_link(None))
        subscribe(LinkDown, lambda _: self._on_link(self.surroundings.now()))
        subscribe(VariableChanged, self._on_variable)
        subscribe(Granted, self._on_grant)
        subscribe(TransactionEvent, self._on_transaction)
        subscribe(Lapsed, lambda event: self._log(event.profile, "has lapsed"))
        for profile in self.shelf:
            self._arm_pull(profile)

    @property
    def enabled(self) -> bool:
        return self.station.model[settings.AVAILABLE] and self.station.model[settings.ENABLED]

    @contextmanager
    def changing(self) -> Iterator[None]:
        """Around any change to what the profiles order."""
        with self.station.changing():
            yield
            self.steering.steer()

    def admit(self, document: Document, port: int) -> ChargingProfile:
        """Read and check a profile for a port, or with port 0 for the station."""
        if not self.enabled:
            raise Rejection("NotEnabled", "SmartChargingCtrlr.Enabled is false")
        self._check_port(port)
        checks.check_size(document)
        profile = read_profile(document, port)
        checks.check_profile(self.station, profile)
        if checks.asks_export(profile):
            self._check_export(profile)
        return profile

    def install(self, document: Document, port: int, *, by_level: bool = False) -> None:
        """With `by_level`, a profile replaces one of the same purpose and stack level."""
        profile = self.admit(document, port)
        if profile.purpose is Purpose.TX:
            profile = replace(profile, transaction=self._transaction_of(profile))
        going = self.shelf.displaced_by(profile, by_level=by_level)
        with self.changing():
            self._put(profile, going)

    def admit_for_start(self, document: Document, port: int) -> ChargingProfile:
        """The same for the profile in a remote start, where port 0 leaves the choice open."""
        profile = self.admit(document, port)
        if profile.purpose is not Purpose.TX or "transactionId" in document:
            raise Rejection("InvalidProfile", "it must be a TxProfile with no transactionId")
        self.shelf.displaced_by(profile, by_level=True)
        return profile

    def await_start(self, port: int, token: Token, profile: ChargingProfile | None) -> None:
        """Hold a remote start's profile until its token is in a transaction."""
        self._waiting.pop(port, None)
        if profile:
            self._waiting[port] = _Waiting(token, replace(profile, port=port))

    def clear(self, matches: Callable[[ChargingProfile], bool]) -> int:
        """Returns how many went. External limits are not the CSMS's to clear (K10.FR.06)."""
        with self.changing():
            gone = self.shelf.remove(lambda each: not each.external and matches(each))
        for profile in gone:
            self._log(profile, "cleared")
        return len(gone)

    def update(self, profile_id: int, rates: Document) -> None:
        """Give a Dynamic profile new rates. Those that are left out stay as they are."""
        old = self.shelf.get(profile_id)
        if old is None or old.external or old.kind is not Kind.DYNAMIC:
            raise Rejection("InvalidProfile", f"there is no Dynamic profile {profile_id}")
        (schedule,) = old.document["chargingSchedule"]
        kept = schedule["chargingSchedulePeriod"][0].items()
        period = {k: v for k, v in kept if k.partition("_")[0] not in rates} | rates
        schedules = [schedule | {"chargingSchedulePeriod": [period]}]
        new = self._stamped(old, chargingSchedule=schedules)
        checks.check_size(new.document)
        self.shelf.check_room(new, [each for each in self.shelf.of_csms() if each is not old])
        checks.check_rates(new.schedule.periods[0], period)
        if checks.asks_export(new):
            self._check_export(new)
        with self.changing():
            self.shelf.put(new)
        self._arm_pull(new)

    def composite(
        self, port: int, seconds: int, unit: str | None = None, max_steps: int = MAX_STEPS
    ) -> Composite:
        """What is ordered from now on. With no transaction, as if one began now."""
        self._check_port(port)
        if seconds < 0:
            raise Rejection("InvalidValue", "duration must not be negative")
        profiles, site = self.steering.profiles, self.surroundings.site()
        unit = unit or self._natural_unit(port)
        return compose(profiles, site, int(port), self.surroundings.now(), seconds, unit, max_steps)

    def report(self, port: int) -> dict[str, Any]:
        if not port:
            return {"charging_profiles": len(self.shelf)}
        order = self.steering.order(port)
        return {
            "limit_kw": order.limit.kw,
            "discharge_limit_kw": order.export_limit.kw,
            "setpoint_kw": order.setpoint.kw if order.setpoint else None,
            "operation_mode": order.mode.value,
            "charging_profile": order.profile.id if order.profile else None,
        }

    def _natural_unit(self, port: int) -> str:
        """That of the profiles if they agree, else A for AC and W for DC."""
        used = {each.schedule.unit for each in self.shelf if not port or each.port in (0, port)}
        ac = all(p.spec.is_ac for p in self.station.cabinet.ports if port in (0, p.number))
        unit = used.pop() if len(used) == 1 else "A" if ac else "W"
        allowed = self.station.model[settings.RATE_UNITS]
        return unit if unit in allowed else allowed[0]

    def _check_port(self, port: int) -> None:
        if port and not self.station.has_port(port):
            raise Rejection("UnknownEvse", f"there is no port {port}")

    def _check_export(self, profile: ChargingProfile) -> None:
        """A default may outlast this vehicle, so only the port's own lack rules it out."""
        station = self.station
        aimed_at = [each for each in station.connectors if profile.port in (0, each.number)]
        if not any(each.port.spec.bidirectional for each in aimed_at):
            where = f"port {profile.port} is not" if profile.port else "no port is"
            raise Rejection("InvalidSchedule", f"it asks for export, but {where} bidirectional")
        for_this_vehicle = profile.purpose is Purpose.TX and profile.port
        if for_this_vehicle and (reason := why_no_export(station, aimed_at[0])):
            raise Rejection("InvalidSchedule", f"it asks for export, but {reason}")

    def _transaction_of(self, profile: ChargingProfile) -> str:
        if not profile.port:  # K01.FR.16
            raise Rejection("InvalidProfile", "a TxProfile goes on a port, not on 0")
        transaction = self.station.connector(profile.port).transaction
        if transaction is None:  # K01.FR.09
            raise Rejection("TxNotFound", f"port {profile.port} has no transaction")
        named = profile.document.get("transactionId", transaction.public_id)
        if named != transaction.public_id:  # K01.FR.33
            raise Rejection("TxNotFound", f"port {profile.port} has another transaction")
        return transaction.id

    def _put(self, profile: ChargingProfile, going: list[ChargingProfile]) -> None:
        if profile.kind is Kind.DYNAMIC:
            profile = self._stamped(profile)
        if longest := profile.schedule.max_delay:
            setup = self.station.setup
            chance = Random(f"{setup.seed}/{setup.identity}/delay/{profile.id}")
            profile = replace(profile, delay=chance.randint(0, longest))
        self.shelf.remove(lambda each: each in going)
        self.shelf.put(profile)
        self._arm_pull(profile)
        self._log(profile, "installed")

    def _stamped(self, profile: ChargingProfile, **changes: Any) -> ChargingProfile:
        document = profile.document | changes | {"dynUpdateTime": format_time(self.station.now())}
        return read_profile(
            document, profile.port, transaction=profile.transaction, delay=profile.delay
        )

    def _arm_pull(self, profile: ChargingProfile) -> None:
        pull = partial(self.station.events.publish, PullDue(profile.id))
        self.station.every(f"pull {profile.id}", profile.pull_interval, pull)

    def _log(self, profile: ChargingProfile, what: str) -> None:
        self.station.journal.info("smart", f"{profile.title} {what}")

    def _reconsider(self) -> None:
        if self.steering.orders:
            self.station.refresh()

    def _on_link(self, offline_since: int | None) -> None:
        if offline_since is None or self.surroundings.offline_since is None:
            self.surroundings.offline_since = offline_since
            self._reconsider()

    def _on_variable(self, event: VariableChanged) -> None:
        if event.name.startswith(_STEERING_VARIABLES):
            self._reconsider()

    def _on_grant(self, event: Granted) -> None:
        if event.cause is not REMOTE_START:
            self._waiting.pop(event.port, None)
        elif event.moved_from:
            waiting = self._waiting.pop(event.moved_from, None)
            self.await_start(event.port, event.grant.token, waiting.profile if waiting else None)

    def _on_transaction(self, event: TransactionEvent) -> None:
        transaction = event.transaction
        if event.stage == "Ended":
            self.shelf.remove(lambda each: each.transaction == transaction.id)
            self.steering.discharge_kw.pop(transaction.port, None)
            self.steering.steer()
            return
        waiting = self._waiting.get(transaction.port)
        arrived = waiting and waiting.token.same_as(event.token)
        began = BEGAN not in transaction.extras
        if began and self.station.connector(transaction.port).port.path_closed:
            transaction.extras[BEGAN] = self.surroundings.now()
        if waiting and arrived:
            self._install_waiting(self._waiting.pop(transaction.port).profile, event)
        if began or arrived:
            self.steering.steer()

    def _install_waiting(self, profile: ChargingProfile, event: TransactionEvent) -> None:
        document = profile.document | {"transactionId": event.transaction.public_id}
        profile = replace(profile, document=document, transaction=event.transaction.id)
        try:
            self._put(profile, self.shelf.displaced_by(profile, by_level=True))
        except Rejection as rejection:  # the room was taken while the start waited
            self.station.journal.warning("smart", f"{profile.title} dropped: {rejection}")
