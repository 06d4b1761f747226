"""Runs a replay and reports on it."""

import asyncio
import json
from argparse import Namespace
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import asdict
from datetime import timedelta
from functools import partial

from evse_tui.cli.exits import Exit, complain
from evse_tui.cli.launch import launch, on_stop_signal
from evse_tui.cli.plan import Plan
from evse_tui.control import transcript
from evse_tui.lab.findings.examiner import Examiner
from evse_tui.lab.findings.ledger import Finding
from evse_tui.lab.logs.conversation import Conversation
from evse_tui.lab.replay.player import Player, Report
from evse_tui.lab.replay.rewriting import Rewriter
from evse_tui.lab.replay.script import Script
from evse_tui.lab.trace import TraceFile
from evse_tui.protocol.charger import Charger
from evse_tui.protocol.dialing import next_dial
from evse_tui.support.counting import counted
from evse_tui.support.text import printable
from evse_tui.wire.link import LinkError, Socket
from evse_tui.wire.tap import Crossing, LinkChange, Tap


async def run_replay(
    plan: Plan, conversation: Conversation, script: Script, options: Namespace
) -> Exit:
    # The charger is never started. It lends its way of dialing: URL, password and TLS.
    async with launch(plan) as rig:
        charger = rig.charger

        def say(text: str = "") -> None:
            if not options.json:
                print(printable(text), flush=True)

        tap = Tap(charger.clock, charger.redactor, plan.version)
        player = _make_player(charger, tap, script, options)
        examiner = Examiner(plan.version)
        examiner.ledger.excused.add("clock-skew")  # a replay's timestamps are made up

        def follow(listener: Callable[[Crossing | LinkChange], None]) -> None:
            tap.listeners.append(listener)
            player.link_listeners.append(listener)

        tap.listeners.append(examiner.see)
        player.link_listeners.append(examiner.link_changed)
        if not options.quiet:
            follow(lambda moment: say(transcript.moment_line(moment, whole=options.raw)))
        with ExitStack() as stack:
            if options.trace:
                trace = stack.enter_context(closing(TraceFile(options.trace, complain)))
                follow(partial(trace.write, identity=plan.setup.identity, version=plan.version))
            say(transcript.title(conversation))
            for caveat in transcript.caveats(conversation):
                say(caveat)
            where = "the built-in CSMS" if plan.setup.builtin_csms else plan.setup.url
            where = charger.redactor.text(where)
            say(
                f"playing it as {plan.setup.identity} against {where}: about {script.seconds:.0f} s"
            )
            stopped = await _play(player)
    report, findings = player.report, examiner.ledger.all
    if options.json:
        record = _record(plan, report, findings, finished=stopped is None)
        print(json.dumps(record | transcript.caveat_record(conversation), indent=1))
    elif report.sent or stopped is None:
        _summarise(report, findings, say)
        if stopped:
            say("The replay stopped before the end of the log.")
    return stopped or (Exit.FAILED if report.differences else Exit.OK)


def _make_player(charger: Charger, tap: Tap, script: Script, options: Namespace) -> Player:
    redactor, token = charger.redactor, charger.station.default_token.value
    cards = dict(options.card)
    for secret in (charger.setup.password or "", token, *cards.values()):
        redactor.remember(secret, pin=True)
    shift = timedelta()
    if script.end and not options.keep_timestamps:
        # The two end together, so a compressed replay has no timestamp in the future.
        shift = charger.clock.now() + timedelta(seconds=min(script.seconds, 1e9)) - script.end

    async def connect() -> Socket:
        try:
            return await charger.dial(next_dial(charger.station, charger.version))
        except LinkError as error:
            raise LinkError(redactor.text(str(error))) from None

    rewriter, clock = Rewriter(shift, token, cards), charger.clock
    return Player(
        script, rewriter, clock, tap, connect, timeout=options.timeout, ignored=options.ignore
    )


async def _play(player: Player) -> Exit | None:
    """None if it ran to the end."""
    playing = asyncio.create_task(player.play())
    on_stop_signal(playing.cancel)
    await asyncio.wait([playing])
    if playing.cancelled():
        return Exit.INTERRUPTED
    try:
        playing.result()
    except LinkError as error:
        complain(f"the CSMS could not be reached: {error}")
        return Exit.UNREACHABLE
    return None


def _summarise(report: Report, findings: list[Finding], say: Callable[[str], None]) -> None:
    notes = [words + f" (×{count})" * (count > 1) for words, count in report.notes.items()]
    sections: dict[str, Sequence[object]] = {
        "note": notes,
        "finding": findings,
        "difference": report.differences,
    }
    say("")
    for noun, lines in sections.items():
        if lines:
            say(f"{counted(len(lines), noun)}:")
        for line in lines:
            say(f"  {line}")
    verdict = "some differ from the log" if report.differences else "all match the log"
    compared = f"{counted(report.compared, 'answer')} compared: {verdict}"
    nothing = "the log has no answer to compare"
    say(f"{counted(report.sent, 'frame')} sent, {compared if report.compared else nothing}.")


def _record(
    plan: Plan, report: Report, findings: list[Finding], *, finished: bool
) -> dict[str, object]:
    return {
        "station": plan.setup.identity,
        "version": plan.version.value,
        "finished": finished,
        "sent": report.sent,
        "compared": report.compared,
        "differences": [asdict(each) for each in report.differences],
        "notes": list(report.notes),
        "findings": [each.record() for each in findings],
    }
