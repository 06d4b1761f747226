"""The gate that applies rules. A charger gets one only when its first rule is armed.

Rules see a frame in the order in which they were armed. Edits come first, each seeing the result of
the last; then the fates, each handing the frame to the next.
"""

import uuid
from collections.abc import Callable, Iterable
from functools import partial
from itertools import count
from random import Random

from msgspec import Struct

from evse_tui.lab.faults.effect import Edit, Fate, Passage, Proceed, Step
from evse_tui.lab.faults.fates import Then
from evse_tui.lab.faults.held import HeldFrames
from evse_tui.lab.faults.link import LinkFaults
from evse_tui.lab.faults.live import LiveValues
from evse_tui.lab.faults.paths import Condition, envelope_of, frame_facts
from evse_tui.lab.faults.rule import Rule
from evse_tui.protocol.charger import Charger
from evse_tui.support.errors import UserError
from evse_tui.support.recent import Recent
from evse_tui.support.records import replace
from evse_tui.wire import frames
from evse_tui.wire.frames import Call, CallError, CallResult, Frame, Malformed, MessageId, Send
from evse_tui.wire.gate import Gate, Line
from evse_tui.wire.link import Dial, Dialer, Socket

MAX_RULES = 200
_MAX_DETOURS = 32


class _Detour(Struct, frozen=True):
    """Where the answer goes to a call that a rule has sent again or under another id."""

    message_id: MessageId
    ignored_by: str | None = None
    take: Callable[[Frame], None] | None = None


