"""Reads a scenario: one command a line, after an optional `station` line with its options."""

import hashlib
import os
import re
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from pathlib import Path

from msgspec import Struct

from evse_tui.control.registry import Invocation, parse
from evse_tui.control.secrets import blank
from evse_tui.control.words import escaped, split
from evse_tui.support.errors import UserError, did_you_mean
from evse_tui.support.files import read_text, user_path
from evse_tui.support.folders import data_files, files_in

SUFFIX = ".scenario"
SECRET_VARIABLE = "EVSE_TUI_SECRET"
MAX_REPORTED = 10
_SECRET = re.compile(r"\$\{secret([0-9]{1,4})\}")
_SYNTAX = re.compile(r"""[\s"]|^(?:[#'{\[=]|--)""")


class Step(Struct, frozen=True):
    line_number: int
    invocation: Invocation


@dataclass
class Scenario:
    source: str
    """Its file, for messages."""
    folder: Path
    """Where a profile or quirk file that it names is looked for first."""
    options: list[str] = field(default_factory=list)
    options_line: int = 0
    steps: list[Step] = field(default_factory=list)
    secrets: dict[str, str] = field(default_factory=dict, repr=False)
    """By the variable that gives each."""
    problems: list[tuple[int, str]] = field(default_factory=list)
    """By line number."""

    @property
    def name(self) -> str:
        return Path(self.source).stem

    @property
    def stand_ins(self) -> list[str]:
        """The variables that are not set."""
        return [name for name in self.secrets if not os.environ.get(name)]

    def raise_problems(self) -> None:
        secrets = list(self.secrets.values())
        found = [(number, blank(text, secrets)) for number, text in sorted(self.problems)]
        lines = [f"{self.source}, line {number}: {text}" for number, text in found[:MAX_REPORTED]]
        if found[MAX_REPORTED:]:
            lines.append(f"{self.source}: and {len(found) - MAX_REPORTED} more")
        if lines:
            raise UserError("\n".join(lines))

    def values_of(self, flag: str) -> list[str]:
        """What the `station` line gives for an option."""
        words = [part for word in self.options for part in word.split("=", 1)]
        return [value for before, value in pairwise(words) if before == flag]

    def beside(self, name: str) -> str:
        """A file's path, if it lies beside the scenario; otherwise the name as it is."""
        found = (self.folder / name, self.folder / f"{name}.json")
        return next((str(path) for path in found if os.path.isfile(path)), name)  # noqa: PTH113


def scenario_paths() -> dict[str, Path]:
    """The bundled examples and those in the user's config folder, by name."""
    return {path.stem.lower(): path for path in data_files("scenarios", SUFFIX)}


def glance_at(path: Path) -> tuple[str, str]:
    """A scenario's OCPP version and its first comment, where it has them, for a list."""
    try:
        text = read_text(path)
    except UserError:
        return "", "(cannot be read)"
    version = re.search(r"^station\b.*--ocpp[ =](\S+)", text, re.MULTILINE)
    first = text.partition("\n")[0]
    return version[1] if version else "", first.lstrip("# ") if first.startswith("#") else ""


def find_scenarios(wanted: str) -> list[Path]:
    """A file, every scenario in a folder, or an example by name."""
    if "\0" in wanted or not wanted:
        raise UserError("that is no file name")
    given = user_path(wanted)
    if os.path.isdir(given):  # noqa: PTH112 (pathlib raises for a name that is too long)
        if found := files_in(given, SUFFIX):
            return found
        raise UserError(f"{wanted} holds no {SUFFIX} file")
    for path in (given, Path(f"{given}{SUFFIX}")):
        if os.path.exists(path):  # noqa: PTH110
            return [path]
    known = scenario_paths()
    if example := known.get(wanted.lower().removesuffix(SUFFIX)):
        return [example]
    hint = did_you_mean(given.stem, known) or "; `evse-tui run --list` lists the examples"
    raise UserError(f"no scenario file {wanted}{hint}")


def load_scenario(path: Path) -> Scenario:
    return read_scenario(read_text(path), str(path), path.parent)


def read_scenario(text: str, source: str, folder: Path) -> Scenario:
    """What is wrong with a line is left in `problems`, so that all of it can be told at once."""
    scenario = Scenario(source, folder)
    for number, line in enumerate(text.split("\n"), start=1):
        try:
            _read_line(scenario, number, line)
        except UserError as error:
            scenario.problems.append((number, str(error)))
    if not (scenario.steps or scenario.problems):
        raise UserError(f"{source} holds no command")
    return scenario


def _read_line(scenario: Scenario, number: int, line: str) -> None:
    words = [word.text for word in split(line)]
    if not words:
        return
    if words[0].lower() == "station":
        if scenario.steps or scenario.options_line:
            raise UserError("`station` can come only once, before the first command")
        scenario.options, scenario.options_line = words[1:], number
    elif invocation := parse(_SECRET.sub(partial(_filled, scenario), line)):
        if invocation.command.name == "quirk" and invocation.values[0].lower().endswith(".toml"):
            values = (scenario.beside(invocation.values[0]), *invocation.values[1:])
            invocation = Invocation(invocation.command, values, invocation.named, invocation.line)
        scenario.steps.append(Step(number, invocation))


def _filled(scenario: Scenario, found: re.Match[str]) -> str:
    """A secret, spelled so that it stays one value in its place."""
    secret, before = _secret(scenario, found[1]), found.string[: found.start()]
    if re.sub(r"\\.", "", before).count('"') % 2:
        return escaped(secret)
    begins_value = before[-1:].isspace() or before.endswith(("=", "~"))
    return f'"{escaped(secret)}"' if begins_value and _SYNTAX.search(secret) else secret


def _secret(scenario: Scenario, number: str) -> str:
    """From the environment; else a stand-in that is fit for a card and for a password."""
    name = f"{SECRET_VARIABLE}{number}"
    stand_in = hashlib.sha256(name.encode()).hexdigest()[:16].upper()
    scenario.secrets[name] = os.environ.get(name) or stand_in
    return scenario.secrets[name]
