"""Bounds on what a schema leaves open: a number may be huge, and `customData` may hold anything."""

import json
from collections.abc import Iterator
from typing import Any

# Nothing physical comes near this.
MAX_NUMBER = 10**12
KIB = 1024
# What `[]` takes in memory, however short it is as text.
_CONTAINER_BYTES = 64

_dumps = json.JSONEncoder(separators=(",", ":")).encode


def bounded(value: float) -> float:
    return float(min(max(value, -MAX_NUMBER), MAX_NUMBER))


def numbers_in(value: Any) -> Iterator[float]:
    """Every number in a JSON value, but for those in `customData`."""
    if isinstance(value, dict):
        value = [child for key, child in value.items() if key != "customData"]
    if isinstance(value, list):
        for child in value:
            yield from numbers_in(child)
    elif isinstance(value, int | float):
        yield value


def json_size(value: Any) -> int:
    """In bytes, as it is stored."""
    return len(_dumps(value))


def oversize(what: str, value: Any, most: int) -> str | None:
    """Why a value is too large to keep, if it is."""
    text = _dumps(value)
    if len(text) > most:
        return f"{what} takes {len(text):,} bytes; the limit is {most // KIB} KiB"
    containers, most_containers = text.count("[") + text.count("{"), most // _CONTAINER_BYTES
    if containers > most_containers:
        return f"{what} has {containers:,} objects and arrays; the limit is {most_containers:,}"
    return None
