"""Block B: GetBaseReport and GetReport, answered in pages of NotifyReport."""

import asyncio
from collections.abc import Sequence
from typing import TYPE_CHECKING

from evse_tui.protocol.block import Block, answers, present
from evse_tui.protocol.paging import send_report
from evse_tui.protocol.v2.fields import check_size, status
from evse_tui.protocol.v2.variables import SHARED_BY_EVSES, address, attribute_value, attributes
from evse_tui.station.device_model import Slot
from evse_tui.station.variable import READ_ONLY, WRITE_ONLY
from evse_tui.station.variables.communication import REPORT_BYTES, REPORT_ITEMS
from evse_tui.support.clock import format_time
from evse_tui.wire.frames import Payload

if TYPE_CHECKING:
    from evse_tui.protocol.dialect import Dialect

MAX_OPEN_REPORTS = 10


def selects(wanted: Payload, slot: Slot) -> bool:
    """Whether a ComponentVariable covers a slot. What it leaves out matches everything."""
    ours, component, variable = slot.variable, wanted["component"], wanted.get("variable", {})
    evse = component.get("evse", {})
    return (
        component["name"].lower() == ours.component.lower()
        and "instance" not in component
        and (evse.get("id", slot.port) == slot.port or ours.component.lower() in SHARED_BY_EVSES)
        and evse.get("connectorId", 1) == 1
        and variable.get("name", ours.variable).lower() == ours.variable.lower()
        and variable.get("instance", ours.instance or "").lower() == (ours.instance or "").lower()
    )


class Reports(Block):
    def __init__(self, dialect: "Dialect") -> None:
        super().__init__(dialect)
        self._open: list[asyncio.Task[None]] = []

    @answers("GetBaseReport")
    def base_report(self, request: Payload) -> Payload:
        slots = self.station.model.catalogue.slots
        if request["reportBase"] == "ConfigurationInventory":
            slots = [slot for slot in slots if slot.variable.mutability is not READ_ONLY]
        elif request["reportBase"] == "SummaryInventory":
            slots = [slot for slot in slots if self._in_summary(slot)]
        return self._report(request["requestId"], slots)

    @answers("GetReport")
    def custom_report(self, request: Payload) -> Payload:
        model = self.station.model
        wanted, criteria = request.get("componentVariable", []), request.get("componentCriteria")
        check_size("GetReport", request, len(wanted), model[REPORT_ITEMS], model[REPORT_BYTES])
        slots = [
            slot
            for slot in model.catalogue.slots
            if (not wanted or any(selects(each, slot) for each in wanted))
            and (not criteria or any(self._meets(slot, each) for each in criteria))
        ]
        return self._report(request["requestId"], slots)

    def _in_summary(self, slot: Slot) -> bool:
        name = slot.variable.variable
        return name == "AvailabilityState" or (name == "Problem" and self.station.model.value(slot))

    def _meets(self, slot: Slot, criterion: str) -> bool:
        """A component with no such variable is active, available and enabled, with no problem."""
        model = self.station.model
        component = slot.name.partition(".")[0]
        flag = model.catalogue.by_name.get(f"{component}.{criterion}".lower())
        return bool(model.value(flag)) if flag else criterion != "Problem"

    def _report(self, request_id: int, slots: list[Slot]) -> Payload:
        if not slots:
            return status("EmptyResultSet")
        self._open = [sending for sending in self._open if not sending.done()]
        if len(self._open) >= MAX_OPEN_REPORTS:
            return status("Rejected", "OutOfMemory", "earlier reports are still being sent")
        generated = format_time(self.station.now())

        def page(entries: Sequence[Payload], number: int, more: bool) -> Payload:
            return {
                "requestId": request_id,
                "generatedAt": generated,
                "seqNo": number,
                "tbc": more,
                "reportData": list(entries),
            }

        entries = [self._entry(slot) for slot in slots]
        self._open.append(send_report(self, "NotifyReport", entries, page))
        return status("Accepted")

    def _entry(self, slot: Slot) -> Payload:
        variable, model = slot.variable, self.station.model
        readable = variable.mutability is not WRITE_ONLY
        values = [
            present(
                type=attribute,
                value=attribute_value(model, slot, attribute) if readable else None,
                mutability=variable.mutability.value,
                persistent=variable.live is None or variable.mutability is not READ_ONLY,
            )
            for attribute in attributes(slot)
        ]
        characteristics = present(
            dataType=variable.type,
            unit=variable.unit,
            minLimit=variable.minimum if variable.type in ("integer", "decimal") else None,
            maxLimit=model.maximum(slot),
            valuesList=",".join(variable.choices) or None,
            supportsMonitoring=self.dialect.takes("SetVariableMonitoring"),
        )
        return address(slot) | {
            "variableAttribute": values,
            "variableCharacteristics": characteristics,
        }
