import asyncio
import dataclasses
from contextlib import suppress
from urllib.parse import urlsplit

from evse_tui.station.lite import LITE
from evse_tui.wire import websocket
from tests.harness.file_servers import WebServer
from tests.harness.secure import PASSWORD, ask, online
from tests.harness.transfers import Party, get_log, upload_outcome

HEADER_BYTES = 5


class Relay:
    """Stands before a TLS server, and notes the length of each record that the client sends."""

    def __init__(self, url):
        self.lengths = []
        self._port = urlsplit(url).port
        self._kept = []

    async def open(self):
        self._kept.append(server := await asyncio.start_server(self._relay, "127.0.0.1", 0))
        return f"127.0.0.1:{server.sockets[0].getsockname()[1]}"

    async def _relay(self, client, to_client):
        server, to_server = await asyncio.open_connection("127.0.0.1", self._port)

        async def back():
            while data := await server.read(65_536):
                to_client.write(data)

        self._kept.append(asyncio.create_task(back()))
        with suppress(asyncio.IncompleteReadError, ConnectionError, asyncio.CancelledError):
            while header := await client.readexactly(HEADER_BYTES):
                self.lengths.append(int.from_bytes(header[3:]))
                to_server.write(header + await client.readexactly(self.lengths[-1]))
        to_server.close()
        to_client.close()


def test_no_outgoing_record_is_over_2_kb(boot, site):
    door = site.door()
    relay = Relay(door.url)

    async def dial_through_relay(request):
        url = f"wss://{await relay.open()}/CP"
        return await websocket.dial(dataclasses.replace(request, url=url))

    def make(**options):
        return boot("2.0.1", capabilities=LITE, **options | {"dial": dial_through_relay})

    bench = online(site.start(make, door, tls=site.tls(), password=PASSWORD))
    ask(bench, "GetBaseReport", {"requestId": 1, "reportBase": "FullInventory"})
    bench.until(lambda: any(not page["tbc"] for page in bench.sent("NotifyReport")))
    assert 1800 < max(relay.lengths) <= 2048 - HEADER_BYTES


def test_nor_is_one_of_a_log_upload_that_trusts_the_system_bundle(boot, tmp_path, monkeypatch):
    identity = Party("File server").save(tmp_path / "server.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(identity))
    bench = boot("2.0.1", capabilities=LITE)
    bench.do("plug 1", "start 1", "wait 60")
    with WebServer(identity) as web:
        relay = Relay(web.serve("/logs/", 200))
        get_log(bench, f"https://{bench.within(relay.open)}/logs/")
        assert upload_outcome(bench)[-1] == "Uploaded"
    assert len(web.requests[0].body) > 2 * 2048
    assert max(relay.lengths) <= 2048 - HEADER_BYTES
