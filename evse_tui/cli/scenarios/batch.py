"""Runs scenarios one after another, each on a station of its own."""

import asyncio
import os
from argparse import Namespace
from pathlib import Path

from evse_tui.cli.exits import Exit, complain
from evse_tui.cli.launch import launch_many, on_stop_signal
from evse_tui.cli.plan import Plan
from evse_tui.cli.scenarios import printing
from evse_tui.cli.scenarios.planning import plan_for, read_scenarios
from evse_tui.control.catalogue import Garage
from evse_tui.control.faults.armed import Faults
from evse_tui.control.rig import Rig
from evse_tui.control.scenario.file import Scenario, glance_at, scenario_paths
from evse_tui.control.scenario.history import History
from evse_tui.control.scenario.junit import junit_xml
from evse_tui.control.scenario.running import Run
from evse_tui.protocol.connection import DialFailed
from evse_tui.station.registration import LinkUp
from evse_tui.support.counting import counted
from evse_tui.support.errors import UserError
from evse_tui.support.records import replace
from evse_tui.support.text import table

# An attempt that is under way when the time is up may take as long as the link's own timeout.
_LAST_ATTEMPT_SECONDS = 20
_SECONDS_PER_STATION = 0.02


def list_examples() -> Exit:
    rows = [[name, *glance_at(path)] for name, path in scenario_paths().items()]
    print(table([["NAME", "OCPP", "WHAT IT SHOWS"], *rows]))
    return Exit.OK


async def run_batch(options: Namespace) -> Exit:
    planned = _plan_all(read_scenarios(options.scenarios), options)
    if options.check:
        printing.say(f"{counted(len(planned), 'scenario')} checked")
        return Exit.OK
    reports: list[tuple[Run, dict[str, str]]] = []
    if options.junit:
        _write_junit(options.junit, reports)  # now, so that a bad path costs no run
    stopped, codes = asyncio.Event(), []
    on_stop_signal(stopped.set)
    try:
        for scenario, plans in planned:
            if not stopped.is_set():
                codes.append(await _run_one(scenario, plans, options, stopped, reports))
    finally:
        if options.junit:
            _write_junit(options.junit, reports)
    if len(planned) > 1:
        printing.say(f"{codes.count(Exit.OK)} of {len(planned)} scenarios passed")
    return Exit.INTERRUPTED if stopped.is_set() else max(codes)


def _plan_all(scenarios: list[Scenario], options: Namespace) -> list[tuple[Scenario, list[Plan]]]:
    garage, planned, problems = Garage(), [], []
    for number, scenario in enumerate(scenarios, start=1):
        try:
            plans = plan_for(scenario, options, garage)
        except UserError as error:
            problems.append(str(error))
            continue
        if options.trace and len(scenarios) > 1:
            stem, suffix = os.path.splitext(options.trace)  # noqa: PTH122 (it may have no name)
            plans = [replace(plan, trace=Path(f"{stem}-{number}{suffix}")) for plan in plans]
        planned.append((scenario, plans))
    if problems:
        raise UserError("\n".join(dict.fromkeys(problems)))
    return planned


async def _run_one(
    scenario: Scenario,
    plans: list[Plan],
    options: Namespace,
    stopped: asyncio.Event,
    reports: list[tuple[Run, dict[str, str]]],
) -> Exit:
    async with launch_many(plans) as rigs:
        printing.print_heading(scenario, plans)
        run, began = Run(scenario, rigs, printing.print_verdict), rigs[0].clock.monotonic()
        reports.append((run, printing.properties(plans)))
        expected = _expected_actions(scenario)
        for rig in rigs:
            rig.part(History).only = expected
            if options.frames:
                printing.print_traffic(rig, named=len(rigs) > 1)
        playing = asyncio.ensure_future(_play(run, rigs, options.connect_within))
        stopping = asyncio.ensure_future(stopped.wait())
        await asyncio.wait([playing, stopping], return_when=asyncio.FIRST_COMPLETED)
        stopping.cancel()
        if interrupted := playing.cancel():
            run.abandon("interrupted")
        code = Exit.INTERRUPTED if interrupted else playing.result()
        printing.print_ending(run, rigs, rigs[0].clock.monotonic() - began)
    return code


def _expected_actions(scenario: Scenario) -> set[str] | None:
    """None for all. Frames that no step asks about need not be kept."""
    actions = set()
    for step in scenario.steps:
        invocation = step.invocation.innermost
        if invocation.command.name in ("expect", "expect no"):
            actions.add(invocation.values[1].lower().removeprefix("="))
    return None if actions & {"*", "any"} else actions


async def _play(run: Run, rigs: list[Rig], seconds: float) -> Exit:
    await run.arm()
    attempts = [_FirstContact(rig) for rig in rigs]
    for rig in rigs:
        rig.charger.start()
    seconds += _SECONDS_PER_STATION * len(rigs)
    causes = await asyncio.gather(*(attempt.why_not(seconds) for attempt in attempts))
    if cause := next(filter(None, causes), None):
        some = f" from {sum(map(bool, causes))} of {len(rigs)} stations" if rigs[1:] else ""
        run.abandon(f"cannot reach the CSMS{some}: {cause}")
        complain(f"cannot reach the CSMS{some}: {cause}")
        return Exit.UNREACHABLE
    await run.finish()
    if run.failure:
        return Exit.UNREACHABLE if any(each.failed for each in attempts) else Exit.FAILED
    await asyncio.gather(*(rig.delivered() for rig in rigs))
    return Exit.OK


class _FirstContact:
    """Whether a station has reached the CSMS at all."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._reached = False
        self._cause: str | None = None
        rig.charger.station.events.subscribe(LinkUp, self._succeed)
        rig.charger.station.events.subscribe(DialFailed, self._fail)

    @property
    def failed(self) -> bool:
        return not self._reached and self._cause is not None

    async def why_not(self, seconds: float) -> str | None:
        rig = self._rig
        if rig.charger.wants_online:
            await rig.until(lambda: self._reached, seconds)
            await rig.until(lambda: self._reached or self._cause, _LAST_ATTEMPT_SECONDS)
        return self._cause if self.failed else None

    def _succeed(self, _: object) -> None:
        self._reached = True

    def _fail(self, failure: DialFailed) -> None:
        # If a rule has spoilt the handshake, being turned away is what the scenario is about.
        rules = self._rig.part(Faults).rules
        spoilt = any(rule.fired and rule.actions == ("handshake",) for rule in rules)
        self._reached |= spoilt and not isinstance(failure.error, OSError)
        self._cause = failure.cause


def _write_junit(path: Path, reports: list[tuple[Run, dict[str, str]]]) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(junit_xml(reports))
    except OSError as error:
        raise UserError(f"cannot write {path}: {error.strerror}; give another --junit") from None
