"""Bounds on what a schema leaves open: a number may be huge, and `customData` may hold anything."""

import json
from collections.abc import Iterator
from typing import Any

# Nothing physical comes near this.
MAX_NUMBER = 10**12
KIB = 1024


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
    return len(json.dumps(value, separators=(",", ":")))


def oversize(what: str, value: Any, most: int) -> str | None:
    """Why a value is too large to keep, if it is."""
    size = json_size(value)
    return f"{what} takes {size:,} bytes; the limit is {most // KIB} KiB" if size > most else None
