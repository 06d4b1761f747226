"""Each port's display, which shows one message at a time.

Of the messages that apply to a port now, only those of the highest priority are shown, in turn.
A driver's personal message counts as InFront for as long as the session lasts.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, Any, NamedTuple

from msgspec import Struct

from evse_tui.station.bounds import KIB, oversize
from evse_tui.station.connector import Connector
from evse_tui.station.declined import Declined
from evse_tui.station.events import Event
from evse_tui.station.feature import Feature, Notice
from evse_tui.station.granting import Granted
from evse_tui.station.status import Activity
from evse_tui.station.switches import switched_on
from evse_tui.station.timekeeping import ClockAdjusted
from evse_tui.station.tokens import MAX_AWAITED, Token
from evse_tui.station.transaction import Grant, TransactionEvent
from evse_tui.station.variables import display as settings
from evse_tui.support.clock import format_time, parse_time
from evse_tui.support.recent import Recent

if TYPE_CHECKING:
    from evse_tui.station.station import Station

TURN_SECONDS = 5
# The schema bounds every other part of a message.
MAX_DISPLAY_BYTES = 4 * KIB
_STATES = {
    Activity.FAULTED: "Faulted",
    Activity.UNAVAILABLE: "Unavailable",
    Activity.CHARGING: "Charging",
    Activity.SUSPENDED_EV: "Suspended",
    Activity.SUSPENDED_EVSE: "Suspended",
}


class Text(NamedTuple):
    format: str
    content: str
    language: str | None = None


@dataclass(frozen=True, slots=True)
class Message:
    id: int
    priority: str
    texts: tuple[Text, ...]
    """The same words in one language or more."""
    state: str | None = None
    transaction_id: str | None = None
    port: int = 0
    """0 for every port."""
    starts: datetime | None = None
    ends: datetime | None = None
    display: Any = field(default=None, compare=False)
    """How the CSMS named the display, to be told back to it."""

    def dump(self) -> list[Any]:
        times = [format_time(each) if each else None for each in (self.starts, self.ends)]
        where = [self.state, self.transaction_id, self.port]
        return [self.id, self.priority, self.texts, *where, *times, self.display]

    @classmethod
    def load(cls, saved: list[Any]) -> "Message":
        number, priority, texts, state, transaction_id, port, starts, ends, display = saved
        texts, starts, ends = tuple(Text(*t) for t in texts), parse_time(starts), parse_time(ends)
        return cls(number, priority, texts, state, transaction_id, port, starts, ends, display)


class Driver(Struct):
    """What the CSMS has said for and about the driver at a port."""

    texts: Sequence[Text] = ()
    languages: Sequence[str] = ()
    grant: Grant | None = None


class Display(Feature):
    def __init__(self, station: "Station") -> None:
        super().__init__(station)
        self._saved = station.store.section(settings.MESSAGES_SECTION)
        self.messages = {each[0]: Message.load(each) for _, each in self._saved.items()}
        self._expected: Recent[str, Driver] = Recent(MAX_AWAITED)
        self._drivers: dict[int, Driver] = {}
        station.events.subscribe(Granted, self._welcome)
        station.events.subscribe(TransactionEvent, self._drop_with_transaction)
        station.events.subscribe(ClockAdjusted, self._drop_expired)
        self._drop_expired()

    @property
    def enabled(self) -> bool:
        return switched_on(self.station, settings.DISPLAY_AVAILABLE, settings.DISPLAY_ENABLED)

    def set(self, message: Message) -> None:
        """Take a message in place of any with its id. Raises Declined."""
        self._check(message)
        replaced = [
            each.id
            for each in self.messages.values()
            if each.id == message.id or _rivals(each, message)
        ]
        if len(self.messages) - len(replaced) >= settings.MAX_MESSAGES:
            raise Declined(f"there are {settings.MAX_MESSAGES} messages already", "OutOfMemory")
        for number in replaced:
            self.clear(number)
        self.messages[message.id] = message
        self._saved.put(str(message.id), message.dump())
        self.station.journal.info("display", f"message {message.id}: {message.texts[0].content}")
        self._drop_expired()

    def clear(self, message_id: int) -> bool:
        self._saved.delete(str(message_id))
        return self.messages.pop(message_id, None) is not None

    def expect(self, token: Token, driver: Driver) -> None:
        """Keep what the CSMS said of a token until that is granted a port."""
        self._expected[token.key] = driver
        self._log_personal(driver.texts)

    def address(self, port: int | None, news: Driver) -> None:
        """Update a session's personal message or languages. One that is over has no port."""
        driver = self._drivers.setdefault(port, Driver()) if port else Driver()
        if news.texts and news.texts != driver.texts:
            self._log_personal(news.texts)
        driver.texts = news.texts or driver.texts
        driver.languages = news.languages or driver.languages

    def words(self, texts: Sequence[Text], port: int = 0) -> str:
        """The best-suited language, on one line and with no secret in it."""
        driver = self._driver_at(port) if port else Driver()
        by_language = {_primary(each.language or ""): each for each in reversed(texts)}
        wanted = map(_primary, (*driver.languages, self.station.model[settings.LANGUAGE]))
        text = next((by_language[each] for each in wanted if each in by_language), texts[0])
        return " ".join(self.station.journal.scrub(text.content).split())

    def showing(self, port: int) -> list[Message]:
        """The messages that take turns on a port now. A personal one has the id -1."""
        if not (self.messages or self._drivers) or not self.enabled:
            return []
        connector = self.station.connector(port)
        found = [each for each in self.messages.values() if self._applies(each, connector)]
        if personal := self._driver_at(port).texts:
            found.insert(0, Message(-1, "InFront", tuple(personal)))
        top = min((each.priority for each in found), key=settings.PRIORITIES.index, default=None)
        return [each for each in found if each.priority == top]

    def notices(self, port: int) -> list[Notice]:
        if not (turns := self.showing(port) if port else []):
            return []
        turn = int(self.station.clock.monotonic() // TURN_SECONDS) % len(turns)
        counter = f"{turn + 1}/{len(turns)} " if len(turns) > 1 else ""
        return [Notice(f"» {counter}{self.words(turns[turn].texts, port)}")]

    def report(self, port: int) -> dict[str, Any]:
        turns = self.showing(port) if port else []
        return {"display": [self.words(each.texts, port) for each in turns]} if turns else {}

    def _check(self, message: Message) -> None:
        station, model = self.station, self.station.model
        if not self.enabled:
            raise Declined("the display is switched off", "NotEnabled")
        if any(each.format not in model[settings.SUPPORTED_FORMATS] for each in message.texts):
            raise _unsupported("format", "NotSupportedMessageFormat")
        if message.priority not in model[settings.SUPPORTED_PRIORITIES]:
            raise _unsupported("priority", "NotSupportedPriority")
        if message.state and message.state not in model[settings.SUPPORTED_STATES]:
            raise _unsupported("state", "NotSupportedState")
        if message.transaction_id is not None and not station.transactions.find(
            message.transaction_id
        ):
            raise Declined("no such transaction runs", "TxNotFound", status="UnknownTransaction")
        if message.port and not station.has_port(message.port):
            raise Declined("there is no such port", "UnknownEvse")
        if why := oversize("the field display", message.display, MAX_DISPLAY_BYTES):
            raise Declined(why, "TooLargeElement")
        if message.id < 0:
            raise Declined("the id is negative", "ValuePositiveOnly")
        if message.ends and message.ends <= max(station.now(), message.starts or station.now()):
            raise Declined("it would end before it is shown", "InvalidValue")

    def _applies(self, message: Message, connector: Connector) -> bool:
        running = connector.transaction.id if connector.transaction else None
        return (
            message.port in (0, connector.number)
            and message.transaction_id in (None, running)
            and message.state in (None, self._state_of(connector))
            and (message.starts is None or message.starts <= self.station.now())
        )

    def _state_of(self, connector: Connector) -> str:
        state = _STATES.get(connector.status.activity, "Idle")
        if connector.port.allocated_kw < 0:
            state = "Discharging"
        coarse = not switched_on(self.station, settings.SUPPORTED_STATES)
        return "Charging" if coarse and state in ("Suspended", "Discharging") else state

    def _driver_at(self, port: int) -> Driver:
        connector = self.station.connector(port)
        in_session = connector.grant or connector.transaction
        return self._drivers.get(port, Driver()) if in_session else Driver()

    def _welcome(self, event: Granted) -> None:
        self._drivers.pop(event.port, None)
        moved = self._drivers.pop(event.moved_from or 0, None)
        if moved and not event.grant.same_as(moved.grant):  # left by a grant that came to nothing
            moved = None
        if driver := moved or self._expected.pop(event.grant.token.key, None):
            driver.grant = event.grant
            self._drivers[event.port] = driver

    def _drop_with_transaction(self, event: TransactionEvent) -> None:
        if event.stage == "Ended":
            self._drivers.pop(event.transaction.port, None)
            for message in list(self.messages.values()):
                if message.transaction_id == event.transaction.id:
                    self.clear(message.id)

    def _drop_expired(self, _: Event | None = None) -> None:
        now = self.station.now()
        for message in list(self.messages.values()):
            if message.ends and message.ends <= now:
                self.clear(message.id)
        if ends := [each.ends for each in self.messages.values() if each.ends]:
            seconds = max((min(ends) - now).total_seconds(), 0.001)
            self.station.alarm("display", self._drop_expired).set(seconds)

    def _log_personal(self, texts: Sequence[Text]) -> None:
        if texts and self.enabled:
            self.station.journal.info("display", f"for the driver: {self.words(texts)}")


def _rivals(one: Message, other: Message) -> bool:
    """Only one message can be always in front in the same place and state."""
    places = [(each.port, each.state, each.transaction_id) for each in (one, other)]
    return one.priority == other.priority == "AlwaysFront" and places[0] == places[1]


def _unsupported(what: str, status: str) -> Declined:
    return Declined(f"the display does not take that {what}", "UnsupportedParam", status=status)


def _primary(language: str) -> str:
    return language.lower().partition("-")[0]
