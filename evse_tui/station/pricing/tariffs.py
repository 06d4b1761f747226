"""Which tariff a new transaction gets: its driver's, or else its port's default.

A default that is valid replaces the port's earlier ones. One with a later start waits for it.
"""

from datetime import datetime
from typing import TYPE_CHECKING

from msgspec import Struct

from evse_tui.station.connector import Connector
from evse_tui.station.declined import Declined
from evse_tui.station.feature import Feature
from evse_tui.station.pricing.tariff import Tariff
from evse_tui.station.switches import switched_on
from evse_tui.station.tokens import MAX_AWAITED, Token
from evse_tui.station.transaction import Grant
from evse_tui.station.variables import pricing as settings
from evse_tui.support.errors import UserError
from evse_tui.support.recent import Recent

if TYPE_CHECKING:
    from evse_tui.station.station import Station

MAX_DEFAULTS_PER_PORT = 10


class Offer(Struct, frozen=True):
    """What the CSMS sent for a driver. With no tariff, it sent one that cannot be used."""

    tariff: Tariff | None


class Tariffs(Feature):
    def __init__(self, station: "Station") -> None:
        super().__init__(station)
        self._saved = station.store.section("default-tariffs")
        self._defaults = {
            int(port): [Tariff(each) for each in terms]
            for port, terms in self._saved.items()
            if station.has_port(int(port))
        }
        self.offers: Recent[str, Offer] = Recent(MAX_AWAITED)
        """By token, until its transaction takes it."""
        station.sessions.vetoes.append(self._keep_unpriced_off)

    @property
    def enabled(self) -> bool:
        return switched_on(self.station, settings.TARIFF_AVAILABLE, settings.TARIFF_ENABLED)

    def check(self, tariff: Tariff) -> None:
        model = self.station.model
        supported = model[settings.CONDITIONS_SUPPORTED]
        tariff.check(model[settings.MAX_PRICES], conditions_supported=supported)

    def defaults(self, port: int) -> list[Tariff]:
        """The one in force, if any, then those that wait."""
        held = self._defaults.get(port, [])
        while len(held) > 1 and self._is_valid(held[1]):
            held = self._keep(port, held[1:])
        return held

    def default_now(self, port: int) -> Tariff | None:
        held = self.defaults(port)
        return held[0] if held and self.enabled and self._is_valid(held[0]) else None

    def set_default(self, port: int, tariff: Tariff) -> None:
        """Port 0 means each port. Raises Declined."""
        ports = self.ports(port)
        self.check(tariff)
        if any(each.id == tariff.id for n in self.ports(0) for each in self.defaults(n)):
            raise Declined("a tariff has this id", "InvalidValue", status="DuplicateTariffId")
        start = self._start(tariff)
        rest = {n: [each for each in self.defaults(n) if self._start(each) != start] for n in ports}
        if any(len(each) >= MAX_DEFAULTS_PER_PORT for each in rest.values()):
            raise Declined(f"a port has {MAX_DEFAULTS_PER_PORT} tariffs already", "OutOfMemory")
        now = self.station.now()
        for number, others in rest.items():
            self._keep(number, sorted([tariff, *others], key=lambda each: self._start(each) or now))
        self.station.journal.info("cost", f"default tariff {tariff.id} set")

    def clear(self, port: int, ids: list[str] | None) -> list[str]:
        """Drop defaults by id, or all. Returns the ids that were found."""
        cleared: dict[str, None] = {}
        for number in self.ports(port):
            found = {each.id: None for each in self.defaults(number) if not ids or each.id in ids}
            self._keep(number, [each for each in self.defaults(number) if each.id not in found])
            cleared |= found
        return list(cleared)

    def offer(self, token: Token, tariff: Tariff | None) -> None:
        """Take what came with the latest verdict on a token."""
        self.offers.pop(token.key, None)
        if tariff and self.enabled:
            try:
                self.check(tariff)
            except Declined as declined:
                self.station.journal.warning("cost", f"the driver's tariff is unusable: {declined}")
                tariff = None
            self.offers[token.key] = Offer(tariff)

    def ports(self, port: int) -> list[int]:
        """The ports that a number stands for. Raises Declined."""
        if port and not self.station.has_port(port):
            raise Declined("there is no such port", "UnknownEvse")
        return [port] if port else [each.number for each in self.station.connectors]

    def held_on(self, token: Token) -> list[str]:
        offer = self.offers.get(token.key)
        return [f"tariff {offer.tariff.id}"] if offer and offer.tariff else []

    def forget(self, token: Token) -> None:
        self.offers.pop(token.key, None)

    def _keep_unpriced_off(self, _: Connector, grant: Grant) -> None:
        unusable = self.offers.get(grant.token.key) == Offer(None)
        if unusable and self.station.model[settings.ON_FAILED_TARIFF] == "Deauthorize":
            raise UserError(
                "the driver's tariff is unusable, and HandleFailedTariff is Deauthorize"
            )

    def _start(self, tariff: Tariff) -> datetime | None:
        """None once it has begun."""
        start = tariff.valid_from
        return start if start and start > self.station.now() else None

    def _is_valid(self, tariff: Tariff) -> bool:
        return self._start(tariff) is None

    def _keep(self, port: int, tariffs: list[Tariff]) -> list[Tariff]:
        self._defaults[port] = tariffs
        self._saved.put(str(port), [each.terms for each in tariffs])
        return tariffs
