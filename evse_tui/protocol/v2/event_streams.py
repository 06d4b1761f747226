"""N11 to N15: a periodic monitor's values, gathered and sent in SEND frames.

A stream has its monitor's id. It is opened once per boot, as soon as the station is online, and
gathers values meanwhile. If the CSMS does not accept it, the monitor uses NotifyEvent instead.
"""

from collections import deque
from enum import Enum, auto
from functools import partial
from typing import TYPE_CHECKING

from msgspec import Struct, field

from evse_tui.protocol.block import Block, answers, hears, present
from evse_tui.protocol.v2.fields import status
from evse_tui.station.declined import Declined
from evse_tui.station.events import Event
from evse_tui.station.monitoring.monitor import MAX_STREAM_VALUES, Batching, MonitorFired
from evse_tui.station.monitoring.monitors import MonitorChanged, Monitors
from evse_tui.station.registration import BootAccepted, LinkUp
from evse_tui.support.clock import format_time
from evse_tui.wire.endpoint import NoResult, is_lost
from evse_tui.wire.frames import Payload
from evse_tui.wire.version import Version

if TYPE_CHECKING:
    from evse_tui.protocol.dialect import Dialect


class _State(Enum):
    UNOPENED = auto()
    OPENING = auto()
    OPEN = auto()
    REFUSED = auto()


class _Stream(Struct):
    id: int
    batching: Batching
    state: _State = _State.UNOPENED
    values: deque[MonitorFired] = field(default_factory=lambda: deque(maxlen=MAX_STREAM_VALUES))

    def constants(self) -> Payload:
        batching = self.batching
        params = present(interval=batching.interval or None, values=batching.values or None)
        return {"id": self.id, "variableMonitoringId": self.id, "params": params}


def read_batching(params: Payload) -> Batching:
    return Batching(int(params.get("interval", 0)), int(params.get("values", 0)))


class EventStreams(Block):
    versions = (Version.V21,)

    def __init__(self, dialect: "Dialect") -> None:
        super().__init__(dialect)
        self._monitors = self.station.feature(Monitors)
        self._streams: dict[int, _Stream] = {}

    def carries(self, event: MonitorFired) -> bool:
        """Take a monitor's value into its stream, unless the CSMS has refused that."""
        stream = self._stream_of(event.monitor.id)
        if stream is None or stream.state is _State.REFUSED:
            return False
        stream.values.append(event)
        if len(stream.values) >= (stream.batching.values or MAX_STREAM_VALUES):
            self._flush(stream)
        return True

    @answers("GetPeriodicEventStream")
    def list_streams(self, _: Payload) -> Payload:
        opened = [each.constants() for each in self._streams.values() if each.state is _State.OPEN]
        return present(constantStreamData=opened or None)

    @answers("AdjustPeriodicEventStream")
    def adjust(self, request: Payload) -> Payload:
        stream = self._streams.get(int(request["id"]))
        if stream is None or stream.state is not _State.OPEN:
            return status("Rejected", "NotFound", "no stream with this id is open")
        params = stream.constants()["params"] | request["params"]
        try:
            self._monitors.rebatch(stream.id, read_batching(params))
        except Declined as declined:
            return status(declined.status, declined.reason_code, declined)
        stream.batching = read_batching(params)
        self._pace(stream)
        return status("Accepted")

    @hears(MonitorChanged)
    def on_monitor_changed(self, event: MonitorChanged) -> None:
        if old := self._streams.pop(event.id, None):
            self.station.cancel_alarm(f"stream {old.id}")
        self.station.scope.soon(partial(self._succeed, old, event.id))

    @hears(BootAccepted, LinkUp)
    def on_online(self, _: Event) -> None:
        for monitor_id in self._monitors.by_id:
            if stream := self._stream_of(monitor_id):
                self._open(stream)
                self._flush(stream)

    def _succeed(self, old: _Stream | None, monitor_id: int) -> None:
        """Close a monitor's old stream and open its new one, after the answer to the change."""
        if old and old.state in (_State.OPENING, _State.OPEN):
            self._flush(old)
            self.queue("ClosePeriodicEventStream", {"id": old.id})
        if new := self._stream_of(monitor_id):
            self._open(new)

    def _stream_of(self, monitor_id: int) -> _Stream | None:
        monitor = self._monitors.by_id.get(monitor_id)
        if monitor and monitor.stream and monitor_id not in self._streams:
            self._streams[monitor_id] = _Stream(monitor_id, monitor.stream)
        return self._streams.get(monitor_id)

    def _open(self, stream: _Stream) -> None:
        if stream.state is _State.UNOPENED and self.station.registration.online:
            stream.state = _State.OPENING
            sent = self.post("OpenPeriodicEventStream", {"constantStreamData": stream.constants()})
            sent.add_done_callback(lambda _: self._opened(stream, sent.result()))

    def _opened(self, stream: _Stream, outcome: Payload | NoResult) -> None:
        if self._streams.get(stream.id) is not stream:
            return
        if is_lost(outcome):
            stream.state = _State.UNOPENED
        elif isinstance(outcome, NoResult) or outcome.get("status") != "Accepted":
            stream.state = _State.REFUSED
            self.station.journal.warning(
                "monitor", f"the CSMS did not accept stream {stream.id}: using NotifyEvent"
            )
            while stream.values:
                self.station.events.publish(stream.values.popleft())
        else:
            stream.state = _State.OPEN
            self._pace(stream)
            self._flush(stream)

    def _pace(self, stream: _Stream) -> None:
        # A value taken at the same instant goes with this batch, not the next.
        flush_soon = partial(self.station.scope.later, 0, partial(self._flush, stream))
        self.station.every(f"stream {stream.id}", stream.batching.interval, flush_soon)

    def _flush(self, stream: _Stream) -> None:
        endpoint = self.dialect.courier.endpoint
        if stream.state is not _State.OPEN or not (endpoint and self.station.registration.online):
            return
        while waiting := len(stream.values):
            size = min(waiting, stream.batching.values or waiting)
            batch = [stream.values.popleft() for _ in range(size)]
            base = batch[0].time
            data = [{"t": round((e.time - base).total_seconds(), 3), "v": e.text} for e in batch]
            endpoint.send(
                "NotifyPeriodicEventStream",
                {
                    "id": stream.id,
                    "pending": waiting - size,
                    "basetime": format_time(base),
                    "data": data,
                },
            )
