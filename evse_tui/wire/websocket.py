"""The real link, over the `websockets` library."""

import asyncio
import base64
import contextlib
import logging
from collections.abc import Callable
from functools import partial
from typing import Literal
from urllib.parse import urlsplit

from websockets.asyncio.client import connect
from websockets.asyncio.connection import Connection
from websockets.exceptions import ConnectionClosed, WebSocketException
from websockets.frames import Frame, Opcode
from websockets.protocol import State
from websockets.typing import Subprotocol

from evse_tui import __version__
from evse_tui.support.hosts import is_loopback
from evse_tui.wire.diagnosis import closing_cause, dial_cause
from evse_tui.wire.frames import MAX_FRAME_BYTES
from evse_tui.wire.link import Binary, Dial, LinkError, Socket

OPEN_TIMEOUT = 15
CLOSE_TIMEOUT = 2
MAX_UNSENT_BYTES = 8 * 2**20

# At debug level the library logs frames unredacted, so it gets a logger that says nothing.
SILENT = logging.Logger("evse_tui.websockets", logging.CRITICAL + 1)


class WebSocket:
    """Adapts a client or server connection to `Socket`."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection

    def write(self, text: str) -> None:
        # `Connection.send` is a coroutine, and a task for each frame would double the latency.
        protocol = self.connection.protocol
        if protocol.state is State.OPEN and not self.connection.transport.is_closing():
            send = protocol.send_binary if isinstance(text, Binary) else protocol.send_text
            send(text.encode(errors="backslashreplace"))
            self.connection.send_data()

    async def read(self) -> str:
        try:
            if self.connection.transport.get_write_buffer_size() > MAX_UNSENT_BYTES:
                # A peer that calls but never reads must not fill our memory with answers.
                with contextlib.suppress(OSError):
                    await self.connection.drain()
            message = await self.connection.recv()
        except ConnectionClosed as closed:
            raise LinkError(closing_cause(closed)) from None
        return message if isinstance(message, str) else message.decode(errors="replace")

    async def close(self) -> None:
        try:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(CLOSE_TIMEOUT):
                    await self.connection.close()
        finally:
            self.abort()

    def abort(self) -> None:
        self.connection.transport.abort()

    def intercept_pongs(self, decide: Callable[[Callable[[], None]], None]) -> None:
        """From now on each ping is answered only when `decide` calls what it is given."""
        protocol = self.connection.protocol
        send_frame = partial(type(protocol).send_frame, protocol)

        def pong(frame: Frame) -> None:
            if protocol.state is State.OPEN:
                send_frame(frame)
                self.connection.send_data()

        def send_unless_pong(frame: Frame) -> None:
            if frame.opcode is Opcode.PONG:
                decide(partial(pong, frame))
            else:
                send_frame(frame)

        # The library answers pings by itself and has no option to stop it.
        protocol.send_frame = send_unless_pong  # type: ignore[method-assign]

    def play_dead(self) -> None:
        """Stay connected, but send no ping and answer none."""
        self.intercept_pongs(lambda _: None)
        if self.connection.keepalive_task:
            self.connection.keepalive_task.cancel()


class _ConnectWithoutRedirects(connect):
    def process_redirect(self, exc: Exception) -> Exception | str:
        # Following one would carry the station's password to wherever it points.
        return exc


async def dial(request: Dial) -> Socket:
    headers = {}
    if request.credentials:
        user, password = request.credentials
        pair = base64.b64encode(user.encode() + b":" + password).decode()
        headers["Authorization"] = f"Basic {pair}"
    headers.update(request.headers)
    offered = [Subprotocol(each.strip()) for each in (request.subprotocol or "").split(",") if each]
    secure = request.url.lower().startswith("wss:")
    try:
        connection = await _ConnectWithoutRedirects(
            request.url,
            subprotocols=offered or None,
            additional_headers=headers,
            user_agent_header=f"evse-tui/{__version__}",
            ssl=(request.tls or True) if secure else None,
            proxy=proxy_for(request.url),
            compression=None,
            open_timeout=OPEN_TIMEOUT,
            close_timeout=CLOSE_TIMEOUT,
            ping_interval=request.ping_interval,
            ping_timeout=request.ping_interval,
            max_size=MAX_FRAME_BYTES,
            logger=SILENT,
        )
    except (OSError, EOFError, ValueError, ImportError, WebSocketException) as error:
        raise LinkError(dial_cause(error, request)) from error
    socket = WebSocket(connection)
    if connection.request and connection.response:  # their headers hold the password, and 7 kB
        connection.request.headers.clear()
        connection.response.headers.clear()
    if offered and connection.subprotocol not in offered:
        await socket.close()
        raise LinkError(
            f"no subprotocol: the CSMS did not agree to {request.subprotocol}; try another --ocpp"
        )
    return socket


def proxy_for(url: str) -> Literal[True] | None:
    """True to follow the standard proxy variables; they never apply to loopback."""
    return None if is_loopback(urlsplit(url).hostname or "") else True
