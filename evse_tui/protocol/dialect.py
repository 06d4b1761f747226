"""Joins a station to the blocks of one OCPP version, and routes between them."""

import inspect
from collections.abc import Callable, Iterator
from functools import cache
from types import MethodType
from typing import Any, TypeVar

from evse_tui.protocol.block import Block, Exchange, Role, RouteKey
from evse_tui.protocol.constrained import ConstrainedCourier, fitted
from evse_tui.protocol.courier import Courier
from evse_tui.station.capabilities import Capabilities
from evse_tui.station.device_model import Catalogue
from evse_tui.station.events import Event
from evse_tui.station.registration import BootStatus
from evse_tui.station.station import Station
from evse_tui.station.variable import Variable
from evse_tui.station.variables.communication import FEATURE_PROFILES
from evse_tui.support.discovery import classes_in
from evse_tui.support.records import replace
from evse_tui.wire.actions import csms_actions
from evse_tui.wire.endpoint import Ignored
from evse_tui.wire.errors import ErrorCode, Refusal
from evse_tui.wire.frames import Payload
from evse_tui.wire.version import Version

B = TypeVar("B", bound=Block)
Routes = dict[tuple[Role, RouteKey], list[tuple[type[Block], Callable[..., Any]]]]

MAX_TOKEN_LENGTH = {Version.V16: 20, Version.V201: 36, Version.V21: 255}
# OCPP 1.6 feature profile: an action that shows it is implemented.
_FEATURE_PROFILES = {
    "Core": "Reset",
    "FirmwareManagement": "UpdateFirmware",
    "LocalAuthListManagement": "SendLocalList",
    "Reservation": "ReserveNow",
    "SmartCharging": "SetChargingProfile",
    "RemoteTrigger": "TriggerMessage",
}


@cache
def blocks_of(version: Version) -> tuple[type[Block], ...]:
    folder = "v16" if version is Version.V16 else "v2"
    return tuple(
        block
        for package in ("common", folder)
        for block in classes_in(f"evse_tui.protocol.{package}", Block)
        if version in block.versions and not inspect.isabstract(block)
    )


@cache
def routes_of(version: Version) -> Routes:
    routes: Routes = {}
    for block in blocks_of(version):
        members = {name: m for base in reversed(block.__mro__) for name, m in vars(base).items()}
        for method in filter(inspect.isfunction, members.values()):
            for role in vars(method).get("roles", ()):
                routes.setdefault(role, []).append((block, method))
    return routes


@cache
def handled_actions(version: Version) -> frozenset[str]:
    routes = routes_of(version)
    return frozenset(action for action in csms_actions(version) if ("answers", action) in routes)


@cache
def catalogue_for(version: Version, ports: int, capabilities: Capabilities) -> Catalogue:
    def of_this_version(variable: Variable[Any]) -> Variable[Any] | None:
        if variable.versions and version.value not in variable.versions:
            return None
        if version is not Version.V16:
            return variable
        if variable is FEATURE_PROFILES:
            handled = handled_actions(version)
            names = tuple(name for name, action in _FEATURE_PROFILES.items() if action in handled)
            return replace(variable, default=names)
        from evse_tui.protocol.v16.configuration import as_in_16

        return as_in_16(variable)

    return capabilities.make_catalogue(ports, [of_this_version])


class Dialect:
    def __init__(self, station: Station, version: Version) -> None:
        self.station = station
        self.version = version
        self.courier = (ConstrainedCourier if station.capabilities.constrained else Courier)(self)
        self._routes = routes_of(version)
        self._blocks: dict[type[Block], Block] = {}
        for kind in blocks_of(version):
            self._blocks[kind] = kind(self)
        for role, key in self._routes:
            if role == "hears":
                assert isinstance(key, type) and issubclass(key, Event)
                for listener in self.methods(role, key):
                    station.events.subscribe(key, listener)

    def block(self, kind: type[B]) -> B:
        return next(block for block in self._blocks.values() if isinstance(block, kind))

    def methods(self, role: Role, key: RouteKey) -> Iterator[Callable[..., Any]]:
        for kind, method in self._routes.get((role, key), ()):
            yield MethodType(method, self._blocks[kind])

    def takes(self, action: str) -> bool:
        return action in handled_actions(self.version) and self.station.capabilities.takes(action)

    def handle(self, action: str, request: Payload) -> Payload:
        """Answer a valid call of the CSMS, or raise Refusal."""
        if self.station.registration.status is BootStatus.REJECTED:
            if self.version is Version.V16:  # its section 4.2
                raise Ignored("the boot was rejected")
            if request.get("requestedMessage") != "BootNotification":
                raise Refusal(ErrorCode.SECURITY, "the boot was rejected")
        if not self.takes(action):
            raise Refusal(ErrorCode.NOT_SUPPORTED, f"this station does not take {action}")
        request = _with_integers(request)
        for vet in self.methods("vets", action):
            instead: Payload | None = vet(request)
            if instead is not None:
                return instead
        answer: Payload = next(self.methods("answers", action))(request)
        self.observe(Exchange(action, request, answer))
        if self.station.capabilities.constrained:
            return fitted(self.station, action, answer)
        return answer

    def observe(self, exchange: Exchange) -> None:
        for observer in self.methods("observes", exchange.action):
            try:
                observer(exchange)
            except Exception as error:
                self.station.journal.crash(error)


def _with_integers(value: Any) -> Any:
    """JSON Schema counts 1.0 as an integer, so handlers get every whole number as an int."""
    kind = type(value)
    if kind is dict:
        return {key: _with_integers(child) for key, child in value.items()}
    if kind is list:
        return [_with_integers(child) for child in value]
    return int(value) if kind is float and value.is_integer() and abs(value) < 2**63 else value
