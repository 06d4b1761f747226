"""Tokens, and what the CSMS says of them."""

import re
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from msgspec import Struct

from evse_tui.hardware.profile import MAX_PORTS
from evse_tui.support.clock import format_time, parse_time

MAX_AWAITED = 32
"""For how many tokens a feature keeps what it was told, until their sessions begin."""

ACCEPTED = "Accepted"


@dataclass(frozen=True, slots=True)
class Token:
    value: str = field(repr=False)
    type: str = "ISO14443"

    @classmethod
    def typed_by_shape(cls, value: str) -> "Token":
        """A CSMS may refuse an ISO14443 token that is not 8 or 14 hex digits."""
        if re.fullmatch(r"[0-9A-Fa-f]+", value) and len(value) in (8, 14, 16):
            return cls(value, "ISO15693" if len(value) == 16 else "ISO14443")
        return cls(value, "Local")

    @property
    def key(self) -> str:
        """Tokens are compared without regard to letter case, and by value alone, as 1.6 must."""
        return self.value.upper()

    @property
    def is_credential(self) -> bool:
        """False for what the CSMS or a start button made up: that is never checked or cached."""
        return self.type not in ("Central", "NoAuthorization")

    @property
    def masked(self) -> str:
        return "••••" + (self.value[-2:] if len(self.value) >= 8 else "")

    def same_as(self, other: "Token | None") -> bool:
        return other is not None and self.key == other.key

    def dump(self) -> list[str]:
        return [self.value, self.type]


NO_TOKEN = Token("", "NoAuthorization")


def load_token(saved: list[str] | None) -> Token | None:
    return Token(*saved) if saved else None


class Verdict(Struct, frozen=True):
    status: str
    expires: datetime | None = None
    group: Token | None = None
    priority: int | None = None
    ports: tuple[int, ...] = ()
    """The only ports at which the token is valid; empty for all."""

    @property
    def accepted(self) -> bool:
        return self.status == ACCEPTED

    def dump(self) -> dict[str, Any]:
        return {
            "status": self.status,
            "expires": format_time(self.expires) if self.expires else None,
            "group": self.group.dump() if self.group else None,
            "priority": self.priority,
            # The list has no bound, so 0 stands for all the ports that no station has.
            "ports": sorted({port if 1 <= port <= MAX_PORTS else 0 for port in self.ports}),
        }

    @classmethod
    def load(cls, saved: dict[str, Any]) -> "Verdict":
        return cls(
            saved["status"],
            parse_time(saved["expires"]),
            load_token(saved["group"]),
            saved["priority"],
            tuple(saved["ports"]),
        )
