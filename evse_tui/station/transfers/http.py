"""HTTP and HTTPS. Redirects are followed here, not by httpx, so that each one is checked."""

from base64 import b64encode
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import quote, urljoin

import httpx

from evse_tui import __version__
from evse_tui.station.declined import Declined
from evse_tui.station.transfers.errors import TransferFailed
from evse_tui.station.transfers.location import Location, proxy_for
from evse_tui.station.transfers.transfer import Transfer
from evse_tui.station.transfers.trust import system_context
from evse_tui.support.records import replace

MAX_REDIRECTS = 5
# A signature covers the bytes as they are stored, so nothing is decompressed.
_HEADERS = {"User-Agent": f"evse-tui/{__version__}", "Accept-Encoding": "identity"}
_WRONG_METHOD = (405, 501)
_UPLOAD_STATUSES = {
    **dict.fromkeys((400, 415, 422), "BadMessage"),
    **dict.fromkeys((401, 403, 407), "PermissionDenied"),
    **dict.fromkeys(_WRONG_METHOD, "NotSupportedOperation"),
}


def download(transfer: Transfer) -> None:
    location = transfer.location
    for _ in range(MAX_REDIRECTS + 1):
        with _exchange(transfer, "GET", location) as response:
            if response.has_redirect_location:
                location = _redirected(transfer, location, response.headers["Location"])
                continue
            if not response.is_success:
                raise _failure(response)
            if (length := response.headers.get("Content-Length", "")).isdecimal():
                transfer.expect(int(length))
            for chunk in response.iter_raw():
                transfer.receive(chunk)
            return
    raise TransferFailed(f"more than {MAX_REDIRECTS} redirects", final=True)


def upload(transfer: Transfer, name: str, content: bytes) -> None:
    """A redirect is a failure: a log goes only where the CSMS said."""
    proxied_ftp = transfer.location.scheme == "ftp"
    put_first = transfer.method == "PUT" or proxied_ftp
    for method in ("PUT", "POST") if put_first else ("POST", "PUT"):
        location, (headers, body) = transfer.location, _packed(method, name, content)
        if proxied_ftp or (method == "PUT" and location.path.endswith("/")):
            location = replace(location, path=f"{location.path.rstrip('/')}/{quote(name)}")
        with _exchange(transfer, method, location, headers, transfer.pieces(body)) as response:
            if response.is_success:
                return
            if response.status_code not in _WRONG_METHOD:
                break
    raise _failure(response)


def _packed(method: str, name: str, content: bytes) -> tuple[dict[str, str], bytes]:
    """POST carries the form that N01.FR.19 shows; PUT the bare file."""
    kind = "application/octet-stream"
    if method == "POST":
        form = httpx.Request(method, "/", files={"uploadedfile": (name, content, kind)})
        kind, content = form.headers["Content-Type"], form.read()
    headers = {"Content-Type": kind, "Content-Length": str(len(content))}
    if method == "PUT":
        headers["Content-Disposition"] = f'attachment; filename="{quote(name)}"'
    return headers, content


@contextmanager
def _exchange(
    transfer: Transfer,
    method: str,
    location: Location,
    headers: dict[str, str] | None = None,
    body: Iterator[bytes] | None = None,
) -> Iterator[httpx.Response]:
    def trace(event: str, details: dict[str, Any]) -> None:
        if event.endswith("connect_tcp.complete"):
            transfer.watch(details["return_value"].get_extra_info("socket"))

    url, proxy, auth = location.url, proxy_for(location), location.credentials
    headers, extensions = _HEADERS | (headers or {}), dict[str, Any](trace=trace)
    if proxy and location.scheme == "ftp":
        # httpx takes no ftp:// URL, so the proxy is addressed as a server and given the whole URL.
        user = ":".join(quote(part, safe="") for part in auth) + "@" if auth else ""
        extensions["target"] = str(httpx.URL(url)).replace("://", f"://{user}", 1).encode()
        headers |= {"Host": location.server} | _proxy_credentials(proxy)
        url, proxy, auth = str(httpx.Proxy(proxy).url), None, None
    with (
        httpx.Client(
            verify=system_context(), proxy=proxy, timeout=transfer.timeout, trust_env=False
        ) as client,
        client.stream(
            method, url, headers=headers, content=body, auth=auth, extensions=extensions
        ) as response,
    ):
        yield response


def _proxy_credentials(proxy: str) -> dict[str, str]:
    auth = httpx.Proxy(proxy).raw_auth
    return {"Proxy-Authorization": f"Basic {b64encode(b':'.join(auth)).decode()}"} if auth else {}


def _redirected(transfer: Transfer, origin: Location, target: str) -> Location:
    """It stays on HTTP, never leaves TLS, and takes the credentials to no other server."""
    schemes = ("HTTPS",) if origin.scheme == "https" else ("HTTP", "HTTPS")
    allowed = [scheme for scheme in schemes if scheme in transfer.protocols]
    try:
        location = Location.parse(urljoin(origin.url, target), allowed)
    except (Declined, ValueError) as error:
        raise TransferFailed(f"redirect refused: {error}", final=True) from None
    if location.server == origin.server and not location.credentials:
        return replace(location, credentials=origin.credentials)
    return location


def _failure(response: httpx.Response) -> TransferFailed:
    code = response.status_code
    hint = "; an upload follows no redirect" if response.has_redirect_location else ""
    why = f"HTTP {code} {httpx.codes.get_reason_phrase(code)}".rstrip() + hint
    return TransferFailed(why, _UPLOAD_STATUSES.get(code, "UploadFailure"))
