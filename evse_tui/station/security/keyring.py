"""The station's own keys and certificates.

| Entry     | Is                                                 |
|-----------|----------------------------------------------------|
| request   | the last CSR; its key is pending until it's signed |
| candidate | a signed pair that has not connected over TLS yet  |
| current   | the last pair that has                             |

No file is ever changed. New ones are written first, then the index is replaced in one step, and
only then are unused ones deleted. So a crash at any point leaves the old state or the new one.
"""

import json
import ssl
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from msgspec import to_builtins

from evse_tui.station.feature import Feature, Notice
from evse_tui.station.security.vault import FolderVault, MemoryVault, Vault, folder_of
from evse_tui.support.errors import UserError
from evse_tui.support.private_files import load_pair
from evse_tui.support.records import replace

if TYPE_CHECKING:
    from cryptography.x509 import Certificate

    from evse_tui.station.station import Station
    from evse_tui.support.pki import SigningRequest

INDEX = "index.json"
SHA_DIGITS = 12


def file_name(kind: str, sha: str) -> str:
    return f"{kind}-{sha[:SHA_DIGITS]}.pem"


@dataclass(frozen=True, slots=True)
class Pair:
    key_pem: str = field(repr=False)
    chain_pem: str = field(repr=False)
    key_sha: str
    sha: str
    """Of the first certificate, the station's own."""
    subject: str
    expires: str
    length: int
    key_place: str
    given: bool = False
    """It comes from `--cert` and `--key`."""


@dataclass(frozen=True, slots=True)
class Request:
    id: int
    key_sha: str
    sha: str
    subject: str
    signed: bool = False


@dataclass(frozen=True, slots=True)
class _Held:
    request: Request | None = None
    candidate: Pair | None = None
    current: Pair | None = None
    replaces: tuple[str, ...] = ()
    """Each `--cert` that a rotation has replaced."""


def _pair(key: bytes, chain: list["Certificate"], place: str, *, given: bool = False) -> Pair:
    """Raises UserError, worded to follow the key's name. The chain may be in any order."""
    from evse_tui.support import pki

    private = pki.key_in(key)
    key_sha = pki.key_fingerprint(private.public_key())
    own = next((each for each in chain if pki.certifies(each, key_sha)), None)
    if own is None:
        raise UserError("does not match")
    text = pki.pem(own, *(each for each in chain if each is not own))
    facts = (pki.fingerprint(own), pki.subject_of(own), pki.expiry_of(own), len(chain))
    return Pair(pki.key_pem(private), text, key_sha, *facts, place, given)


@cache
def _given_pair(cert: Path, key: Path) -> Pair:
    from evse_tui.support import pki

    chain, data = pki.read_certificates(cert, "--cert"), pki.read_given(key, "--key")
    try:
        return _pair(data, chain, str(key), given=True)
    except pki.BadCertificate as error:
        raise UserError(f"--key {key} {error}") from None
    except UserError:
        raise UserError(
            f"--key {key} does not match --cert {cert}: give the key that it was made for"
        ) from None


