"""Lets one stage of the reader run a little ahead of the next."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")

MAX_ITEMS = 200
MAX_CHARACTERS = 200_000


def in_batches(items: Iterable[T], text_of: Callable[[T], str]) -> Iterator[T]:
    """The same items. A stage that runs many times in a row stays in the processor's caches."""
    batch: list[T] = []
    characters = 0
    for item in items:
        batch.append(item)
        characters += len(text_of(item))
        if len(batch) == MAX_ITEMS or characters >= MAX_CHARACTERS:
            yield from batch
            batch, characters = [], 0
    yield from batch