class RuleGate(Gate):
    def __init__(self, charger: Charger, live: LiveValues, *, attended: bool = False) -> None:
        self.charger = charger
        self.live = live
        self.attended = attended
        """Someone is at the screen, so a call of ours does not time out while it is held."""
        self.rules: list[Rule] = []
        self.held = HeldFrames(self)
        self.postponed: list[Passage] = []
        self.stopped_calls = 0
        """How many calls of ours a rule has kept off the wire."""
        self._link = LinkFaults(self)
        self._detours: Recent[str, _Detour] = Recent(_MAX_DETOURS)
        self._numbers = count(1)
        self._seed = f"{charger.setup.seed}/{charger.setup.identity}"
        self._ids = Random(f"{self._seed}/ids")

    @property
    def follow_up_actions(self) -> set[str]:
        return {rule.effect.action for rule in self.rules if isinstance(rule.effect, Then)}

    def arm(self, rules: list[Rule]) -> None:
        if len(self.rules) + len(rules) > MAX_RULES:
            raise UserError(f"at most {MAX_RULES} rules can be armed: run `rule clear`")
        for rule in rules:
            rule.arm(next(self._numbers), self.charger.clock.monotonic(), self._seed)
            self.rules.append(rule)
            if rule.leg == "link" and (line := self.charger.connection.line):
                self._link.watch(line, rule)

    def disarm(self, rules: list[Rule]) -> None:
        self.rules = [rule for rule in self.rules if rule not in rules]
        if not any(rule.leg == "link" for rule in self.rules):
            self._link.close_ghosts()

    async def dial(self, dialer: Dialer, request: Dial) -> Socket:
        return await self._link.dial(dialer, request)

    def opened(self, line: Line) -> None:
        self._detours.clear()
        for rule in self.rules:
            if rule.leg == "link":
                self._link.watch(line, rule)
        while self.postponed:
            self._write(line, self.postponed.pop(0))

    def keeps_open(self, socket: Socket) -> bool:
        return self._link.keeps_open(socket)

    def outgoing(self, line: Line, frame: Frame, action: str | None) -> None:
        if self.rules:
            leg = "out" if isinstance(frame, Call | Send) else "reply"
            passage, fired = self.judge(Passage(leg, action, envelope_of(frame), frame.id))
            if passage.marks:
                self._travel(line, fired, partial(self._write, line), passage)
                return
        super().outgoing(line, frame, action)

    def incoming(self, line: Line, text: str, frame: Frame | Malformed) -> None:
        if isinstance(frame, Malformed) or not (self.rules or self._detours):
            super().incoming(line, text, frame)
            return
        is_answer = isinstance(frame, CallResult | CallError)
        detour = self._detours.pop(str(frame.id), None) if is_answer else None
        ours = replace(frame, id=detour.message_id) if detour else frame
        if detour and detour.take:
            line.record(text, frame, detour.ignored_by and f"{detour.ignored_by} ignores it")
            detour.take(ours)
            return
        if isinstance(ours, Call | Send):
            action: str | None = ours.action
        else:
            action = line.endpoint.action_answered_by(ours.id)
        passage, fired = self.judge(Passage("in", action, envelope_of(ours), ours.id))
        line.record(text, frame, passage.mark)
        if passage.marks:
            self._travel(line, fired, lambda last: line.deliver(frames.parse(last.text)), passage)
        else:
            line.deliver(ours)

    def judge(
        self, passage: Passage, rules: Iterable[Rule] | None = None
    ) -> tuple[Passage, list[Rule]]:
        """The frame as the edits leave it, and the rules that fired with a fate for it."""
        now, fates = self.charger.clock.monotonic(), []
        for rule in rules or self.rules:
            if not (
                rule.listens_to(passage.leg, passage.action, now) and self._fits(rule, passage)
            ):
                continue
            if isinstance(rule.effect, Fate):
                if rule.effect.suits(self, passage) and rule.fires():
                    passage.marks.append(rule.mark)
                    fates.append(rule)
            elif (edited := self._edited(rule, passage)) and rule.fires():
                passage = edited
                passage.marks.append(rule.mark)
        return passage, fates

    def new_id(self) -> str:
        return str(uuid.UUID(int=self._ids.getrandbits(128), version=4))

    def divert(self, call: Passage, ignored_by: str | None, take: Callable[[Frame], None]) -> None:
        """Have `take` get the answer to this call, in place of the station."""
        self._expect_answer(call, _Detour(call.message_id, ignored_by, take))

    def cut(self, line: Line, cause: str) -> None:
        if line.open:
            self.charger.connection.cut(f"{cause} cut the link")

    def report_stop(self, cause: str, did: str, passage: Passage, more: str = "") -> None:
        """Say what became of a frame, since the wire cannot show it."""
        self.stopped_calls += passage.leg == "out"
        whose = "the CSMS's" if passage.leg == "in" else "our"
        what = "" if passage.is_call else "answer to "
        frame = f"{whose} {what}{passage.action or 'an unknown call'}"
        self.charger.journal.warning("fault", f"{cause} {did} {frame}{more}")

    def _fits(self, rule: Rule, passage: Passage) -> bool:
        trigger = rule.trigger
        if not (trigger.when or trigger.until):
            return True
        station = self.charger.station
        facts = frame_facts(passage.envelope, passage.action) | {
            "@boot": str(station.registration.status or "None"),
            "@queue": len(station.outbox),
            "@backlog": passage.leg == "out" and self.charger.dialect.courier.sending_backlog,
        }

        def holds(condition: Condition) -> bool:
            try:
                return replace(condition, value=self.live.fill(condition.value)).holds(facts)
            except UserError:  # such as ${transaction}, before there is one
                return False

        rule.ended = any(map(holds, trigger.until))
        return not rule.ended and all(map(holds, trigger.when))

    def _edited(self, rule: Rule, passage: Passage) -> Passage | None:
        assert isinstance(rule.effect, Edit)
        copy = passage.copy()
        try:
            return copy if rule.effect.edit(self, copy) else None
        except UserError as error:
            self.charger.journal.warning("fault", f"{rule.name} is skipped: {error}")
            return None

    def _travel(self, line: Line, fired: list[Rule], arrive: Proceed, passage: Passage) -> None:
        if not line.open:
            return
        if not fired:
            arrive(passage)
            return
        rule, proceed = fired[0], partial(self._travel, line, fired[1:], arrive)
        assert isinstance(rule.effect, Fate)
        try:
            rule.effect.act(Step(self, line, rule.name, proceed), passage)
        except UserError as error:
            self.charger.journal.warning("fault", f"{rule.name} failed: {error}")

    def _write(self, line: Line, passage: Passage) -> None:
        wire_id = passage.envelope.get("@id")
        renamed = passage.leg == "out" and wire_id != passage.message_id
        known = self._detours.get(str(wire_id))  # it may be left from an unanswered call
        if renamed and not (known and known.message_id == passage.message_id):
            self._expect_answer(passage, _Detour(passage.message_id))
        line.write(passage.text, mark=passage.mark)

    def _expect_answer(self, call: Passage, detour: _Detour) -> None:
        self._detours[str(call.envelope.get("@id"))] = detour
