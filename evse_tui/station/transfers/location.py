"""A URL that the CSMS gave, taken apart so that its credentials go nowhere by accident."""

from collections.abc import Collection
from dataclasses import dataclass, field
from urllib.parse import unquote, urlsplit

from evse_tui.station.declined import Declined
from evse_tui.support.hosts import is_loopback
from evse_tui.support.text import printable, shorten


@dataclass(frozen=True, slots=True)
class Location:
    scheme: str
    host: str
    port: int | None
    path: str
    """Still percent-encoded."""
    query: str = field(repr=False)
    credentials: tuple[str, str] | None = field(repr=False)

    @classmethod
    def parse(cls, url: str, protocols: Collection[str]) -> "Location":
        """Raises Declined unless it is a well-formed URL of one of the protocols."""
        try:
            parts = urlsplit(url.strip())
            port, host = parts.port, parts.hostname or ""
            host = host if ":" in host else host.encode("idna").decode()
        except ValueError:
            raise Declined("the location has a malformed host or port", "InvalidURL") from None
        if parts.scheme.upper() not in protocols:
            given = f"the scheme {shorten(parts.scheme, 20)}" if parts.scheme else "no scheme"
            raise Declined(f"the location has {given}; use {', '.join(protocols)}", "InvalidURL")
        if not host or port == 0:
            raise Declined("the location names no host, or port 0", "InvalidURL")
        # Decoded, a line break would start a second FTP command.
        if printable(decoded := unquote(url.strip())) != decoded:
            raise Declined("the location holds a control character", "InvalidURL")
        user, password = unquote(parts.username or ""), unquote(parts.password or "")
        credentials = (user, password) if user or password else None
        return cls(parts.scheme, host, port, parts.path or "/", parts.query, credentials)

    @property
    def server(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{host}:{self.port}" if self.port else host

    @property
    def url(self) -> str:
        """Without the credentials."""
        return f"{self}?{self.query}" if self.query else str(self)

    @property
    def file_name(self) -> str:
        return unquote(self.path.rpartition("/")[2])

    def __str__(self) -> str:
        """For the log: a query may hold a token, so it is left out too."""
        return f"{self.scheme}://{self.server}{self.path}"


def proxy_for(location: Location) -> str | None:
    """The proxy that the standard variables name for it. Loopback never has one."""
    from urllib.request import getproxies, proxy_bypass

    if is_loopback(location.host) or location.scheme == "ftps" or proxy_bypass(location.server):
        return None
    proxies = getproxies()
    proxy = proxies.get(location.scheme) or proxies.get("all")
    return f"http://{proxy}" if proxy and "://" not in proxy else proxy
