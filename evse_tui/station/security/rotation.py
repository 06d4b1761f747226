"""Certificate rotation (use cases A02 and A03).

MINTING ──▶ ASKING ──▶ WAITING ──▶ RECONNECTING ──▶ DONE
               ▲──────────┘ the wait doubles
Any step can end in FAILED, and then the old pair stays in use.
"""

import asyncio
from enum import StrEnum
from itertools import pairwise
from typing import TYPE_CHECKING

from evse_tui.station.events import Event
from evse_tui.station.feature import Feature, Notice
from evse_tui.station.registration import BootAccepted, LinkDown, LinkUp
from evse_tui.station.security.keyring import SHA_DIGITS, Keyring, Request
from evse_tui.station.security.log import ReconnectWanted, SecurityLog
from evse_tui.station.security.network import Network
from evse_tui.station.variables.security import (
    CONNECTION_ATTEMPTS,
    MAX_CHAIN_SIZE,
    ORGANIZATION,
    SIGNING_REPEATS,
    SIGNING_WAIT,
)
from evse_tui.support.errors import UserError
from evse_tui.support.scope import Alarm

if TYPE_CHECKING:
    from cryptography.x509 import Certificate

    from evse_tui.station.station import Station
    from evse_tui.support.pki import SigningRequest

# Some CSMSes look at the certificate only after the upgrade, and then hang up.
PROOF_SECONDS = 1.0


class Step(StrEnum):
    IDLE = "idle"
    MINTING = "minting"
    ASKING = "asking"
    WAITING = "waiting"
    RECONNECTING = "reconnecting"
    DONE = "done"
    FAILED = "failed"


UNDER_WAY = (Step.MINTING, Step.ASKING, Step.WAITING, Step.RECONNECTING)


class SigningWanted(Event, frozen=True):
    csr: str
    request_id: int
    triggered: bool


def _mint(organization: str, serial: str, key: str | None) -> tuple["SigningRequest", str]:
    from evse_tui.support import pki

    subject = pki.name(organization, serial)
    return pki.signing_request(subject, key), subject.rfc4514_string()


