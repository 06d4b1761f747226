"""The words before a frame: who wrote the log, of which station, and which way the frame went."""

import re
from dataclasses import dataclass
from functools import cache

from evse_tui.lab.logs.entry import Context, Verb
from evse_tui.lab.logs.times import time_in
from evse_tui.wire.actions import csms_actions, station_actions
from evse_tui.wire.tap import Direction
from evse_tui.wire.version import Version

MAX_HEADING = 1000
MAX_NAME = 255


@dataclass(frozen=True)
class _Shape:
    name: str
    hint: str
    """Text that must be there, which is far quicker to look for than the pattern."""
    pattern: re.Pattern[str]
    from_station: str | None
    """The word for a frame from the station; None if both sides use the same words."""


def _shape(name: str, hint: str, pattern: str, from_station: str | None) -> _Shape:
    return _Shape(name, hint, re.compile(pattern), from_station)


_SHAPES = (
    _shape(
        "SteVe",
        "chargeBoxId=",
        r"chargeBoxId=(?P<station>[^\]]{1,255}?)(?:, ?sessionId=[^\]]{0,80})?\] ?"
        r"(?P<word>Received|Sending)(?: message)?: *",
        "Received",
    ),
    _shape(
        "libocpp",
        "CentralSystem",
        r"(?P<word>ChargePoint(?=>CentralSystem)|CentralSystem(?=>ChargePoint))>\w+ *\w* *",
        "ChargePoint",
    ),
    _shape(
        "evcc",
        "TRACE",
        r"\[ocpp[\w-]* *\] TRACE [\d/]+ [\d:]+ (?P<word>recv|send|sent) "
        r"(?:JSON message (?:from|to) )?(?P<station>[^\[\]{}\"]{1,255}?): +",
        "recv",
    ),
    _shape(
        "Python ocpp",  # its words are common ones, so a frame's beginning must follow
        ": ",
        r"(?<![^\s\"'])(?:[A-Z]+:[\w.]+:)?(?P<station>[^\s\"']{1,255}): "
        r"(?P<word>receive message|send) *(?=\[\s*(?:\d\s*(?:,|$)|$)|$)",
        None,
    ),
)
_VERB = re.compile(
    r"\b(?:(?P<received>recv|receiv\w*|incoming|inbound|rx)|send\w*|sent|outgoing|outbound|tx)\b"
    r"|(?P<arrow><<|<-|(?<!\S)<(?!\S))|>>|->|(?<!\S)>(?!\S)",
    re.IGNORECASE,
)
_STATION = re.compile(
    r"(?:charge_?(?:box|point)_?id|station_?id|identifier)\"?[=:] ?\"?([^\s,\]\"]{1,255})"
    r"|\b(?:recv|sen[dt]|message (?:from|to)) (\S{1,255}): *$",
    re.IGNORECASE,
)
_VERSION = re.compile(r"ocpp ?(1\.6|2\.0\.1|2\.1)(?![\d.])", re.IGNORECASE)
_LINK_EVENTS = (
    re.compile(r"chargeBoxId=([^\]]{1,255}?), ?sessionId=[^\]]{0,80}\] Connection is (\w+)"),
    re.compile(r"charge point ((?:dis)?connected): (\S{1,255})"),
)


def known_heading(text: str) -> tuple[Context, int] | None:
    """The heading of a known shape with which a line begins, and where it ends."""
    text = text[:MAX_HEADING]
    # What a payload says is no heading.
    before_payload = text.partition('{"')[0]
    for shape in _SHAPES:
        if shape.hint in text and (found := shape.pattern.search(before_payload)):
            station = found.groupdict().get("station", "")
            context = Context(*time_in(text[: found.end()]), station, shape=shape.name)
            if shape.from_station:
                context.direction = "out" if found["word"] == shape.from_station else "in"
            else:
                context.verb = "sent" if found["word"] == "send" else "received"
            return context, found.end()
    return None


def at_a_glance(text: str) -> tuple[str, int] | None:
    """The station of a plain line that holds one whole frame, and where that frame begins."""
    if text.endswith("}]") and text.isprintable():
        heading = text[:MAX_HEADING].partition('{"')[0]
        for shape in _SHAPES:
            if shape.hint in heading and (found := shape.pattern.search(heading)):
                station = found.groupdict().get("station")
                return (station, found.end()) if station else None
    return None


def guess_heading(text: str) -> Context:
    """What can be made of any other logger's words."""
    text = text[-MAX_HEADING:]
    station = _STATION.search(text)
    name = station[1] or station[2] if station else ""
    return Context(*time_in(text), name, verb=verb_in(text), version=version_in(text))


def verb_in(text: str) -> Verb | None:
    found = _VERB.search(text)
    if found is None:
        return None
    return "received" if found["received"] or found["arrow"] else "sent"


def version_in(text: str) -> Version | None:
    found = _VERSION.search(text)
    return Version(found[1]) if found else None


def origin(word: object) -> Direction | None:
    """The direction of a frame that comes from the side so named."""
    word = str(word).lower()
    if word in ("cs", "cp", "cp-to-csms"):
        return "out"
    return "in" if word in ("csms", "csms-to-cp") else None


@cache
def _senders() -> dict[str, Direction]:
    out = {action for version in Version for action in station_actions(version)}
    into = {action for version in Version for action in csms_actions(version)}
    return {action: "out" if action in out else "in" for action in out ^ into}


def direction_of(action: str | None) -> Direction | None:
    """None for an action that either side, or neither, may send."""
    return _senders().get(action or "")


def link_event(text: str) -> tuple[Context, bool] | None:
    """A line that says that a station connected (True) or disconnected."""
    if "onnect" not in text:
        return None
    text = text[:MAX_HEADING]
    if (found := _LINK_EVENTS[0].search(text)) and found[2] in ("established", "closed"):
        return Context(*time_in(text), found[1]), found[2] == "established"
    if found := _LINK_EVENTS[1].search(text):
        return Context(*time_in(text), found[2]), found[1] == "connected"
    return None
