"""Traces of running rigs: written as frames pass (`--trace`), or afterwards (`export`)."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from evse_tui.lab.trace import TraceFile
from evse_tui.lab.watching import on_link_change
from evse_tui.protocol.charger import Charger
from evse_tui.support.errors import UserError
from evse_tui.wire.tap import Crossing, LinkChange

if TYPE_CHECKING:
    from evse_tui.control.rig import Rig

MAX_FRAMES = 20_000
MAX_CHARACTERS = 16_000_000


def _follow(charger: Charger, listener: Callable[[Crossing | LinkChange], None]) -> None:
    charger.tap.listeners.append(listener)
    on_link_change(charger, listener)


@contextmanager
def tracing(path: Path, rigs: "list[Rig]") -> Iterator[None]:
    """Record the rigs into one file, in which a card has one alias at every station."""
    first = rigs[0].charger
    with closing(TraceFile(path, partial(first.journal.error, "trace"))) as file:
        for charger in (rig.charger for rig in rigs):
            charger.tap.aliaser = first.tap.aliaser
            identity = charger.setup.identity
            _follow(charger, partial(file.write, identity=identity, version=charger.version))
        yield


class Recording:
    """The latest frames of a rig, heartbeats included: `rig.part(Recording)`."""

    def __init__(self, rig: "Rig") -> None:
        self.forgotten = 0
        self._charger = rig.charger
        self._moments: deque[Crossing | LinkChange] = deque()
        self._characters = 0
        _follow(rig.charger, self._keep)

    def export(self, path: Path) -> int:
        """Returns how many frames were written."""
        if not self._characters:
            raise UserError("there are no frames to export yet")
        with closing(TraceFile(path)) as file:
            for moment in self._moments:
                file.write(moment, self._charger.setup.identity, self._charger.version)
        return file.records

    def _keep(self, moment: Crossing | LinkChange) -> None:
        self._moments.append(moment)
        if isinstance(moment, Crossing):
            self._characters += moment.weight
        while len(self._moments) > MAX_FRAMES or self._characters > MAX_CHARACTERS:
            oldest = self._moments.popleft()
            if isinstance(oldest, Crossing):
                self._characters -= oldest.weight
                self.forgotten += 1
