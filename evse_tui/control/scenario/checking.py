"""Checks a scenario against the station that is to run it, before any step does anything."""

from collections.abc import Callable
from typing import Any

from evse_tui.control.fields import known_action
from evse_tui.control.registry import Invocation
from evse_tui.control.rig import Rig, check_token
from evse_tui.control.scenario.expectation import ANY, misspelt, read_action
from evse_tui.control.scenario.file import Scenario
from evse_tui.support.errors import UserError

# With none of these in a file, no frame of the station's has a field that its schema lacks.
_TAMPERING = ("rule", "quirk", "send", "raw")
_BY_LABEL: dict[str, Callable[[Rig, Any], object]] = {
    "PORT": lambda rig, port: rig.station.connector(port),
    "VEHICLE": lambda rig, name: rig.garage.get(name),
    "TOKEN": lambda rig, token: check_token(token, rig.charger.version),
}


def check(scenario: Scenario, rig: Rig, *, tampered: bool = False) -> None:
    """Raises UserError with every line that cannot work. `tampered` says that faults are armed."""
    tampered |= any(step.invocation.innermost.command.name in _TAMPERING for step in scenario.steps)
    for step in scenario.steps:
        try:
            _check_step(rig, step.invocation, tampered)
        except UserError as error:
            scenario.problems.append((step.line_number, str(error)))
    scenario.raise_problems()


def _check_step(rig: Rig, invocation: Invocation, tampered: bool) -> None:
    command, values, version = invocation.command, invocation.values, rig.charger.version
    if command.name in ("try", "expect failure"):  # what they run may be wrong on purpose
        command = values[0].command
    elif command.check:
        command.check(rig, *values, **invocation.named)
    if command.family == "scenario":
        raise UserError("a scenario cannot run or save another")
    for parameter, value in invocation.arguments:
        if parameter.arg and parameter.arg.label in _BY_LABEL:
            _BY_LABEL[parameter.arg.label](rig, value)
    match invocation.command.name:
        case "get" | "set":
            rig.station.model.catalogue.find(values[0])
        case "spawn":
            _check_step(rig, values[0], tampered)
        case "expect" | "expect no" if not tampered:
            paths, action = [each.path for each in values[2:]], read_action(version, values[1])
            if command.name == "expect no" and action != ANY and values[1][:1] != "=":
                known_action(version, action)  # or it could never fail
            for problem in misspelt(version, values[0], action, paths):
                if "did you mean" in problem:
                    raise UserError(problem)
