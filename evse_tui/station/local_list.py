"""The local authorization list, which the CSMS keeps up to date by version."""

from enum import StrEnum
from typing import TYPE_CHECKING

from evse_tui.station.tokens import Token, Verdict
from evse_tui.station.variables.authorization import (
    LIST_AVAILABLE,
    LIST_CAPACITY,
    LIST_ENABLED,
    LIST_ITEMS,
)
from evse_tui.support.records import replace

if TYPE_CHECKING:
    from evse_tui.station.station import Station


class ListUpdate(StrEnum):
    ACCEPTED = "Accepted"
    FAILED = "Failed"
    VERSION_MISMATCH = "VersionMismatch"


class LocalList:
    def __init__(self, station: "Station") -> None:
        self._station = station
        self._entries = station.store.section("local-list")

    def __len__(self) -> int:
        return len(self._entries)

    @property
    def enabled(self) -> bool:
        return self._station.model[LIST_AVAILABLE] and self._station.model[LIST_ENABLED]

    @property
    def version(self) -> int:
        return int(self._station.facts.get("local-list-version", 0))

    def find(self, token: Token) -> Verdict | None:
        saved = self._entries.get(token.key) if self.enabled else None
        if saved is None:
            return None
        verdict = Verdict.load(saved)
        if verdict.accepted and verdict.expires and verdict.expires <= self._station.now():
            return replace(verdict, status="Expired")
        return verdict

    def update(
        self, version: int, changes: list[tuple[Token, Verdict | None]], *, full: bool
    ) -> ListUpdate:
        """Apply all of an update or none of it. A token with no verdict is removed."""
        keyed = {token.key: verdict for token, verdict in changes}
        if flaw := self._flaw(version, keyed, len(changes), full=full):
            return self._refuse(ListUpdate.FAILED, flaw)
        if not full and version <= self.version:
            stale = f"its version must be above {self.version}"
            return self._refuse(ListUpdate.VERSION_MISMATCH, stale)
        kept = set() if full else set(self._entries) - set(keyed)
        size, most = len(kept) + sum(map(bool, keyed.values())), self._station.model[LIST_CAPACITY]
        if size > most:
            too_many = f"the list would hold {size:,} tokens; the limit is {most:,}"
            return self._refuse(ListUpdate.FAILED, too_many)
        if full:
            self._entries.clear()
        for key, verdict in keyed.items():
            if verdict:
                self._entries.put(key, verdict.dump())
            else:
                self._entries.delete(key)
        self._station.facts.put("local-list-version", version)
        return ListUpdate.ACCEPTED

    def _flaw(
        self, version: int, keyed: dict[str, Verdict | None], count: int, *, full: bool
    ) -> str | None:
        if not self.enabled:
            return "the list is switched off"
        if version <= 0:
            return "its version must be above 0"
        if count > (most := self._station.model[LIST_ITEMS]):
            return f"it has {count:,} tokens; the limit for one message is {most:,}"
        if len(keyed) < count:
            return "it names a token twice"
        if full and None in keyed.values():
            return "a full update needs a status for every token"
        return None

    def _refuse(self, outcome: ListUpdate, why: str) -> ListUpdate:
        self._station.journal.warning("auth", f"list update refused: {why}")
        return outcome
