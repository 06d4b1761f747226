"""Lines that are whole records of a frame: Open OCPP Trace, and our own headless output."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from evse_tui.lab.logs.entry import Context, Entry
from evse_tui.lab.logs.headings import MAX_NAME, origin
from evse_tui.lab.logs.times import NONE, time_of
from evse_tui.lab.trace import NO_TIME, Record
from evse_tui.support.errors import UserError
from evse_tui.support.records import replace
from evse_tui.wire import frames
from evse_tui.wire.version import Version

TRACE = "Open OCPP Trace"
_TYPE_NUMBERS = {name: number for number, name in frames.TYPE_NAMES.items()}


class BadRecord(Exception):
    """The message says why the line is skipped."""


def is_record(record: Record) -> bool:
    return "schemaVersion" in record or (record.get("type") == "frame" and "kind" in record)


def entries_in(record: Record, line: int) -> list[Entry]:
    if "schemaVersion" not in record:
        return [_from_headless(record, line)]
    if str(record["schemaVersion"]).partition(".")[0] != "1":
        raise BadRecord("a trace record of another version than 1.x")
    if record.get("transport") == "soap":
        raise BadRecord("a SOAP message")
    meta = _object(record, "meta")
    context = _trace_context(record)
    if context.direction is None:
        raise BadRecord("a trace record with no valid direction")
    text = meta.get("frame") if "kind" in meta else record.get("raw")
    if not isinstance(text, str):
        kind, message_id = record.get("messageType"), record.get("messageId", f"line-{line}")
        text = _rebuild(kind, message_id, record | _object(record, "error"))
    aliases = tuple((path, str(alias)[:40]) for path, alias in _object(meta, "aliases").items())
    entry = Entry(line, context, text, frames.parse(text), aliases=aliases, mark=_mark(meta))
    return [*_events(meta.get("before"), entry), entry, *_events(meta.get("after"), entry)]


def _trace_context(record: Record) -> Context:
    stamp = NONE if record.get("timestamp") == NO_TIME else time_of(record.get("timestamp"))
    version = None
    with suppress(UserError):
        version = Version.parse(str(record.get("ocppVersion")))
    station = str(record.get("chargePointId") or "")[:MAX_NAME]
    return Context(*stamp, station, origin(record.get("direction")), None, version, TRACE)


def _events(events: Any, carrier: Entry) -> Iterator[Entry]:
    for event in events if isinstance(events, list) else ():
        if isinstance(event, dict) and event.get("event") in ("connected", "disconnected"):
            context = replace(_trace_context(event), shape="")
            context.station = context.station or carrier.context.station
            cause = str(event.get("cause", ""))
            yield Entry(carrier.line, context, cause, up=event["event"] == "connected")


def _from_headless(record: Record, line: int) -> Entry:
    text = record.get("text")
    if not isinstance(text, str):
        text = _rebuild(record["kind"], record.get("id"), record)
    station = str(record.get("station") or "")[:MAX_NAME]
    context = Context(*time_of(record.get("time")), station, shape="evse-tui --headless")
    context.direction = "in" if record.get("direction") == "in" else "out"
    return Entry(line, context, text, frames.parse(text), mark=_mark(record))


def _rebuild(kind: Any, message_id: Any, fields: Record) -> str:
    number = _TYPE_NUMBERS.get(str(kind).upper())
    if number is None:
        raise BadRecord("a record with no valid message type")
    if number in (4, 5):
        code, description = fields.get("code", "GenericError"), fields.get("description", "")
        return frames.dumps([number, message_id, code, description, fields.get("details", {})])
    action = [] if number == 3 else [fields.get("action")]
    return frames.dumps([number, message_id, *action, fields.get("payload", {})])


def _object(record: Record, key: str) -> Record:
    value = record.get(key)
    return value if isinstance(value, dict) else {}


def _mark(record: Record) -> str | None:
    mark = record.get("mark")
    return mark[:200] if isinstance(mark, str) else None
