"""Reads a document that is not spelt exactly, or words what is wrong with it."""

import json
import operator
from collections.abc import Iterable, Iterator
from functools import cache, partial, reduce
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from msgspec import Meta, structs
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationError,
    create_model,
    model_validator,
)
from pydantic_core import ErrorDetails

from evse_tui.support.documents import D, Document, Respell
from evse_tui.support.errors import UserError, did_you_mean
from evse_tui.support.text import shorten

_LIMITS = ("gt", "ge", "le", "min_length", "max_length")


class _Draft(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, populate_by_name=True)

    @model_validator(mode="before")
    @classmethod
    def _fold_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        folded = {str(key).strip().lower(): value for key, value in data.items()}
        if len(folded) < len(data):
            raise ValueError("a key is given twice, in different letter case; keep one")
        return folded


def proofread(kind: type[D], data: object, source: str) -> D:
    try:
        document: D = _reader(kind).validate_python(data)
    except ValidationError as failure:
        # A misspelt key also shows up as a missing one; the misspelling is the better hint.
        errors = sorted(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
        raise UserError(f"{source}: {_describe(kind, errors[0])}") from None
    return document


@cache
def _reader(kind: type[Document]) -> TypeAdapter[Any]:
    return TypeAdapter(_for_pydantic(kind))


def _for_pydantic(annotation: Any) -> Any:
    """The same type with the same limits, in pydantic's terms."""
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return Annotated[_for_pydantic(parts[0]), *(_rule(each, parts[0]) for each in parts[1:])]
    if origin in (Union, UnionType):
        return reduce(operator.or_, map(_for_pydantic, parts))
    if origin in (tuple, dict):
        return origin[*map(_for_pydantic, parts)]
    return _draft_of(annotation) if _is_document(annotation) else annotation


def _rule(note: Meta | Respell, of: object) -> Any:
    if isinstance(note, Respell):
        return BeforeValidator(partial(_respelt, note))
    limits = {name: limit for name in _LIMITS if (limit := getattr(note, name)) is not None}
    return Field(strict=True, **limits) if of is float else Field(**limits)


def _respelt(respell: Respell, value: object) -> object:
    try:
        return respell.function(value)
    except UserError as error:
        raise ValueError(error) from None


def _draft_of(kind: type[Document]) -> Any:
    fields: dict[str, Any] = {
        field.name: (
            _for_pydantic(field.type),
            Field(... if field.required else None, alias=field.encode_name),
        )
        for field in structs.fields(kind)
    }

    def finish(draft: _Draft) -> Document:
        return kind(**{name: getattr(draft, name) for name in draft.model_fields_set})

    return Annotated[create_model(kind.__name__, __base__=_Draft, **fields), AfterValidator(finish)]


def _describe(kind: type[Document], error: ErrorDetails) -> str:
    path = error["loc"]
    field = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path)
    prefix = f"{field.lstrip('.')}: " if path else ""
    match error["type"]:
        case "extra_forbidden":
            keys = _keys_at(kind, path[:-1])
            hint = did_you_mean(str(path[-1]), keys) or f"; the keys here are {', '.join(keys)}"
            return f"{prefix}unknown key{hint}"
        case "missing":
            return f"{prefix}is required but missing"
        case "value_error":
            return prefix + error["msg"].removeprefix("Value error, ")
        case "model_type":
            wanted = f"should be an object with keys such as {', '.join(_keys_at(kind, path)[:4])}"
        case "float_type" if isinstance(error["input"], str):
            wanted = "should be a number, with no quotes or unit"
        case "tuple_type":
            wanted = "should be a list"
        case "too_short":
            wanted = f"should have at least {error['ctx']['min_length']} entry"
        case "too_long":
            wanted = f"should have at most {error['ctx']['max_length']} entries"
        case _:
            wanted = error["msg"].removeprefix("Input ").removeprefix("String ")
    given = shorten(json.dumps(error["input"], default=str, ensure_ascii=False), 40)
    return f"{prefix}{wanted}; got {given}"


def _keys_at(kind: type[Document], path: tuple[int | str, ...]) -> list[str]:
    for part in path:
        types = [field.type for field in structs.fields(kind) if field.encode_name == part]
        kind = next(_documents_in(types), kind)
    return [field.encode_name for field in structs.fields(kind)]


def _documents_in(annotations: Iterable[Any]) -> Iterator[type[Document]]:
    for annotation in annotations:
        if _is_document(annotation):
            yield annotation
        yield from _documents_in(get_args(annotation))


def _is_document(annotation: object) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, Document)
