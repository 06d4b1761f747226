"""The station's event bus. Events are frozen records, declared beside what publishes them."""

from collections.abc import Callable
from typing import Any, TypeVar

from msgspec import Struct


class Event(Struct, frozen=True):
    pass


E = TypeVar("E", bound=Event)


class Bus:
    """Delivers at once and in order. A listener that fails does not stop the others."""

    def __init__(self, on_error: Callable[[BaseException], None]) -> None:
        self._listeners: dict[type[Event], list[Callable[[Any], object]]] = {}
        self._on_error = on_error

    def subscribe(self, kind: type[E], listener: Callable[[E], object]) -> None:
        self._listeners.setdefault(kind, []).append(listener)

    def publish(self, event: Event) -> None:
        for listener in self._listeners.get(type(event), ()):
            try:
                listener(event)
            except Exception as error:
                self._on_error(error)
