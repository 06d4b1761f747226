"""Calls that are worth making late, but must never hold the outbox up if the CSMS refuses them."""

import asyncio
from collections.abc import Hashable
from functools import partial

from evse_tui.protocol.block import Block
from evse_tui.station.registration import BootAccepted, LinkUp
from evse_tui.wire.endpoint import Outcome, is_lost
from evse_tui.wire.frames import Payload


class Reminders:
    """Posts a call, and again once the link is back if it was lost. Lasts for one boot."""

    def __init__(self, block: Block) -> None:
        self._block = block
        self._owed: dict[Hashable, tuple[str, Payload]] = {}
        for kind in (LinkUp, BootAccepted):
            block.station.events.subscribe(kind, lambda _: self._post_owed())

    def post(self, topic: Hashable, action: str, payload: Payload) -> None:
        """Of the calls on one topic, only the last is kept for later."""
        self._owed[topic] = (action, payload)
        if self._block.station.registration.online:
            self._post(topic)

    def forget(self, topic: Hashable) -> None:
        self._owed.pop(topic, None)

    def _post_owed(self) -> None:
        if self._block.station.registration.online:
            for topic in self._owed:
                self._post(topic)

    def _post(self, topic: Hashable) -> None:
        call = self._owed[topic]
        self._block.post(*call).add_done_callback(partial(self._settle, topic, call))

    def _settle(self, topic: Hashable, call: object, sent: "asyncio.Future[Outcome]") -> None:
        if not is_lost(sent.result()) and self._owed.get(topic) is call:
            self.forget(topic)
