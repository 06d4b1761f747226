"""Commands that run another command: for one that may fail, or that must not be waited for."""

import asyncio
from typing import Annotated

from evse_tui.control.arguments import Arg, Seconds
from evse_tui.control.registry import Invocation, Reply, command, parse, resolve
from evse_tui.control.rig import Rig
from evse_tui.control.words import split
from evse_tui.support.counting import counted
from evse_tui.support.errors import UserError

JOIN_SECONDS = 10.0
MAX_SPAWNED = 100
_OUTERMOST = ("try", "expect failure", "spawn")


def _step(text: str) -> Invocation:
    # The name is looked at first, or a line of nothing but `try` could exhaust the stack.
    if resolve(split(text))[0].name in _OUTERMOST:
        raise ValueError("cannot be another `try`, `expect failure` or `spawn`")
    invocation = parse(text)
    assert invocation, "the text begins with a word"
    return invocation


def _spawned_step(text: str) -> Invocation:
    step = _step(text)
    if step.command.name in ("join", "quit"):
        raise ValueError(f"cannot be `{step.command.name}`")
    return step


Step = Annotated[Invocation, Arg("COMMAND", _step, rest=True, verbatim=True)]
SpawnedStep = Annotated[Invocation, Arg("COMMAND", _spawned_step, rest=True, verbatim=True)]


@command("expect failure")
async def expect_failure(rig: Rig, step: Step) -> str:
    """Run a command that must fail, such as `start` with a blocked token."""
    try:
        await step.run(rig)
    except UserError as error:
        return f"it failed: {error}"
    raise UserError(f"{step.command.name} succeeded")


@command("try")
async def try_(rig: Rig, step: Step) -> Reply:
    """Run a command, and succeed even if it fails."""
    try:
        return await step.run(rig)
    except UserError as error:
        return Reply(f"it failed: {error}")


class _Spawned:
    """The commands that no `join` has taken yet. Each task gives why it failed, if it did."""

    def __init__(self, _: Rig) -> None:
        self.names: dict[asyncio.Task[str | None], str] = {}


@command("spawn")
async def spawn(rig: Rig, step: SpawnedStep) -> str:
    """Begin a command and go on without waiting; `join` takes its result."""
    names, name = rig.part(_Spawned).names, step.command.name
    if len(names) >= MAX_SPAWNED:
        raise UserError(f"{MAX_SPAWNED} commands are spawned already: run `join`")

    async def run() -> str | None:
        try:
            await step.run(rig)
        except UserError as error:
            rig.charger.journal.warning("spawn", f"{name} failed: {error}")
            return str(error)
        return None

    names[rig.charger.scope.spawn(run())] = name
    await asyncio.sleep(0)  # so that it has begun before the next command
    return f"{name} has begun"


@command("join", applies=lambda rig, _: bool(rig.part(_Spawned).names))
async def join(rig: Rig, *, within: Seconds = JOIN_SECONDS) -> str:
    """Wait for the spawned commands, and fail if one of them did."""
    spawned = rig.part(_Spawned)
    if not await rig.until(lambda: all(task.done() for task in spawned.names), within):
        running = (name for task, name in spawned.names.items() if not task.done())
        raise UserError(f"not within {within:g} s; still running: {', '.join(running)}")
    names, spawned.names = spawned.names, {}
    if failures := [f"{name} failed: {t.result()}" for t, name in names.items() if t.result()]:
        raise UserError("; ".join(failures))
    return f"{counted(len(names), 'command')} finished"
