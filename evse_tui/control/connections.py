"""Saved connections: a name for a CSMS's URL, the id, the version and TLS files. No passwords."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from msgspec import Struct, structs

from evse_tui.support import documents
from evse_tui.support.errors import UserError, did_you_mean
from evse_tui.support.files import read_json, user_path
from evse_tui.support.folders import config_dir, data_files
from evse_tui.support.private_files import make_private_folder
from evse_tui.wire.link import check_url, split_credentials
from evse_tui.wire.version import AnyVersion

_NAME = re.compile(r"\w[\w.-]{0,63}")


class Connection(documents.Document, frozen=True):
    """Its fields are named as the options that they stand in for."""

    url: str | None = None
    """None for the built-in CSMS."""
    id: str | None = None
    ocpp: AnyVersion | None = None
    user: str | None = None
    root_cert: Path | None = None
    cert: Path | None = None
    key: Path | None = None
    skip_verify: bool = False
    ciphers: str | None = None

    def __post_init__(self) -> None:
        if self.url is not None:
            try:
                check_url(self.url)
            except UserError as error:
                raise ValueError(f"url: {error}") from None
            if split_credentials(self.url)[2]:
                raise ValueError("url: cannot hold a password; give that apart")
        for name, value in structs.asdict(self).items():
            if isinstance(value, Path):
                structs.force_setattr(self, name, user_path(value).absolute())


@dataclass(frozen=True)
class Destination:
    connection: Connection
    password: str = field(default="", repr=False)


class Switchboard(Struct, frozen=True):
    """How the app moves to another CSMS: it exits with a Destination that has passed `check`."""

    current: Connection
    check: Callable[[Destination], object]
    """Raises UserError."""


def saved_connections() -> tuple[dict[str, Connection], list[str]]:
    """Those that load, and what is wrong with the others."""
    found, problems = {}, []
    for name, path in _files().items():
        try:
            found[name] = _load(path)
        except UserError as error:
            problems.append(str(error))
    return found, problems


def find_connection(name: str) -> Connection:
    return _load(_path_of(name))


def save_connection(name: str, connection: Connection) -> Path:
    if not _NAME.fullmatch(name):
        raise UserError("a connection's name is up to 64 letters, digits, '.', '_' and '-'")
    path = _files().get(name.lower()) or config_dir() / "connections" / f"{name.lower()}.json"
    draft = path.with_name(f".{path.name}")
    try:
        make_private_folder(path.parent)
        fields = documents.as_json(connection, defaults=False)
        draft.write_text(json.dumps(fields, indent=2) + "\n", encoding="utf-8")
        draft.replace(path)
    except OSError as error:
        raise UserError(f"cannot write {path}: {error.strerror}") from None
    return path


def remove_connection(name: str) -> None:
    path = _path_of(name)
    try:
        path.unlink()
    except OSError as error:
        raise UserError(f"cannot remove {path}: {error.strerror}") from None


def _files() -> dict[str, Path]:
    return {path.stem.lower(): path for path in data_files("connections", ".json")}


def _path_of(name: str) -> Path:
    files = _files()
    if name.lower() not in files:
        hint = did_you_mean(name, files) or "; `evse-tui connections` lists the saved ones"
        raise UserError(f"no saved connection {name}{hint}")
    return files[name.lower()]


def _load(path: Path) -> Connection:
    return documents.parse(Connection, read_json(path), str(path))
