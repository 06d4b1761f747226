"""The three ways in which `inspect` shows a conversation. Each reads it as a stream."""

import asyncio
import json
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, closing
from typing import Any

from evse_tui.cli.exits import Exit
from evse_tui.cli.log_options import Progress
from evse_tui.control import transcript
from evse_tui.control.headless import frame_record
from evse_tui.control.transcript import finding_line
from evse_tui.lab.findings.ledger import Finding
from evse_tui.lab.logs.batches import in_batches
from evse_tui.lab.logs.conversation import Conversation, Moment
from evse_tui.lab.trace import TraceFile
from evse_tui.support.counting import counted
from evse_tui.support.text import printable
from evse_tui.wire.tap import UNTIMED, Crossing


def say(text: str = "") -> None:
    sys.stdout.write(printable(text) + "\n")


def _moments(conversation: Conversation, options: Namespace) -> Iterator[Moment]:
    """With progress unless the frames themselves scroll by, and into `--trace` on the way."""
    silent = options.quiet or options.app or not sys.stdout.isatty()
    with ExitStack() as stack:
        stack.enter_context(closing(Progress(conversation.log, "reading", wanted=silent)))
        trace = options.trace and stack.enter_context(closing(TraceFile(options.trace)))
        for moment in conversation:
            if trace:
                trace.write(moment.what, conversation.station.name, conversation.version)
            yield moment


def _with_findings(
    conversation: Conversation, options: Namespace
) -> Iterator[tuple[Moment, list[str]]]:
    """Each moment, with the words for what it brought to light."""
    fresh: list[Finding] = []
    conversation.ledger.listeners.append(fresh.append)
    for moment in _moments(conversation, options):
        yield moment, [str(f) if f.line == moment.line else finding_line(f) for f in fresh]
        fresh.clear()


def print_text(conversation: Conversation, options: Namespace) -> None:
    say(transcript.title(conversation))
    if not options.quiet:
        say("  line time     → from the station, ← from the CSMS")
    moments = _with_findings(conversation, options)
    for moment, findings in in_batches(moments, lambda pair: pair[0].exact):
        if not options.quiet:
            say(f"{moment.line:6} {transcript.moment_line(moment.what, whole=options.raw)}")
            for words in findings:
                say(f"{'':15} ⚠ {words}")
    found = conversation.ledger.all
    say()
    say(f"{counted(len(found), 'finding')}:" if found else "No findings.")
    for finding in sorted(found, key=lambda each: each.frame):
        say(f"  {finding_line(finding)}")
    for caveat in transcript.caveats(conversation):
        say(caveat)


def print_json(conversation: Conversation, options: Namespace) -> None:
    station = conversation.station
    head = {
        "station": station.name or None,
        "version": conversation.version.value,
        "version_basis": conversation.version_basis,
        "shapes": list(filter(None, station.shapes)),
    }
    # Held back until the first frame, so that an unwritable --trace leaves stdout empty.
    pending, count = json.dumps(head)[:-1] + ',\n"frames": [', 0
    for moment in _moments(conversation, options):
        if isinstance(moment.what, Crossing) and not options.quiet:
            sys.stdout.write(f"{pending}{',' * bool(count)}\n{json.dumps(_record(moment.what))}")
            pending, count = "", count + 1
    tail = {
        "findings": [each.record() for each in conversation.ledger.all],
        **transcript.caveat_record(conversation),
    }
    print(f"{pending}\n],{json.dumps(tail, indent=1)[1:]}")


def _record(crossing: Crossing) -> dict[str, Any]:
    record = frame_record(crossing) | {"line": crossing.line}
    if crossing.time is UNTIMED:
        record["time"] = None
    if crossing.call_number:
        record["answers"] = crossing.call_number
    if crossing.aliases:
        record["aliases"] = dict(crossing.aliases)
    return record


def open_app(conversation: Conversation, options: Namespace) -> Exit:
    from evse_tui.cli.launch import on_stop_signal
    from evse_tui.ui.log_app import LogApp
    from evse_tui.ui.terminal import patient_terminal
    from evse_tui.ui.themes import Wardrobe

    wardrobe = Wardrobe(options.theme)
    app = LogApp(conversation, _moments(conversation, options), wardrobe)

    async def run() -> None:
        on_stop_signal(app.exit)
        with patient_terminal():
            await app.run_async()

    asyncio.run(run())
    return Exit.FAILED if app.return_code else Exit.OK
