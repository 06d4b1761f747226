"""Whether transactions keep their identity: one id each, one end, no event lost or doubled."""

from msgspec import Struct

from evse_tui.lab.findings.ledger import Ledger
from evse_tui.support.recent import Recent
from evse_tui.wire.frames import Payload
from evse_tui.wire.tap import Crossing, value_at

_PLAUSIBLE_IDS = range(1, 2**31)


class _Sequence(Struct):
    highest: int
    started: object
    """The timestamp of its Started event, if that was seen."""
    answered: int | None = None
    ended: bool = False


class Transactions:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._start_of: Recent[int, str] = Recent()
        self._id_of: Recent[str, int] = Recent()
        self._stopped: Recent[int, None] = Recent()
        self._sequences: Recent[str, _Sequence] = Recent()

    def on_station_call(self, call: Crossing, request: Payload) -> None:
        if call.action == "TransactionEvent":
            self._on_event(call, request)
        elif call.action == "StartTransaction":
            if _start_key(request) in self._id_of:
                self._note_duplicate(call, "StartTransaction")
        elif call.action == "StopTransaction":
            self._on_stop(call, request.get("transactionId"))

    def on_csms_answer(self, answer: Crossing, request: Payload, result: Payload) -> None:
        if answer.action == "TransactionEvent":
            if sequence := self._sequences.get(event_transaction(request) or ""):
                sequence.answered = request.get("seqNo")
        elif answer.action == "StartTransaction":
            self._on_start_answer(answer, _start_key(request), result)
        elif answer.action == "StopTransaction":
            number = request.get("transactionId")
            if isinstance(number, int) and number in _PLAUSIBLE_IDS:
                self._stopped[number] = None
                self._id_of.pop(self._start_of.get(number, ""), None)

    def _on_start_answer(self, answer: Crossing, start: str, result: Payload) -> None:
        number = result.get("transactionId")
        if not isinstance(number, int):
            return
        if number <= 0 and value_at(result, ("idTagInfo", "status")) != "Accepted":
            self._start_of[number] = start  # a filler, since even a refusal needs an id
            return
        if self._start_of.get(number, start) != start:
            words = f"transaction id {number} was given twice, to different starts"
            self._ledger.note("transaction-id-twice", "csms", answer, words, field="transactionId")
        elif (first := self._id_of.get(start, number)) != number:
            words = f"one start, sent again, was given two transaction ids: {first} and {number}"
            self._ledger.note("two-transaction-ids", "csms", answer, words, field="transactionId")
        self._start_of[number], self._id_of[start] = start, number
        self._stopped.pop(number, None)

    def _on_stop(self, call: Crossing, number: object) -> None:
        if not isinstance(number, int):
            return
        if number in self._stopped:
            self._note_duplicate(call, f"StopTransaction of transaction {number}")
        elif number not in _PLAUSIBLE_IDS and number not in self._start_of:
            words = f"StopTransaction names transaction {number}, which the CSMS never gave"
            self._ledger.note("unknown-transaction", "station", call, words, field="transactionId")

    def _on_event(self, call: Crossing, request: Payload) -> None:
        name, seq_no = event_transaction(request), request.get("seqNo")
        if name is None or not isinstance(seq_no, int):
            return
        stage, sequence = request.get("eventType"), self._sequences.get(name)
        started = request.get("timestamp") if stage == "Started" else None
        if sequence and started and self._is_another(sequence, started, seq_no):
            words = f"transaction id {name} was given twice, to different starts"
            field = "transactionInfo.transactionId"
            self._ledger.note("transaction-id-twice", "station", call, words, field=field)
            sequence = None
        if sequence is None:
            sequence = _Sequence(seq_no, started)
        else:
            self._judge_order(call, sequence, seq_no, f"transaction {name}")
        sequence.highest = max(sequence.highest, seq_no)
        sequence.ended |= stage == "Ended"
        self._sequences[name] = sequence

    @staticmethod
    def _is_another(known: _Sequence, started: object, seq_no: int) -> bool:
        return started != known.started if known.started else seq_no > known.highest

    def _judge_order(self, call: Crossing, sequence: _Sequence, seq_no: int, name: str) -> None:
        highest = sequence.highest
        if seq_no == sequence.answered:
            self._note_duplicate(call, f"seqNo {seq_no} of {name}")
        elif seq_no > highest + 1:
            words = f"a gap in seqNo: {name} goes from {highest} to {seq_no}"
            self._ledger.note("seqno-gap", "station", call, words, field="seqNo")
        elif seq_no < highest:
            words = f"seqNo goes back from {highest} to {seq_no} in {name}"
            self._ledger.note("seqno-order", "station", call, words, field="seqNo")
        elif seq_no > highest and sequence.ended:
            words = f"{name} has an event after its end"
            self._ledger.note("event-after-end", "station", call, words)

    def _note_duplicate(self, call: Crossing, what: str) -> None:
        words = f"{what} was sent again after it had been answered"
        self._ledger.note("duplicate-message", "station", call, words)


def event_transaction(request: Payload) -> str | None:
    name = value_at(request, ("transactionInfo", "transactionId"))
    return name[:40] if isinstance(name, str) else None


def _start_key(request: Payload) -> str:
    """What a retry of a start has in common with the first try."""
    return str([request.get(key) for key in ("connectorId", "meterStart", "timestamp")])[:200]
