"""Quirks: named sets of rules, one TOML file each, bundled or in the user's config folder."""

import re
from pathlib import Path
from typing import Annotated, Any

from msgspec import Meta, Struct

from evse_tui.control.registry import parse
from evse_tui.lab.faults.rule import Rule
from evse_tui.support import documents
from evse_tui.support.errors import UserError, did_you_mean
from evse_tui.support.files import read_toml, user_path
from evse_tui.support.folders import data_files
from evse_tui.wire.version import AnyVersion, Version

_NAME = re.compile(r"\w[\w.-]{0,59}")


class QuirkFile(documents.Document, frozen=True):
    description: Annotated[str, Meta(min_length=1)]
    versions: Annotated[tuple[AnyVersion, ...], Meta(min_length=1)] = tuple(Version)
    rules: tuple[str, ...] = ()
    rules_16: tuple[str, ...] = ()
    rules_2x: tuple[str, ...] = ()


class Quirk(Struct, frozen=True):
    path: Path
    file: QuirkFile

    @property
    def name(self) -> str:
        return self.path.stem.lower()

    def lines_for(self, version: Version) -> tuple[str, ...]:
        file = self.file
        return file.rules + (file.rules_16 if version is Version.V16 else file.rules_2x)

    def rules_for(self, version: Version) -> list[Rule]:
        """New rules, ready to be armed. Raises UserError."""
        if version not in self.file.versions:
            versions = " or ".join(self.file.versions)
            raise UserError(f"{self.name} is a quirk of OCPP {versions}, not of {version}")
        if not self.lines_for(version):
            raise UserError(f"{self.path}: no rule for OCPP {version}; add one, or set `versions`")
        return [self._rule(version, line) for line in self.lines_for(version)]

    def record(self) -> dict[str, Any]:
        return {"name": self.name, **documents.as_json(self.file), "path": str(self.path)}

    def _rule(self, version: Version, line: str) -> Rule:
        from evse_tui.control.commands.faults import make_rule  # it imports this module

        try:
            invocation = parse(f"rule {line.strip().removeprefix('rule ')}")
            if invocation is None or invocation.command.name != "rule":
                raise UserError("write LEG ACTION EFFECT, as after `rule`")
            rule = make_rule(version, *invocation.values, **invocation.named)
        except UserError as error:
            place = self.lines_for(version).index(line) + 1
            raise UserError(f"{self.path}, rule {place} for OCPP {version}: {error}") from None
        rule.quirk = self.name
        return rule


def load_quirk(path: Path) -> Quirk:
    quirk = Quirk(path, documents.parse(QuirkFile, read_toml(path), str(path)))
    if not _NAME.fullmatch(quirk.name) or quirk.name == "list":
        raise UserError(f"{path}: rename the file to one word, other than `list`")
    return quirk


def quirk_paths() -> dict[str, Path]:
    """By name. A user's file takes the place of a bundled one."""
    return dict(sorted({path.stem.lower(): path for path in data_files("quirks", ".toml")}.items()))


def all_quirks() -> tuple[list[Quirk], list[str]]:
    """Those that load and make sense on all their versions, and what is wrong with the others."""
    found, problems = [], []
    for path in quirk_paths().values():
        try:
            quirk = load_quirk(path)
            for version in quirk.file.versions:
                quirk.rules_for(version)
            found.append(quirk)
        except UserError as error:
            problems.append(str(error))
    return found, problems


def find_quirk(wanted: str) -> Quirk:
    """By name, or by the path of a `.toml` file."""
    if wanted.lower().endswith(".toml") and "\0" not in wanted:
        return load_quirk(user_path(wanted))
    paths = quirk_paths()
    if wanted.lower() not in paths:
        hint = did_you_mean(wanted, paths) or "; `evse-tui quirks` lists them"
        raise UserError(f"no quirk {wanted}{hint}")
    return load_quirk(paths[wanted.lower()])
