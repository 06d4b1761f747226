"""The OCPP versions and their spellings."""

from enum import StrEnum
from typing import Annotated

from evse_tui.support.documents import Respell
from evse_tui.support.errors import UserError


class Version(StrEnum):
    V16 = "1.6"
    V201 = "2.0.1"
    V21 = "2.1"

    @property
    def subprotocol(self) -> str:
        return f"ocpp{self.value}"

    @classmethod
    def parse(cls, text: str) -> "Version":
        """Accepts `1.6`, `ocpp1.6j`, `OCPP2.0.1J` and the like."""
        try:
            return cls(text.lower().strip().removeprefix("ocpp").removesuffix("j").strip())
        except ValueError:
            raise UserError(f"unknown OCPP version {text!r}: use 1.6, 2.0.1 or 2.1") from None


AnyVersion = Annotated[Version, Respell(lambda given: Version.parse(str(given)))]
"""A version in a user's document."""
