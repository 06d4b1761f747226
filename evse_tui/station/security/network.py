"""Network profiles: where the station connects, and with which security profile (A05, B09, B10).

At boot the profiles are lined up in the order of NetworkConfigurationPriority, followed by the one
that last connected. Each gets NetworkProfileConnectionAttempts tries before the next has its turn.
"""

import hashlib
from dataclasses import dataclass, field
from typing import TYPE_CHECKING
from urllib.parse import unquote, urlsplit

from msgspec import to_builtins

from evse_tui.station.feature import Feature, Notice
from evse_tui.station.registration import LinkUp
from evse_tui.station.security.keyring import Keyring
from evse_tui.station.security.log import ReconnectWanted, SecurityLog
from evse_tui.station.security.roots import CSMS_ROOT, Roots
from evse_tui.station.variable import BadValue
from evse_tui.station.variables.communication import MESSAGE_TIMEOUT
from evse_tui.station.variables.security import (
    CONNECTION_ATTEMPTS,
    IDENTITY,
    LAUNCH_SLOT,
    PASSWORD,
    PRIORITY,
)
from evse_tui.support.records import replace

if TYPE_CHECKING:
    from evse_tui.station.station import Station


@dataclass(frozen=True, slots=True)
class Route:
    """A network profile. What is None follows the options that the station was started with."""

    slot: int = LAUNCH_SLOT
    url: str | None = None
    security: int | None = None
    timeout: int | None = None
    identity: str | None = None
    password: str | None = field(default=None, repr=False)


_AS_STARTED = Route()


