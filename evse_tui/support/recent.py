"""A dictionary that a peer cannot grow without end."""

from typing import TypeVar

K = TypeVar("K")
V = TypeVar("V")

MAX_REMEMBERED = 256


class Recent(dict[K, V]):
    """Forgets the key that was set longest ago."""

    __slots__ = ("_limit",)

    def __init__(self, limit: int = MAX_REMEMBERED) -> None:
        self._limit = limit

    def __setitem__(self, key: K, value: V) -> None:
        self.pop(key, None)
        super().__setitem__(key, value)
        if len(self) > self._limit:
            del self[next(iter(self))]
