"""Saving what was done as a scenario, and running one on the station as it is now."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from evse_tui.control.arguments import Arg
from evse_tui.control.faults.armed import Faults
from evse_tui.control.registry import Reply, command
from evse_tui.control.rig import Rig
from evse_tui.control.scenario import file as scenarios
from evse_tui.control.scenario.history import History
from evse_tui.control.scenario.recorder import Recorder
from evse_tui.control.words import quoted
from evse_tui.support.counting import counted
from evse_tui.support.errors import UserError
from evse_tui.support.files import user_path
from evse_tui.support.text import printable

if TYPE_CHECKING:
    from evse_tui.control.scenario.running import Verdict


def _names(_: Rig) -> Iterable[str]:
    nearby = sorted(path.name for path in Path().glob(f"*{scenarios.SUFFIX}"))
    return map(quoted, (*nearby, *scenarios.scenario_paths()))


Existing = Annotated[str, Arg("FILE", complete=_names)]
New = Annotated[str, Arg("FILE")]


@command("scenario save", applies=lambda rig, _: bool(rig.part(Recorder).done))
def scenario_save(
    rig: Rig,
    file: New | None = None,
    *,
    no_waits: bool = False,
    secrets: bool = False,
    force: bool = False,
) -> Reply:
    """Save the commands so far as a scenario, with this version, profile and seed.

    Tokens and passwords are left out unless you add --secrets. --force overwrites a file.
    """
    recorder = rig.part(Recorder)
    if not recorder.done:
        raise UserError("nothing has been done yet: plug in, start, arm a rule, then save")
    name = file or f"evse-tui-{rig.clock.now():%Y%m%d-%H%M%S}"
    path = user_path(name)
    path = path if path.suffix else Path(f"{path}{scenarios.SUFFIX}")
    text, hidden = recorder.text(secrets=secrets, waits=not no_waits)
    _write(path, text, private=secrets, overwrite=force)
    left_out = f"; {counted(hidden, 'secret')} left out" if hidden else ""
    message = f"{counted(len(recorder.done), 'command')} saved to {path}{left_out}"
    return Reply(message, {"path": str(path), "commands": len(recorder.done), "secrets": hidden})


def _write(path: Path, text: str, *, private: bool, overwrite: bool) -> None:
    try:
        with path.open("w" if overwrite else "x", encoding="utf-8", errors="replace") as file:
            if private:
                path.chmod(0o600)
            file.write(text)
    except FileExistsError:
        raise UserError(f"{path} exists: choose another name, or add --force") from None
    except (OSError, ValueError) as error:
        raise UserError(f"cannot write {path}: {getattr(error, 'strerror', error)}") from None


@command("scenario run")
async def scenario_run(rig: Rig, file: Existing) -> Reply:
    """Run a scenario or an example on this station, as it is now; the log shows each verdict.

    Of its `station` line only the quirks are used. `evse-tui run` starts a station of its own.
    """
    from evse_tui.control.faults.quirks import find_quirk
    from evse_tui.control.scenario.checking import check
    from evse_tui.control.scenario.running import Run

    path, *others = scenarios.find_scenarios(file)
    if others:
        raise UserError(f"{file} is a folder: name one scenario in it")
    scenario, faults = scenarios.load_scenario(path), rig.part(Faults)
    quirks = [scenario.beside(name) for name in scenario.values_of("--quirk")]
    try:
        for name in quirks:
            find_quirk(name).rules_for(rig.charger.version)
        check(scenario, rig, tampered=bool(quirks or faults.rules))
    except UserError as error:
        wanted = "; `evse-tui run` gives it a station of its own" if scenario.options else ""
        raise UserError(f"{str(error).splitlines()[0]}{wanted}") from None
    if rig.part(Recorder).done:  # on a fresh station, the boot belongs to the scenario
        rig.part(History).forget()
    for name in quirks:
        await rig.run(f"quirk {quoted(name)}")
    run = Run(scenario, [rig], lambda verdict: _log(rig, verdict))
    await run.finish()
    if failure := run.failure:
        raise UserError(f"{scenario.name} failed at line {failure.line_number}: {failure.message}")
    steps = len(scenario.steps)
    return Reply(f"{scenario.name} passed: {counted(steps, 'step')}", {"steps": steps})


def _log(rig: Rig, verdict: "Verdict") -> None:
    words = f"line {verdict.line_number} {verdict.status}: {printable(verdict.text)}"
    if verdict.status == "ok":
        rig.charger.journal.info("scenario", words)
    elif verdict.status != "skipped":
        rig.charger.journal.error("scenario", f"{words}: {verdict.message}")
