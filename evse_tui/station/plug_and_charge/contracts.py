"""The contract that a vehicle presents, and whether the station may act on it.

A chain that the station can follow to a root goes to the CSMS as OCSP hash data. Any other goes
as it is, for the CSMS to validate.
"""

from typing import TYPE_CHECKING, NamedTuple

from msgspec import Struct

from evse_tui.station.connector import Connector
from evse_tui.station.feature import Feature
from evse_tui.station.switches import switched_on
from evse_tui.station.tokens import MAX_AWAITED, Token
from evse_tui.station.transaction import Grant
from evse_tui.station.variables import plug_and_charge as settings
from evse_tui.support.errors import UserError
from evse_tui.support.recent import Recent

if TYPE_CHECKING:
    from evse_tui.station.station import Station

EMAID = "eMAID"
EXAMPLE_EMAID = "DEEMUC00000001"


class OcspData(NamedTuple):
    """Names one certificate to its issuer's OCSP responder. The hashes are SHA-256."""

    issuer_name_hash: str
    issuer_key_hash: str
    serial: str
    responder: str


class Contract(Struct, frozen=True):
    emaid: str
    pem: str
    """The contract certificate and its sub-CAs, without the root."""
    ocsp: tuple[OcspData, ...]
    """For each of those; empty if the root is not known."""

    @property
    def token(self) -> Token:
        return Token(self.emaid, EMAID)


class Contracts(Feature):
    def __init__(self, station: "Station") -> None:
        super().__init__(station)
        self._presented: Recent[str, Contract] = Recent(MAX_AWAITED)
        self._refused: Recent[str, str] = Recent(MAX_AWAITED)
        station.sessions.vetoes.append(self._keep_refused_off)

    def check_enabled(self) -> None:
        if not switched_on(self.station, settings.ISO15118_AVAILABLE):
            raise UserError("Plug & Charge needs OCPP 2.0.1 or 2.1, without --lite")
        if not self.station.model[settings.PNC_ENABLED]:
            raise UserError(f"Plug & Charge is off: set {settings.PNC_ENABLED.name} true")

    def present(self, contract: Contract) -> None:
        """Hold a contract for the Authorize that follows, or raise UserError."""
        station, model = self.station, self.station.model
        if not contract.ocsp and not model[settings.CENTRAL_VALIDATION]:
            raise UserError(
                "the station cannot validate this contract: install its root, or "
                f"set {settings.CENTRAL_VALIDATION.name} true"
            )
        if not station.registration.online:
            if not contract.ocsp:
                raise UserError("only the CSMS can validate this contract: run `online`")
            if not model[settings.OFFLINE_VALIDATION]:
                raise UserError(
                    "the station is offline: run `online`, or "
                    f"set {settings.OFFLINE_VALIDATION.name} true"
                )
        self._presented[contract.token.key] = contract
        self._refused.pop(contract.token.key, None)

    def take(self, token: Token) -> Contract | None:
        return self._presented.pop(token.key, None) if token.type == EMAID else None

    def hear(self, token: Token, certificate_status: str) -> None:
        if certificate_status == "Accepted":
            self._refused.pop(token.key, None)
        else:
            self._refused[token.key] = certificate_status
            self.station.journal.warning("auth", f"the contract is refused: {certificate_status}")

    def refusal(self, token: Token) -> str | None:
        """The CSMS's latest objection to this token's certificate."""
        return self._refused.get(token.key)

    def _keep_refused_off(self, _: Connector, grant: Grant) -> None:
        by_contract = grant.token.type == EMAID and grant.remote_start_id is None
        if by_contract and self.refusal(grant.token):
            raise UserError("the contract certificate was refused")
