"""The practice CSMS's own CA, and the TLS settings of its `wss://` port.

The CA is made when it is first needed, so an ordinary start makes no key and loads no
`cryptography`. With a state folder it is kept, and serves every later run.
"""

import ssl
import threading
from pathlib import Path
from typing import TYPE_CHECKING

from evse_tui.support.errors import UserError
from evse_tui.support.files import read_text
from evse_tui.support.private_files import load_pair, write_private

if TYPE_CHECKING:
    from evse_tui.csms.issuer import Issuer
    from evse_tui.csms.practice import PracticeCsms

ROOT_FILE = "root.pem"
_KEY_FILE = "authority.pem"
"""The CA's key and certificate, then the server's."""
_KEY_START = "-----BEGIN PRIVATE KEY-----"


class Authority:
    def __init__(self, _: "PracticeCsms") -> None:
        self.url = "wss://127.0.0.1/ocpp"
        self.folder: Path | None = None
        self.context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        self.context.minimum_version = ssl.TLSVersion.TLSv1_2
        # Profile 2 has no client certificate, but one that is shown must pass.
        self.context.verify_mode = ssl.CERT_OPTIONAL
        self._own_pair: str | None = None
        self._issuer: Issuer | None = None
        self._making = threading.Lock()

    def keep_in(self, folder: Path) -> None:
        self.folder = folder
        self._load()

    def issuer(self) -> "Issuer":
        """Raises UserError if a new CA cannot be stored. Safe to call off the loop."""
        from evse_tui.csms.issuer import Issuer

        with self._making:
            if self._issuer is None:
                self._load()  # another process may have made it meanwhile
                self._issuer = Issuer.read(self._own_pair) if self._own_pair else self._make()
            return self._issuer

    def _make(self) -> "Issuer":
        from evse_tui.csms.issuer import Issuer

        issuer = Issuer.new()
        text = issuer.pair_pem + issuer.server_pair()
        if self.folder:
            try:
                write_private(self.folder / ROOT_FILE, issuer.root_pem)
                write_private(self.folder / _KEY_FILE, text)
            except OSError as error:
                raise UserError(
                    f"cannot keep the CA in {self.folder}: {error.strerror}; use --state-dir"
                ) from None
        self._serve_with(text)
        return issuer

    def _load(self) -> None:
        if self.folder and self._own_pair is None:
            try:
                self._serve_with(read_text(self.folder / _KEY_FILE))
            except (UserError, OSError, ValueError):
                return  # missing or damaged: the next use makes a new one

    def _serve_with(self, text: str) -> None:
        _, own, server = (_KEY_START + part for part in text.split(_KEY_START))
        self.context.load_verify_locations(cadata=own[own.index("-----BEGIN CERTIFICATE") :])
        load_pair(self.context, server)
        self._own_pair = own
