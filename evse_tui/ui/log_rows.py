"""A row of the wire log as one line of cells, each with the name of its style."""

from rich.cells import cell_len, set_cell_size

from evse_tui.control.logbook import Row
from evse_tui.control.summary import ARROWS, clock_time, describe, latency, verdict
from evse_tui.support.journal import LogLine
from evse_tui.support.text import printable, shorten
from evse_tui.wire.frames import Call, CallResult, Send
from evse_tui.wire.tap import Crossing

Cell = tuple[str, str]
STYLES = ("plain", "muted", "out", "in", "good", "warning", "error", "cursor")
_LEVELS = {"info": ("·", "muted"), "warning": ("!", "warning"), "error": ("✗", "error")}
_GOOD = ("Accepted", "ok", "Unlocked")


def cells(row: Row, width: int) -> list[Cell]:
    time = (f"{clock_time(row.time)} ", "muted")
    if isinstance(row.first, LogLine):
        sign, style = _LEVELS[row.first.level]
        module, message = row.first.module, row.first.message
        words = f"{sign} {message}" if message.startswith(module) else f"{sign} {module}: {message}"
        return [time, (_fit(words, width - len(time[0])), style)]
    first = row.first
    name, style = printable(first.action or "")[:40], first.direction
    if not isinstance(first.frame, Call | Send):
        name, style = f"{first.kind} {name}".strip(), "warning"
    head = [time, (f"{ARROWS[first.direction]} {name:18} ", style)]
    tail = _outcome(first, row.answer)
    room = width - sum(cell_len(text) for text, _ in head + tail)
    if marks := _marks(first, row.answer):
        words = f"✱ {printable(marks)}"
        taken = min(cell_len(words) + 1, room)
        head.append((_fit(words, taken), "warning"))
        room -= taken
    return [*head, (_fit(describe(first), room), "plain"), *tail]


def _marks(call: Crossing, answer: Crossing | None) -> str:
    """The answer's mark often goes on from the call's: `retry-start loses it`."""
    first, second = call.mark or "", (answer.mark or "") if answer else ""
    return second if second.startswith(first) else ", ".join(filter(None, (first, second)))


def _outcome(call: Crossing, answer: Crossing | None) -> list[Cell]:
    if answer is None:
        words = " no answer" if call.line else " … no answer yet"
        return [(words, "muted")] if isinstance(call.frame, Call) else []
    word = shorten(printable(verdict(answer)), 30)
    style = "good" if word in _GOOD else "warning"
    if not isinstance(answer.frame, CallResult):
        style = "error"
    return [(f" {ARROWS[answer.direction]} {word}", style), (f"{latency(answer):>8}", "muted")]


def _fit(text: str, width: int) -> str:
    text = printable(text[: max(width, 0) * 2 + 2])
    if cell_len(text) <= width:
        return text + " " * (width - cell_len(text))
    return set_cell_size(text, width - 1) + "…" if width > 0 else ""
