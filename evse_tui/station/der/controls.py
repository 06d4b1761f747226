"""The DER controls that are set. They are stored, started and ended on time, and drive the
inverter."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from evse_tui.hardware.der.kinds import GUARDS_AGAINST, MAY_TRIP, ControlType
from evse_tui.hardware.der.settings import Curve
from evse_tui.hardware.der.zones import clearing_time
from evse_tui.station.bounds import KIB, oversize
from evse_tui.station.declined import Declined
from evse_tui.station.der.alarms import AlarmWatch
from evse_tui.station.der.stack import Control, Stack, Standing
from evse_tui.station.events import Event
from evse_tui.station.feature import Feature
from evse_tui.station.timekeeping import ClockAdjusted
from evse_tui.station.variables.der import TRIP_WHEN_ALLOWED

if TYPE_CHECKING:
    from evse_tui.station.station import Station

MAX_CONTROLS = 500
MAX_CONTROL_BYTES = 8 * KIB
# A timer may ring this early.
_SLACK_SECONDS = 1e-3

Read = Callable[[Any, float], Control]
"""(the original JSON, when it was set) -> the control"""


class Unfit(Declined):
    """A control that the station cannot take."""

    def __init__(self, message: str, reason_code: str = "InvalidValue") -> None:
        super().__init__(message, reason_code)


class ControlStarted(Event, frozen=True):
    id: str
    displaced: tuple[str, ...]


class ControlStopped(Event, frozen=True):
    id: str


class DerControls(Feature):
    def __init__(self, station: "Station") -> None:
        super().__init__(station)
        self.stack = Stack()
        self._controls: dict[str, Control] = {}
        self._stored = station.store.section("der-controls")
        self._alarms = AlarmWatch(station)
        self._resumed = False
        station.events.subscribe(ClockAdjusted, lambda _: self._review())
        station.model.watch(self._review, TRIP_WHEN_ALLOWED)

    def restore(self, read: Read) -> None:
        for key, (set_at, original) in self._stored.items():
            try:
                control = read(original, set_at)
                if not self.supports(control.type):
                    raise Unfit(f"the profile has no {control.type}")
                self._controls[key] = control
            except Unfit as error:
                self.station.journal.warning("der", f"stored control {key} dropped: {error}")
                self._stored.delete(key)
        self.stack = Stack(self._controls.values(), self.now())

    def resume(self) -> None:
        """Once the dialect listens: it hears of what started or ended while the station was off."""
        if not self._resumed:
            self._resumed = True
            was_driving = self.station.facts.get("der-driving")
            if self._controls or was_driving or self.station.cabinet.inverter.settings:
                self._review()
            self._alarms.follow(self.stack.drivers)

    def now(self) -> float:
        return self.station.now().timestamp()

    def supports(self, kind: ControlType) -> bool:
        return kind in self.station.cabinet.spec.der_modes

    def set(self, control: Control) -> list[str]:
        """Add a control, or replace the one with its id. Returns the ids that this supersedes."""
        if why := oversize("the control", control.original, MAX_CONTROL_BYTES):
            raise Unfit(why, "TooLargeElement")
        if len(self._controls) >= MAX_CONTROLS and control.id not in self._controls:
            raise Unfit(f"{MAX_CONTROLS} controls are set: clear some first", "OutOfStorage")
        self._forget(control.id)
        self._controls[control.id] = control
        self._stored.put(control.id, [self.now(), control.original])
        kind = "default " * control.is_default + control.type
        self.station.journal.info("der", f"{kind} {control.id} set, priority {control.priority}")
        if warning := self._surprise(control):
            self.station.journal.warning("der", f"{control.type} {control.id} {warning}")
        before = self.stack
        self._review()
        displaced = self.stack.displaced_since(before, control)
        if self.stack.is_superseded(control.id) and control.id not in displaced:
            displaced.append(control.id)
        return displaced

    def find(
        self, control_id: str | None, kind: ControlType | None, is_default: bool | None
    ) -> list[Control]:
        """In the order in which they were set. None matches all."""
        return [
            each
            for each in self._controls.values()
            if control_id in (None, each.id)
            and kind in (None, each.type)
            and is_default in (None, each.is_default)
        ]

    def clear(self, controls: list[Control]) -> None:
        for control in controls:
            self._forget(control.id)
            self.station.journal.info("der", f"{control.type} {control.id} cleared")
        self._review()

    def report(self, port: int) -> dict[str, Any]:
        if port:
            return {}
        return {
            "der_controls": [
                {
                    "id": each.id,
                    "type": each.type.value,
                    "default": each.is_default,
                    "priority": each.priority,
                    "state": self.stack.standings[each.id].value,
                }
                for each in self.stack.controls
            ]
        }

    def _forget(self, control_id: str) -> None:
        self._controls.pop(control_id, None)
        self._stored.delete(control_id)

    def _review(self) -> None:
        station, now = self.station, self.now() + _SLACK_SECONDS
        for ended in [each for each in self._controls.values() if each.ends <= now]:
            self._forget(ended.id)
        before, self.stack = self.stack, Stack(self._controls.values(), now)
        self._announce(before)
        ignored = () if station.model[TRIP_WHEN_ALLOWED] else MAY_TRIP
        settings = {k: setting for k, setting in self.stack.settings.items() if k not in ignored}
        with station.changing():
            station.cabinet.inverter.configure(settings, station.random.random)
        self._alarms.follow(self.stack.drivers)

        moments = [t for each in self._controls.values() for t in (each.starts, each.ends)]
        alarm = station.alarm("der-schedule", self._review)
        if (soonest := min((t for t in moments if t > now), default=math.inf)) < math.inf:
            alarm.set(soonest - self.now())

    def _announce(self, before: Stack) -> None:
        """Whoever drives now and did not has started. One that is displaced has not stopped."""
        station, stack = self.station, self.stack
        were_driving = station.facts.get("der-driving", [])
        station.facts.put("der-driving", [each.id for each in stack.drivers.values()])
        for control_id in were_driving:
            if stack.standings.get(control_id) in (None, Standing.SCHEDULED):
                station.journal.info("der", f"{control_id} stopped")
                station.events.publish(ControlStopped(control_id))
        for control in stack.drivers.values():
            if control.id not in were_driving:
                displaced = stack.displaced_since(before, control)
                instead = f", superseding {', '.join(displaced)}" if displaced else ""
                station.journal.info("der", f"{control.type} {control.id} started{instead}")
                station.events.publish(ControlStarted(control.id, tuple(displaced)))

    def _surprise(self, control: Control) -> str | None:
        """What is valid, but most likely a mistake in units or times."""
        if control.ends <= self.now():
            return "had already ended, so it is dropped"
        fault, curve = GUARDS_AGAINST.get(control.type), control.setting
        if fault and isinstance(curve, Curve) and (fault.is_voltage or fault.is_frequency):
            level = 100 if fault.is_voltage else self.station.cabinet.grid.frequency
            unit = "% of nominal voltage" if fault.is_voltage else "Hz"
            if clearing_time(curve, fault, level) < math.inf:
                return f"acts on a nominal grid: x is read as seconds, and y as {unit}"
        return None
