"""Commands on stdin, one JSON object a line on stdout. Nothing else is ever written there."""

import asyncio
import codecs
import contextlib
import json
import os
import re
import sys
import threading
from collections.abc import Callable
from typing import Any, BinaryIO

from evse_tui.control.findings import Findings
from evse_tui.control.fleet import Fleet
from evse_tui.control.registry import MAX_LINE_LENGTH
from evse_tui.control.rig import Result, Rig
from evse_tui.support.clock import format_time
from evse_tui.support.files import encoding_of
from evse_tui.support.journal import LogLine
from evse_tui.wire.frames import CallError, CallResultError, Malformed
from evse_tui.wire.tap import Crossing

Record = dict[str, Any]
_dumps = json.JSONEncoder().encode
_KEPT_BYTE = re.compile("[\udc80-\udcff]")


def frame_record(crossing: Crossing) -> Record:
    frame = crossing.frame
    record: Record = {
        "type": "frame",
        "time": format_time(crossing.time),
        "number": crossing.number,
        "direction": crossing.direction,
        "kind": crossing.kind,
        "id": frame.id,
        "action": crossing.action,
    }
    if isinstance(frame, CallError | CallResultError):
        record |= {"code": frame.code, "description": frame.description, "details": frame.details}
    elif not isinstance(frame, Malformed):
        record["payload"] = frame.payload
    if frame.flaw:
        record |= {"flaw": frame.flaw, "text": crossing.text}
    if crossing.latency is not None:
        record["latency_ms"] = round(crossing.latency * 1000, 2)
    if crossing.mark:
        record["mark"] = crossing.mark
    return record


def log_record(line: LogLine) -> Record:
    return {
        "type": "log",
        "time": format_time(line.time),
        "level": line.level,
        "module": line.module,
        "message": line.message,
    }


def result_record(result: Result) -> Record:
    if not result.ok:
        return {"type": "result", "ok": False, "error": result.message}
    record: Record = {"type": "result", "ok": True}
    if result.data is not None:
        record["data"] = result.data
    elif result.message:
        record["message"] = result.message
    return record


class Output:
    """Writes records in order, with one flush for all that a step of the engine produced."""

    def __init__(self, stream: BinaryIO, on_closed: Callable[[], object]) -> None:
        self._stream = stream
        self._on_closed = on_closed
        self._lines: list[str] = []

    def write(self, record: Record) -> None:
        if not self._lines:
            asyncio.get_running_loop().call_soon(self.flush)
        self._lines.append(_dumps(record) + "\n")

    def flush(self) -> None:
        text, self._lines = "".join(self._lines), []
        try:
            self._stream.write(text.encode())
            self._stream.flush()
        except (OSError, ValueError):  # nobody is listening any more
            self._on_closed()

    def follow(self, rig: Rig, *, named: bool = False) -> None:
        """`named` puts the station's id in each record."""
        name = {"station": rig.charger.setup.identity} if named else {}
        rig.charger.tap.listeners.append(lambda frame: self.write(frame_record(frame) | name))
        rig.charger.journal.listeners.append(lambda line: self.write(log_record(line) | name))
        rig.part(Findings).listeners.append(
            lambda finding: self.write({"type": "finding", **finding.record(), **name})
        )


def _decoder_for(head: bytes) -> codecs.IncrementalDecoder:
    """Bytes that are not UTF-8 are kept, so that their line can be refused."""
    encoding = encoding_of(head)
    errors = "surrogateescape" if encoding.startswith("utf-8") else "replace"
    return codecs.getincrementaldecoder(encoding)(errors)


def read_stdin_lines() -> "asyncio.Queue[str]":
    """A thread does the reading, since stdin may be a file, which asyncio cannot wait on."""
    loop = asyncio.get_running_loop()
    lines: asyncio.Queue[str] = asyncio.Queue(maxsize=1000)

    taken = threading.Semaphore(0)

    def put(line: str) -> None:
        # No coroutine, which would warn on stderr if the loop closed before it ran.
        if lines.full():
            loop.call_later(0.01, put, line)
        else:
            lines.put_nowait(line)
            taken.release()

    def deliver(line: str) -> None:
        loop.call_soon_threadsafe(put, line.rstrip("\r"))
        taken.acquire()

    def read() -> None:
        decoder, pending = None, ""
        # The loop may close, or stdin may be missing, at any point.
        with contextlib.suppress(Exception):
            while chunk := os.read(sys.stdin.fileno(), 65536):
                decoder = decoder or _decoder_for(chunk)
                *whole, pending = (pending + decoder.decode(chunk)).split("\n")
                pending = pending[: MAX_LINE_LENGTH + 1]
                for line in whole:
                    deliver(line)
            deliver(pending)

    threading.Thread(target=read, name="stdin", daemon=True).start()
    return lines


def _undecodable(line: str) -> Result | None:
    found = None if line.lstrip().startswith("#") else _KEPT_BYTE.search(line)
    if found is None:
        return None
    return Result(False, f"byte 0x{ord(found[0]) & 0xFF:02x} is not UTF-8 text; send UTF-8")


async def obey(target: Rig | Fleet, lines: "asyncio.Queue[str]", output: Output) -> None:
    """Run commands in order until `quit`. The end of the input does not stop the station."""
    while not target.quitting.is_set():
        line = await lines.get()
        if result := _undecodable(line) or await target.run(line):
            output.write(result_record(result))
