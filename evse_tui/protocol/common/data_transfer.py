"""Block P. The station has no vendor extensions."""

from evse_tui.protocol.block import Block, answers
from evse_tui.wire.frames import Payload


class DataTransfer(Block):
    @answers("DataTransfer")
    def transfer(self, _: Payload) -> Payload:
        constrained = self.station.capabilities.constrained  # section 4 of the 2.Lite note
        return {"status": "Rejected" if constrained else "UnknownVendorId"}
