"""The one place that decodes the text files that users hand us."""

import codecs
import json
import os
import re
from pathlib import Path
from typing import Any

from evse_tui.support.errors import UserError

MAX_FILE_BYTES = 4 * 1024 * 1024

# UTF-32 LE comes first because its mark begins with that of UTF-16 LE.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def encoding_of(head: bytes) -> str:
    """The encoding that a file's first bytes show: a byte-order mark, or UTF-16's zero bytes."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if len(head) >= 2 and (head[0] == 0) != (head[1] == 0):
        return "utf-16-be" if head[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def decode(data: bytes, name: str) -> str:
    """Text with plain newlines. A legacy code page is ambiguous, so it is refused, not guessed."""
    encoding = encoding_of(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        expected = encoding.removesuffix("-sig").upper()
        raise UserError(
            f"{name}, line {line}: byte 0x{error.object[error.start]:02x} is not {expected} text; "
            "save the file as UTF-8"
        ) from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise UserError(f"cannot read {path}: {error.strerror or error}") from None
    if len(data) > limit:
        raise UserError(f"{path} is larger than the limit of {limit // 1024:,} KiB")
    return data


def read_text(path: Path) -> str:
    return decode(read_bytes(path), str(path))


def read_json(path: Path) -> Any:
    text = read_text(path)
    if not text.strip():
        raise UserError(f"{path} is empty")

    def refuse_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if key in found:
                raise UserError(f"{path}: the key {key!r} is given twice; keep one")
            found[key] = value
        return found

    try:
        return json.loads(text, object_pairs_hook=refuse_repeats)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise UserError(f"{path}, {place}: not valid JSON: {_json_slip(error)}") from None
    except (RecursionError, ValueError):
        raise UserError(f"{path}: nested too deeply, or a number is too long") from None


def _json_slip(error: json.JSONDecodeError) -> str:
    """The parser only says what it expected. For the usual slips, say what it found."""
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos :]
    if re.match(r",\s*[]}]", rest) or (before.endswith(",") and rest.startswith(("]", "}"))):
        return "remove the comma before the closing bracket"
    if rest.startswith(("//", "/*", "#")):
        return "it cannot hold comments"
    if rest.startswith("```"):
        return "remove the ``` around it"
    return 'use straight double quotes (")' if rest.startswith(("'", "“", "”")) else error.msg


def read_toml(path: Path) -> dict[str, Any]:
    import tomllib

    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise UserError(f"{path}: not valid TOML: {error}") from None
    except (RecursionError, ValueError):
        raise UserError(f"{path}: nested too deeply, or a number is too long") from None


def user_path(text: str | Path) -> Path:
    """With `~` expanded. Where pathlib would raise for an unknown `~user`, it is left as it is."""
    return Path(os.path.expanduser(text))  # noqa: PTH111
