"""Reports that take several calls."""

import asyncio
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from evse_tui.protocol.block import Block
from evse_tui.station.variables.communication import MAX_FRAME, REPORT_PAGE
from evse_tui.wire.endpoint import is_lost
from evse_tui.wire.frames import MAX_ID_LENGTH, Call, Payload, encode

T = TypeVar("T")
BuildPage = Callable[[Sequence[T], int, bool], Payload]
"""(entries, page number from 0, whether more pages follow) -> payload"""


def frame_size(action: str, payload: Payload) -> int:
    return len(encode(Call("x" * MAX_ID_LENGTH, action, payload)))


def pages(
    action: str, entries: Sequence[T], build: BuildPage[T], size: int, max_bytes: int
) -> Iterator[Payload]:
    """At least one page, each of at most `size` entries and, if it can be, `max_bytes`."""
    start = number = 0
    while True:
        end = min(start + size, len(entries))
        while True:
            page = build(entries[start:end], number, end < len(entries))
            length = frame_size(action, page)
            if length <= max_bytes or end - start <= 1:
                break
            end = min(end - 1, start + (end - start) * max_bytes // length + 1)
        yield page
        start, number = end, number + 1
        if start >= len(entries):
            return


def send_report(
    block: Block, action: str, entries: Sequence[T], build: BuildPage[T], size: int | None = None
) -> "asyncio.Task[None]":
    """Send a report that the CSMS asked for, each page once the one before is answered."""
    model = block.station.model

    async def send() -> None:
        for page in pages(action, entries, build, size or model[REPORT_PAGE], model[MAX_FRAME]):
            outcome = await block.dialect.courier.post(action, page, solicited=True)
            if is_lost(outcome):
                block.station.journal.warning("link", f"{action} cut short: {outcome.reason}")
                return

    return block.station.scope.spawn(send())
