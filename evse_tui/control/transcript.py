"""A conversation as plain text, one frame a line, for `inspect` and `replay`."""

from collections.abc import Iterator

from evse_tui.control.summary import ARROWS, clock_time, describe, latency, verdict
from evse_tui.lab.findings.ledger import Finding
from evse_tui.lab.logs.conversation import Conversation
from evse_tui.lab.logs.survey import StationSurvey
from evse_tui.support.counting import counted
from evse_tui.support.text import shorten
from evse_tui.wire.frames import Call, CallResult, Send, dumps
from evse_tui.wire.tap import Crossing, LinkChange

MAX_WORDS = 160


def moment_line(moment: Crossing | LinkChange, *, whole: bool = False) -> str:
    """`whole` shows the frame's text in place of its gist."""
    time = clock_time(moment.time)
    if isinstance(moment, LinkChange):
        return f"{time} · {link_words(moment)}"
    frame, name = moment.frame, shorten(moment.action or "", 40)
    words = describe(moment)
    if isinstance(frame, CallResult) and moment.call_number:
        given = isinstance(frame.payload, dict) and frame.payload.get("transactionId")
        name, words = f"  {name}", verdict(moment)
        words += f" transactionId={dumps(given)}" if given else ""
    elif not isinstance(frame, Call | Send):
        name, words = f"  {name}" if moment.call_number else name, f"{moment.kind} {words}"
    parts = [moment.text if whole else shorten(words, MAX_WORDS)]
    parts += [f"[{', '.join(alias for _, alias in moment.aliases[:3])}]"] if moment.aliases else []
    parts += [f"({latency(moment)})"] if moment.latency is not None else []
    parts += [f"✱ {moment.mark}"] if moment.mark else []
    return f"{time} {ARROWS[moment.direction]} {name:20} {' '.join(parts)}".rstrip()


def link_words(change: LinkChange) -> str:
    return "connected" if change.up else f"disconnected{': ' * bool(change.cause)}{change.cause}"


def finding_line(finding: Finding) -> str:
    return f"line {finding.line}: {finding}" if finding.line else str(finding)


def frame_count(station: StationSurvey) -> str:
    return "about " * bool(station.skimmed) + counted(station.frames, "frame")


def title(conversation: Conversation) -> str:
    station = conversation.station
    shapes = " and ".join(filter(None, station.shapes))
    parts = [
        station.name or "unnamed station",
        f"OCPP {conversation.version} ({conversation.version_basis})",
        frame_count(station),
        shapes and f"read as {shapes}",
    ]
    return " · ".join(filter(None, parts))


def caveats(conversation: Conversation) -> Iterator[str]:
    """What of the log went unused or may be misread. Complete once it has been read."""
    for reason, lines in conversation.skipped.items():
        yield f"skipped {lines.words()}: {reason}" + (
            f" ({lines.count:,} lines)" * (lines.count > 2)
        )
    yield from warnings(conversation)


def caveat_record(conversation: Conversation) -> dict[str, object]:
    """The same for JSON output."""
    skipped = [
        {"reason": reason, "count": lines.count, "lines": lines.ranges}
        for reason, lines in conversation.skipped.items()
    ]
    return {"skipped": skipped, "warnings": list(warnings(conversation))}


def warnings(conversation: Conversation) -> Iterator[str]:
    if (undecodable := conversation.log.undecodable).count:
        yield (
            f"{undecodable.words()}: bytes that are not valid text were replaced; "
            "save the log as UTF-8"
        )
    if conversation.station.last < conversation.station.first:
        yield "the log runs backwards in time: put its oldest line first, as `tac` does"