class Network(Feature):
    def __init__(self, station: "Station") -> None:
        super().__init__(station)
        self._saved = station.store.section("network")
        self._keys = station.feature(Keyring)
        self._own_identity: str = self._saved.get("identity", station.setup.identity)
        self._last_good = Route(**self._saved.get("last-good", {}))
        listed = [route for slot in station.model[PRIORITY] if (route := self._in_slot(slot))]
        self._routes = list(dict.fromkeys([*listed, self._last_good]))
        self.route: Route = self._routes[0]
        self._failures = 0
        station.events.subscribe(LinkUp, self._on_link_up)
        station.model.watch(self._on_password, PASSWORD)
        station.model.watch(self._on_identity, IDENTITY)

    @property
    def identity(self) -> str:
        return self.route.identity or self._own_identity

    @property
    def security(self) -> int:
        return self._security_of(self.route)

    @property
    def url(self) -> str:
        return self._url_of(self.route)

    @property
    def uses_tls(self) -> bool:
        return _is_tls(self.url)

    @property
    def at_builtin_csms(self) -> bool:
        return self.station.setup.builtin_csms and self.route.url is None

    @property
    def moved(self) -> bool:
        """Whether the CSMS has sent the station somewhere else than where it was started."""
        return self._address(self.route) != self._address(_AS_STARTED)

    @property
    def changed_password(self) -> str | None:
        """One that was set later wins over the `--password` it replaced, but not over another."""
        if self.route.password:
            return self.route.password
        given = self.station.setup.password
        if given is not None and _digest(given) != self._saved.get("replaced-password"):
            return None
        return self.station.model[PASSWORD] or None

    @property
    def sends_password(self) -> bool:
        """Profile 3 has none, unless the operator gave both a password and a certificate."""
        asked_for = self.route.security is None and self.station.setup.password is not None
        return self.security < 3 or asked_for

    def notices(self, port: int) -> list[Notice]:
        if port or self.route == _AS_STARTED or not self.moved:
            return []
        parts = urlsplit(self.url)
        return [Notice(f"CSMS moved us to {parts.scheme}://{parts.netloc}", "warning")]

    def describe(self, route: Route) -> str:
        builtin = self.station.setup.builtin_csms and route.url is None
        where = "the built-in CSMS" if builtin else self._url_of(route).partition("?")[0]
        return f"{where} with security profile {self._security_of(route)}"

    def announce(self) -> None:
        """Say at boot what the CSMS has changed, since the command line no longer tells."""
        journal, setup = self.station.journal, self.station.setup
        undo = "; `factory-reset` undoes this"
        if self.moved:
            where = f"{self.describe(self.route)} (network profile {self.route.slot})"
            started = "the built-in CSMS" if setup.builtin_csms else setup.url
            journal.warning("link", f"the CSMS changed the URL from {started} to {where}{undo}")
        elif self.route.security is not None:
            journal.info("link", f"as the CSMS asked, using {self.describe(self.route)}")
        if self.identity != setup.identity:
            journal.warning("link", f"the station's identity was changed to {self.identity}{undo}")
        self._apply_timeout()

    def store(self, route: Route) -> None:
        """SetNetworkProfile. Raises BadValue."""
        assert route.url and route.security is not None
        if route.security == 3 and not self._keys.supported:
            raise BadValue("a Lite device has no security profile 3", "InvalidNetworkConf")
        if route.security >= 2 and not _is_tls(route.url):
            raise BadValue(f"security profile {route.security} needs wss://", "InvalidNetworkConf")
        self._check_no_downgrade(route.security)
        model, setup = self.station.model, self.station.setup
        listed = str(route.slot) in model.text(model.catalogue.find(PRIORITY.name)).split(",")
        if listed:
            self._check_ready_for(route.security)
        if setup.builtin_csms and route.url.rstrip("/") in (setup.url, setup.secure_url):
            route = replace(route, url=None)  # its port differs from run to run
        self._put(route)
        when = "from the next boot" if listed else "once it is in NetworkConfigurationPriority"
        detail = f"network profile {route.slot} is {self.describe(route)}, used {when}"
        self._record(detail)

    def check_priority(self, slots: tuple[str, ...]) -> None:
        for slot in slots:
            route = self._in_slot(slot)
            if route is None:
                raise BadValue(f"names slot {slot}, which holds no profile", "InvalidNetworkConf")
            try:
                self._check_no_downgrade(self._security_of(route))
                self._check_ready_for(self._security_of(route))
            except BadValue as error:
                raise BadValue(f"names slot {slot}, but {error}", error.reason_code) from None

    def upgrade(self, security: int) -> None:
        """As in OCPP 1.6: raise the security profile at the same address, now. Raises BadValue."""
        self._check_no_downgrade(security)
        # A new password or certificate has raised the profile already; the CSMS may confirm that.
        given = self._keys.given if security == 3 else self.station.setup.password
        implied = self.route.security is None and security in (1, 3) and not given
        if security == self.security and not implied:
            raise BadValue(f"security profile {security} is already in use")
        if security < 3 and not self._has_password:
            raise BadValue(f"security profile {security} needs an AuthorizationKey first")
        self._check_ready_for(security)
        route = replace(self.route, security=security)
        self._put(route)
        self._routes, self.route, self._failures = [route, self.route], route, 0
        self._record(f"changing to {self.describe(route)}")
        self._reconnect("the security profile has changed")

    def dial_failed(self) -> None:
        self._failures += 1
        if len(self._routes) == 1 or self._failures < self.station.model[CONNECTION_ATTEMPTS]:
            return
        failed, self._failures = self.route, 0
        self.route = self._routes[(self._routes.index(failed) + 1) % len(self._routes)]
        if self._address(self.route) != self._address(failed):
            self.station.registration.status = None  # another CSMS needs a boot of its own
        self._apply_timeout()
        self.station.journal.warning(
            "link",
            f"cannot connect to {self.describe(failed)}; falling back to "
            f"{self.describe(self.route)} (network profile {self.route.slot})",
        )

    def _on_link_up(self, _: LinkUp) -> None:
        self._failures = 0
        if self.route != self._last_good:
            self._last_good = self.route
            self._saved.put("last-good", to_builtins(self.route))
        if len(self._routes) > 1:
            self._settle_routes()

    def _settle_routes(self) -> None:
        """Once connected, the station never falls back to less security (A05.FR.06)."""
        route, model = self.route, self.station.model
        if any(other.slot == route.slot and other != route for other in self._routes):
            self._put(route)  # of an overwritten slot's two versions, keep the one that works
        kept = [
            other
            for other in self._routes
            if other == route
            or (
                other.slot != route.slot
                and str(other.slot) in model[PRIORITY]
                and self._security_of(other) >= self.security
            )
        ]
        slots = tuple(str(each.slot) for each in kept)
        dropped, self._routes = kept != self._routes, kept
        if dropped and not set(model[PRIORITY]) <= set(slots):
            try:
                model.assign(PRIORITY, slots)
            except BadValue as error:
                self.station.journal.warning("link", f"{PRIORITY.variable} {error}")

    def _on_password(self) -> None:
        if given := self.station.setup.password:
            self._saved.put("replaced-password", _digest(given))
        if self.route.password:
            before, self.route = self.route, replace(self.route, password=None)
            self._routes[self._routes.index(before)] = self.route
            if self._in_slot(before.slot) == before:
                self._put(self.route)
        self._record("the Basic auth password has changed")
        if self.sends_password:
            self._reconnect("the password has changed")

    def _on_identity(self) -> None:
        model = self.station.model
        self._saved.put("identity", model.text(model.catalogue.find(IDENTITY.name)))

    def _apply_timeout(self) -> None:
        model = self.station.model
        if self.route.timeout and "own-timeout" not in self._saved:
            self._saved.put("own-timeout", model[MESSAGE_TIMEOUT])
        if timeout := self.route.timeout or self._saved.get("own-timeout"):
            model.assign(MESSAGE_TIMEOUT, timeout)

    def _check_no_downgrade(self, security: int) -> None:
        if security < self.security:
            raise BadValue(
                f"security profile {security} is a downgrade from {self.security}",
                "NoSecurityDowngrade",
            )

    def _check_ready_for(self, security: int) -> None:
        if security <= self.security or security < 2:
            return
        if not (self._has_root or self.station.setup.tls.skip_verify):
            missing = "a CSMS root certificate; install one first"
        elif security == 3 and self._keys.in_use is None:
            missing = "a client certificate; have one signed first"
        else:
            return
        raise BadValue(f"security profile {security} needs {missing}", "InvalidNetworkConf")

    @property
    def _has_root(self) -> bool:
        return bool(self.station.feature(Roots).of_type(CSMS_ROOT))

    @property
    def _has_password(self) -> bool:
        return bool(self.station.setup.password or self.changed_password)

    def _security_of(self, route: Route) -> int:
        if route.security is not None:
            return route.security
        setup, pair = self.station.setup, self._keys.in_use
        if setup.builtin_csms and pair and not pair.given and self._has_root:
            return 3
        if not _is_tls(setup.url):
            return int(self._has_password)
        return 3 if pair and (self._keys.given or setup.password is None) else 2

    def _url_of(self, route: Route) -> str:
        setup = self.station.setup
        if route.url or self._security_of(route) < 2:
            return route.url or setup.url
        return setup.secure_url or "wss:" + setup.url.partition(":")[2]

    def _address(self, route: Route) -> tuple[str, str, str]:
        """What tells one CSMS from another: not the scheme, nor the station's own name."""
        parts = urlsplit(route.url or self.station.setup.url)
        path = unquote(parts.path).rstrip("/").removesuffix(f"/{self.station.setup.identity}")
        return parts.netloc.lower(), path, parts.query

    def _in_slot(self, slot: int | str) -> Route | None:
        if saved := self._saved.get(f"slot-{slot}"):
            return Route(**saved)
        return _AS_STARTED if int(slot) == LAUNCH_SLOT else None

    def _put(self, route: Route) -> None:
        self._saved.put(f"slot-{route.slot}", to_builtins(route))

    def _record(self, detail: str) -> None:
        self.station.feature(SecurityLog).record("ReconfigurationOfSecurityParameters", detail)

    def _reconnect(self, cause: str) -> None:
        self.station.scope.soon(lambda: self.station.events.publish(ReconnectWanted(cause)))


def _is_tls(url: str) -> bool:
    return url.lower().startswith("wss:")


def _digest(password: str) -> str:
    return hashlib.sha256(password.encode(errors="replace")).hexdigest()