class Keyring(Feature):
    def __init__(self, station: "Station") -> None:
        """Raises UserError if `--cert` and `--key` cannot be used."""
        super().__init__(station)
        tls = station.setup.tls
        self.supported = station.capabilities.takes("SignCertificate")
        """Whether the device has security profile 3."""
        self.folder = folder_of(station) if self.supported else None
        self.given = _given_pair(tls.cert, tls.key) if tls.cert and tls.key else None
        self.trying_candidate = True
        self.problem: str | None = None
        """What was wrong with the store at this boot."""
        self._vault: Vault = (
            FolderVault(self.folder) if self.folder else MemoryVault(station.store.section("keys"))
        )
        self._held = self._load() if self._vault.has(INDEX) else _Held()

    @property
    def request(self) -> Request | None:
        return self._held.request

    @property
    def pending(self) -> Request | None:
        return self.request if self.request and not self.request.signed else None

    @property
    def overruled(self) -> bool:
        """Whether `--cert` is one that no rotation has replaced, and so wins over the store."""
        return self.given is not None and self.given.sha not in self._held.replaces

    @property
    def candidate(self) -> Pair | None:
        return None if self.overruled else self._held.candidate

    @property
    def proven(self) -> Pair | None:
        return self.given if self.overruled else self._held.current or self.given

    @property
    def rotated(self) -> Pair | None:
        """The newest pair in the store."""
        return self._held.candidate or self._held.current

    @property
    def in_use(self) -> Pair | None:
        return self.candidate if self.candidate and self.trying_candidate else self.proven

    def key_place(self, request: Request) -> str:
        return self._vault.place(file_name("key", request.key_sha))

    def key_of(self, request: Request) -> str:
        return self._vault.read(file_name("key", request.key_sha))

    def notices(self, port: int) -> list[Notice]:
        return [Notice("stored key unusable", "error")] if self.problem and not port else []

    def keep_request(self, made: "SigningRequest", subject: str) -> Request:
        number = self.request.id + (self.request.key_sha != made.key_sha) if self.request else 1
        request = Request(number, made.key_sha, made.sha, subject)
        self._vault.write(file_name("key", made.key_sha), made.key_pem)
        self._vault.write(file_name("csr", made.sha), made.pem)
        self._save(replace(self._held, request=request))
        return request

    def pair_with(self, request: Request, chain: list["Certificate"]) -> Pair:
        """Raises UserError, worded to follow "the certificate"."""
        try:
            pair = _pair(self.key_of(request).encode(), chain, self.key_place(request))
            load_pair(ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT), pair.key_pem + pair.chain_pem)
        except UserError:
            raise UserError("has no key: its file is missing or damaged") from None
        except OSError as error:
            reason = str(getattr(error, "reason", error)).replace("_", " ").lower()
            raise UserError(f"cannot be used for TLS: {reason}") from None
        return pair

    def keep_candidate(self, request: Request, pair: Pair) -> None:
        self._vault.write(file_name("chain", pair.sha), pair.chain_pem)
        held = replace(self._held, request=replace(request, signed=True), candidate=pair)
        if self.given and self.overruled:  # the pair to come back to is the given one
            held = replace(held, current=None, replaces=(*held.replaces, self.given.sha))
        self._save(held)
        self.trying_candidate = True

    def promote_candidate(self) -> None:
        self._save(replace(self._held, current=self._held.candidate, candidate=None))
        self.problem = None

    def discard_candidate(self) -> None:
        self._save(replace(self._held, candidate=None))

    def _save(self, held: _Held) -> None:
        index: dict[str, Any] = {"replaces": held.replaces}
        names = set()
        if request := held.request:
            index["request"] = to_builtins(request)
            names.add(file_name("csr", request.sha))
            if not request.signed:
                names.add(file_name("key", request.key_sha))
        for role, pair in (("candidate", held.candidate), ("current", held.current)):
            if pair:
                index[role] = {"key": pair.key_sha, "chain": pair.sha}
                names |= {file_name("key", pair.key_sha), file_name("chain", pair.sha)}
        self._vault.write(INDEX, json.dumps(index, indent=2) + "\n")
        self._held = held
        self._vault.keep_only(names)

    def _load(self) -> _Held:
        try:
            index = json.loads(self._vault.read(INDEX))
            request = _read_request(**index["request"]) if "request" in index else None
            candidate, current = (
                self._load_pair(**index[role]) if role in index else None
                for role in ("candidate", "current")
            )
            return _Held(request, candidate, current, tuple(index["replaces"]))
        except UserError as error:
            cause = str(error)
        except (ValueError, TypeError, LookupError, RecursionError):
            cause = f"{self._vault.place(INDEX)} is damaged"
        self.problem = f"{cause}. The folder is kept as {self._vault.set_aside()}; rotate again"
        return _Held()

    def _load_pair(self, key: str, chain: str) -> Pair:
        from evse_tui.support import pki

        names = file_name("key", key), file_name("chain", chain)
        key_text, chain_text = map(self._vault.read, names)
        key_place, chain_place = map(self._vault.place, names)
        try:
            return _pair(key_text.encode(), pki.certificates_in(chain_text), key_place)
        except UserError:
            raise UserError(f"{key_place} and {chain_place} are not a usable pair") from None


def _read_request(id: int, key_sha: str, sha: str, subject: str, signed: bool) -> Request:
    return Request(int(id), bytes.fromhex(key_sha).hex(), str(sha), str(subject), bool(signed))
