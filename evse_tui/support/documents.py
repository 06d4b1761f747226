"""Documents that users write: profiles, vehicles, themes, quirks and saved connections.

Each is declared once, as a Struct. msgspec reads one that is spelt exactly. Any other goes to
pydantic, which forgives letter case or says what is wrong, but takes a quarter of a start to load.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import msgspec
from msgspec import Struct, structs


class Document(Struct, frozen=True, forbid_unknown_fields=True):
    """Limits are `Meta` annotations. `__post_init__` raises ValueError for any other rule."""


class Respell(Struct, frozen=True):
    """An annotation that turns what a user may write into the exact spelling."""

    function: Callable[[Any], object]


ANY_CASE = Respell(lambda value: value.strip().lower() if isinstance(value, str) else value)

D = TypeVar("D", bound=Document)


def parse(kind: type[D], data: object, source: str) -> D:
    """Raises UserError, which names the source and the field."""
    try:
        document = msgspec.convert(data, kind, dec_hook=lambda _, text: Path(text))
        msgspec.json.encode(document, enc_hook=str)  # refuses text that is not valid Unicode
    except (msgspec.ValidationError, UnicodeError):
        from evse_tui.support.proofreading import proofread

        return proofread(kind, data, source)
    return document


def as_json(document: Document, *, defaults: bool = True) -> dict[str, Any]:
    """As a file holds it. With `defaults=False`, only the fields that differ from theirs."""

    def plain(value: object) -> object:
        if isinstance(value, Document):
            return as_json(value, defaults=defaults)
        if isinstance(value, tuple):
            return [plain(each) for each in value]
        return msgspec.to_builtins(value, enc_hook=str)

    return {
        field.encode_name: plain(value)
        for field, value in zip(structs.fields(document), structs.astuple(document), strict=True)
        if defaults or value != field.default
    }
