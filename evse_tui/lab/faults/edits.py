"""Effects that change a frame's fields or its text."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from evse_tui.lab.faults.effect import FRAME_LEGS, Edit, Passage
from evse_tui.lab.faults.paths import PAYLOAD, Path
from evse_tui.support.recent import Recent

if TYPE_CHECKING:
    from evse_tui.lab.faults.gate import RuleGate

_AND_HANDSHAKE = (*FRAME_LEGS, "handshake")
MAX_REMEMBERED_TRANSACTIONS = 1000


@dataclass
class Set(Edit):
    """Give a field this value, adding it if need be."""

    USAGE, WHERE = "set PATH JSON", _AND_HANDSHAKE
    path: Path
    value: Any

    def edit(self, gate: "RuleGate", passage: Passage) -> bool:
        places = self.path.places(passage.envelope, create=True)
        for parent, key in places:
            parent[key] = gate.live.fill(self.value, passage.envelope)
        return bool(places)


@dataclass
class Remove(Edit):
    """Leave a field out."""

    USAGE, WHERE = "remove PATH", _AND_HANDSHAKE
    path: Path

    def edit(self, gate: "RuleGate", passage: Passage) -> bool:
        places = self.path.places(passage.envelope)
        for parent, key in reversed(places):
            del parent[key]
        return bool(places)


@dataclass
class Rename(Edit):
    """Give a field another key."""

    USAGE = "rename PATH NAME"
    path: Path
    key: str

    def edit(self, gate: "RuleGate", passage: Passage) -> bool:
        places = [each for each in self.path.places(passage.envelope) if isinstance(each[0], dict)]
        for parent, old in places:
            entries = [(self.key if key == old else key, value) for key, value in parent.items()]
            parent.clear()
            parent.update(entries)
        return bool(places)


@dataclass
class Append(Edit):
    """Add to the end of a string or a list."""

    USAGE, WHERE = "append PATH JSON", _AND_HANDSHAKE
    path: Path
    value: Any

    def edit(self, gate: "RuleGate", passage: Passage) -> bool:
        places = self.path.places(passage.envelope)
        places = [(parent, key) for parent, key in places if isinstance(parent[key], str | list)]
        for parent, key in places:
            value = gate.live.fill(self.value, passage.envelope)
            parent[key] += str(value) if isinstance(parent[key], str) else [value]
        return bool(places)


@dataclass
class Truncate(Edit):
    """Keep the first N characters of the frame; a negative N cuts that many off its end."""

    USAGE = "truncate N"
    length: int

    def edit(self, gate: "RuleGate", passage: Passage) -> bool:
        shortens = self.length < len(passage.text)
        passage.length = self.length
        return shortens


class AsBinary(Edit):
    """Send it as a binary WebSocket message."""

    USAGE, WHERE = "binary", ("out", "reply")

    def edit(self, gate: "RuleGate", passage: Passage) -> bool:
        passage.binary = True
        return True


@dataclass
class AsMeterValues(Edit):
    """Send a periodic TransactionEvent as MeterValues, and close the gap in seqNo."""

    USAGE, WHERE = "as-metervalues", ("out",)
    _taken: Recent[str, tuple[int, int]] = field(
        default_factory=lambda: Recent(MAX_REMEMBERED_TRANSACTIONS)
    )
    """By transaction: how many events were taken out of its sequence, and the latest of them."""

    def edit(self, gate: "RuleGate", passage: Passage) -> bool:
        match passage.payload:
            case {"seqNo": int(number), "transactionInfo": {"transactionId": str(transaction)}}:
                count, latest = self._taken.get(transaction, (0, -1))
            case _:
                return False
        match passage.payload:
            case {
                "triggerReason": "MeterValuePeriodic",
                "evse": {"id": port},
                "meterValue": values,
            }:
                if number > latest:  # a retry is not counted again
                    self._taken[transaction] = count + 1, number
                passage.envelope["@action"] = "MeterValues"
                passage.envelope[PAYLOAD] = {"evseId": port, "meterValue": values}
                return True
        passage.payload["seqNo"] -= count
        return count > 0
