"""The root certificates that the station trusts, by what each is for.

Those of `--root-cert` count as CSMS roots that the factory installed.
"""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from msgspec import to_builtins

from evse_tui.station.device_model import Slot
from evse_tui.station.feature import Feature
from evse_tui.station.security.log import SecurityLog
from evse_tui.station.variables.security import CERTIFICATE_ENTRIES
from evse_tui.support.errors import UserError

if TYPE_CHECKING:
    from cryptography.x509 import Certificate

    from evse_tui.station.station import Station

CSMS_ROOT = "CSMSRootCertificate"
MANUFACTURER_ROOT = "ManufacturerRootCertificate"
_MAX_SERIAL_DIGITS = 40


class StoreFull(UserError):
    pass


@dataclass(frozen=True, slots=True)
class Root:
    type: str
    """As OCPP 2.x spells it."""
    pem: str
    sha: str
    subject: str
    expires: str
    serial: str
    """In hexadecimal, with no leading zeros."""
    hashes: dict[str, list[str]]
    """By algorithm, of the issuer's name and key. Empty if OCPP cannot name this certificate."""
    given: bool = False
    """It comes from `--root-cert`."""

    @property
    def key(self) -> str:
        return f"{self.type}/{self.sha}"

    def is_named_by(self, algorithm: str, name_hash: str, key_hash: str, serial: str) -> bool:
        same_issuer = self.hashes.get(algorithm) == [name_hash.lower(), key_hash.lower()]
        return same_issuer and serial.lower().lstrip("0") == self.serial.lstrip("0")


def _describe(
    type_: str, certificate: "Certificate", others: list["Certificate"], *, given: bool = False
) -> Root:
    from evse_tui.support import pki

    issuer = next((c for c in (certificate, *others) if pki.issued_by(certificate, c)), None)
    serial = f"{certificate.serial_number:x}"
    return Root(
        type_,
        pki.pem(certificate),
        pki.fingerprint(certificate),
        pki.subject_of(certificate),
        pki.expiry_of(certificate),
        serial,
        pki.issuer_hashes(certificate, issuer)
        if issuer and len(serial) <= _MAX_SERIAL_DIGITS
        else {},
        given,
    )


@cache
def _given_roots(path: Path) -> list[Root]:
    from evse_tui.support import pki

    bundle = pki.read_certificates(path, "--root-cert")
    return [_describe(CSMS_ROOT, each, bundle, given=True) for each in bundle]


class Roots(Feature):
    def __init__(self, station: "Station") -> None:
        super().__init__(station)
        self._installed = station.store.section("roots")
        self._deleted = station.store.section("roots-deleted")

    def all(self) -> list[Root]:
        path = self.station.setup.tls.root_cert
        given = [r for r in _given_roots(path) if r.key not in self._deleted] if path else []
        installed = [Root(**saved) for _, saved in self._installed.items()]
        return list({root.key: root for root in given + installed}.values())

    def of_type(self, type_: str) -> list[Root]:
        return [root for root in self.all() if root.type == type_]

    def install(self, type_: str, text: str) -> Root:
        """Raises UserError, worded to follow "the certificate"; StoreFull if there is no room."""
        from evse_tui.support import pki

        certificate, *others = pki.certificates_in(text)
        pki.check_dates(certificate, self.station.now())
        if not pki.is_authority(certificate):
            raise UserError("is not that of a CA")
        others += [pki.certificates_in(each.pem)[0] for each in self.all()]
        root = _describe(type_, certificate, others)
        if len(root.serial) > _MAX_SERIAL_DIGITS:
            raise UserError("has a serial number of more than 20 bytes")
        if not root.hashes:
            raise UserError("is signed neither by itself nor by an installed root")
        if root.key not in self._installed and len(self._installed) >= self._capacity:
            raise StoreFull(f"does not fit: {len(self._installed)} roots are installed")
        self._installed.put(root.key, to_builtins(root))
        self._record("installed", root)
        return root

    def delete(self, root: Root) -> None:
        self._installed.delete(root.key)
        path = self.station.setup.tls.root_cert
        if path and any(root.key == each.key for each in _given_roots(path)):
            self._deleted.put(root.key, True)
        self._record("deleted", root)

    @property
    def _capacity(self) -> int:
        model = self.station.model
        entries = model.catalogue.variables.get(CERTIFICATE_ENTRIES.name, CERTIFICATE_ENTRIES)
        return int(model.maximum(Slot(entries)) or 0)

    def _record(self, done: str, root: Root) -> None:
        detail = f"{root.type} {done}, {root.subject}, SHA-256 {root.sha[:12]}"
        self.station.feature(SecurityLog).record("ReconfigurationOfSecurityParameters", detail)
