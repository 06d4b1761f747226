import asyncio

import pytest

from evse_tui.wire.link import Dial, LinkError
from evse_tui.wire.websocket import dial, proxy_for


def asked_of_the_proxy(monkeypatch, host):
    """The first line that a proxy on loopback hears. It refuses, so nothing goes further."""
    heard = []

    async def refuse(reader, writer):
        heard.append((await reader.readline()).decode().strip())
        writer.write(b"HTTP/1.1 403 Forbidden\r\nContent-Length: 0\r\n\r\n")
        writer.close()

    async def attempt():
        async with await asyncio.start_server(refuse, "127.0.0.1", 0) as proxy:
            port = proxy.sockets[0].getsockname()[1]
            monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{port}")
            with pytest.raises(LinkError):
                await dial(Dial(f"ws://{host}:{port}/CP", "ocpp1.6"))

    asyncio.run(attempt())
    return heard[0]


def test_the_proxy_variables_are_honoured(monkeypatch):
    assert asked_of_the_proxy(monkeypatch, "csms.invalid").startswith("CONNECT csms.invalid:")


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost"])
def test_but_never_for_loopback(monkeypatch, host):
    assert asked_of_the_proxy(monkeypatch, host) == "GET /CP HTTP/1.1"


@pytest.mark.parametrize("host", ["localhost.", "csms.localhost", "[::1]", "[::ffff:127.0.0.1]"])
def test_however_loopback_is_spelt(host):
    assert proxy_for(f"ws://{host}:9000/CP") is None