class Rotation(Feature):
    def __init__(self, station: "Station") -> None:
        super().__init__(station)
        self.step, self.detail = Step.IDLE, ""
        self.minting: asyncio.Task[None] | None = None
        self._keys = station.feature(Keyring)
        self._network = station.feature(Network)
        self._wanted: SigningWanted | None = None
        self._unsent = False
        self._tries = self._refusals = 0
        self._refusal = ""
        self._repeat = Alarm(station.scope, self._ask_again)
        self._proof = Alarm(station.scope, self._connected)
        if self._keys.candidate:
            self.step, self.detail = self._next_with_candidate()
        elif self._keys.pending:
            self.detail = "a key is pending; its certificate is still welcome"
        station.events.subscribe(LinkUp, self._on_link_up)
        station.events.subscribe(LinkDown, self._on_link_down)
        station.events.subscribe(BootAccepted, self._send)

    def notices(self, port: int) -> list[Notice]:
        return [Notice("rotating")] if self.step in UNDER_WAY and not port else []

    def why_not(self, *, triggered: bool = False) -> str | None:
        """Why no rotation can start now, and the fix."""
        if not self._keys.supported:
            return "a Lite device has no profile 3: start without --lite"
        if self._keys.folder is None and not triggered:
            return "no key store: add --cert-store DIR or drop --ephemeral"
        if self.step is Step.MINTING or (self.step is Step.RECONNECTING and not self._proof.armed):
            return "a rotation is under way: wait for it"
        return None

    def start(self, *, triggered: bool = False) -> None:
        """While a certificate is awaited, ask again for the same key, so either answer fits."""
        if why := self.why_not(triggered=triggered):
            raise UserError(why)
        if self._proof.armed:
            self._connected()
        awaited = self._keys.pending if self.step in UNDER_WAY else None
        self._move(Step.MINTING, "renewing the request" if awaited else "making an RSA key pair")
        self.minting = self.station.scope.spawn(self._prepare(awaited, triggered))

    async def _prepare(self, awaited: Request | None, triggered: bool) -> None:
        names = self.station.model[ORGANIZATION], self.station.serial_number
        try:
            key = self._keys.key_of(awaited) if awaited else None
            made, subject = await asyncio.to_thread(_mint, *names, key)
            request = self._keys.keep_request(made, subject)
        except UserError as error:
            self._move(Step.FAILED, str(error))
            return
        self._wanted, self._tries = SigningWanted(made.pem, request.id, triggered), 0
        self._ask()

    def _ask(self) -> None:
        self._unsent = True
        self._move(Step.ASKING, "sending SignCertificate")
        self._send()

    def _send(self, _: object = None) -> None:
        if self.step is not Step.ASKING or not self._unsent or not self._wanted:
            return
        registration = self.station.registration
        if registration.online or (registration.connected and self._wanted.triggered):
            self._unsent = False
            self.station.events.publish(self._wanted)
        else:
            self.detail = "SignCertificate goes out once the station is online"

    def lost(self, asked: SigningWanted) -> None:
        """The link went down with the request. That is no try."""
        if asked is self._wanted and self.step is Step.ASKING:
            self._unsent = True
            self.station.scope.later(PROOF_SECONDS, self._send)

    def refused(self, asked: SigningWanted, why: str) -> None:
        if asked is self._wanted and self.step is Step.ASKING:
            self._move(Step.FAILED, why)

    def sent(self, asked: SigningWanted) -> None:
        """The request was accepted, or got no answer."""
        if asked is self._wanted and self.step is Step.ASKING:
            model = self.station.model
            wait = model[SIGNING_WAIT] * 2**self._tries
            self._tries += 1
            tries = f"try {self._tries} of {model[SIGNING_REPEATS] + 1}"
            self._move(Step.WAITING, f"waiting {wait} s for CertificateSigned, {tries}")
            self._repeat.set(wait)

    def _ask_again(self) -> None:
        if self._tries <= self.station.model[SIGNING_REPEATS]:
            self._ask()
        else:
            hint = f"check that the CSMS knows O={self.station.model[ORGANIZATION]}"
            self._move(Step.FAILED, f"no CertificateSigned after try {self._tries}; {hint}")

    def take_chain(self, text: str, request_id: int | None = None) -> None:
        """Accept the signed certificate and reconnect with it, or raise UserError."""
        from evse_tui.support import pki

        keys = self._keys
        try:
            chain = pki.certificates_in(text)
            if keys.rotated and keys.rotated.sha == pki.fingerprint(chain[0]):
                return  # the answer to a repeated request
            request = self._check(text, chain, request_id)
            pair = keys.pair_with(request, chain)
        except UserError as error:
            why = f"the signed certificate {error}"
            self.station.feature(SecurityLog).record("InvalidChargingStationCertificate", why)
            if self.step in (Step.ASKING, Step.WAITING):
                self._move(Step.FAILED, why)
            raise UserError(why) from None
        try:
            keys.keep_candidate(request, pair)
        except UserError as error:
            self._move(Step.FAILED, str(error))
            raise UserError("the certificate could not be stored") from None
        if self.minting:
            self.minting.cancel()
        self._refusals = 0
        self._proof.cancel()
        self._move(Step.RECONNECTING, "reconnecting with the new certificate")
        wanted = ReconnectWanted("reconnecting with a new certificate")
        self.station.scope.soon(lambda: self.station.events.publish(wanted))

    def _check(self, text: str, chain: list["Certificate"], request_id: int | None) -> Request:
        from evse_tui.support import pki

        request, longest = self._keys.pending, self.station.model[MAX_CHAIN_SIZE]
        if request is None:
            raise UserError("was not asked for: no key is pending")
        if request_id not in (None, request.id):
            raise UserError(f"answers another request than {request.id}")
        if len(text) > longest:
            raise UserError(f"has a chain of more than {longest} characters")
        if not pki.certifies(chain[0], request.key_sha):
            raise UserError("does not fit the pending key")
        pki.check_dates(chain[0], self.station.now())
        for certificate, issuer in pairwise(chain):
            if not (pki.issued_by(certificate, issuer) and pki.is_authority(issuer)):
                raise UserError("has a broken chain: each must be signed by the next, a CA")
            try:
                pki.check_dates(issuer, self.station.now())
            except UserError as error:
                raise UserError(f"has an issuer that {error}") from None
        return request

    def dial_refused(self, cause: str) -> bool:
        """The CSMS was reached, and would not connect. Returns whether the new pair was in use."""
        keys = self._keys
        if not (keys.candidate and self._network.uses_tls):
            return False
        was_new = keys.trying_candidate
        self._refusal = cause if was_new else self._refusal
        self._refusals += 1
        if self._refusals >= self.station.model[CONNECTION_ATTEMPTS]:
            # They take turns, as the CSMS may already have revoked the old one.
            self._refusals, keys.trying_candidate = 0, not was_new
            other = "going back to what worked before" if was_new else "trying the new one again"
            self._move(Step.RECONNECTING, f"the certificate does not connect; {other}")
        return was_new

    def _on_link_up(self, _: LinkUp) -> None:
        self._send()
        if not self._keys.candidate:
            return
        if self._network.uses_tls or not self._keys.trying_candidate:
            self._proof.set(PROOF_SECONDS)
        elif self.step is Step.RECONNECTING:
            self._move(*self._next_with_candidate())

    def _on_link_down(self, down: LinkDown) -> None:
        if self._proof.armed:
            self._proof.cancel()
            self.dial_refused(down.cause)

    def _next_with_candidate(self) -> tuple[Step, str]:
        if self._network.uses_tls:
            return Step.RECONNECTING, "connecting with the new certificate"
        return Step.DONE, "signed and stored, but only a wss:// link can present it"

    def _connected(self) -> None:
        keys, log = self._keys, self.station.feature(SecurityLog)
        assert keys.candidate
        self._proof.cancel()
        name = f"certificate {keys.candidate.sha[:SHA_DIGITS]}"
        try:
            if keys.trying_candidate:
                keys.promote_candidate()
                log.record("ReconfigurationOfSecurityParameters", f"client {name} is in use")
                outcome = Step.DONE, f"connected with the new {name}"
            else:
                keys.discard_candidate()
                log.record("DiscardedRenewedClientCertificate", f"{name}: {self._refusal}")
                outcome = Step.FAILED, f"the new {name} was discarded: {self._refusal}"
        except UserError as error:
            outcome = Step.FAILED, str(error)
        self._move(*outcome)

    def _move(self, step: Step, detail: str) -> None:
        self._repeat.cancel()
        self.step, self.detail = step, detail
        if step is Step.FAILED:
            self.station.journal.error("security", f"rotation failed: {detail}")
        elif step is not Step.ASKING:
            self.station.journal.info("security", f"rotation: {detail}")
