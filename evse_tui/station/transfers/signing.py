"""Whether firmware is signed well enough, and the security events that follow."""

from typing import TYPE_CHECKING

from evse_tui.station.declined import Declined
from evse_tui.station.security.log import SecurityLog
from evse_tui.station.security.roots import MANUFACTURER_ROOT, Roots
from evse_tui.station.transfers.update import Update
from evse_tui.station.variables.transfers import UNSIGNED_FIRMWARE
from evse_tui.support.errors import UserError

if TYPE_CHECKING:
    from evse_tui.station.station import Station

UNSIGNED = "MissingParam"


def vet(station: "Station", update: Update) -> None:
    """What can be checked before the download. Raises Declined."""
    roots = [root.pem for root in station.feature(Roots).of_type(MANUFACTURER_ROOT)]
    if not update.signed:
        policy = station.model[UNSIGNED_FIRMWARE]
        if policy == "Refuse" or (policy == "Auto" and roots):
            raise Declined(f"it is not signed; see {UNSIGNED_FIRMWARE.name}", UNSIGNED)
        return
    from evse_tui.support import code_signing

    if station.setup.builtin_csms:
        roots.append(code_signing.practice_maker().root)
    if not roots:
        raise bad_certificate(station, f"no {MANUFACTURER_ROOT} is installed to check it against")
    try:
        code_signing.check_signer(update.certificate or "", roots, station.now())
    except UserError as error:
        raise bad_certificate(station, f"the signing certificate {error}") from None


def bad_certificate(station: "Station", why: str, status: str = "InvalidCertificate") -> Declined:
    station.feature(SecurityLog).record("InvalidFirmwareSigningCertificate", why)
    return Declined(why, "InvalidCertificate", status=status)


def is_authentic(update: Update, digest: bytes) -> bool:
    from evse_tui.support import code_signing

    return code_signing.verifies(update.certificate or "", update.signature or "", digest)
