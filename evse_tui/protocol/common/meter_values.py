"""Clock-aligned and triggered readings. An aligned one joins the port's transaction, if any."""

from abc import abstractmethod

from evse_tui.hardware.meter import IMPORT_REGISTER
from evse_tui.protocol.block import Block, hears, triggers
from evse_tui.station.metering import MeterRead
from evse_tui.station.transaction import Reading
from evse_tui.station.variable import Variable
from evse_tui.wire.frames import Payload


class Readings(Block):
    triggered_measurands: Variable[tuple[str, ...]]

    @abstractmethod
    def request(self, port: int, reading: Reading) -> Payload:
        """A MeterValues. Port 0 is the main meter."""

    @hears(MeterRead)
    def on_aligned(self, event: MeterRead) -> None:
        if event.port and (connector := self.station.connector(event.port)).transaction:
            self.station.transactions.report(connector, "MeterValueClock", event.reading)
        else:
            self.post("MeterValues", self.request(event.port, event.reading))

    @triggers("MeterValues")
    def on_trigger(self, port: int | None) -> bool:
        station = self.station
        measurands = station.model[self.triggered_measurands] or (IMPORT_REGISTER,)
        sent = False
        for each in range(1, len(station.connectors) + 1) if port is None else [port]:
            if reading := station.metering.read(each, measurands, "Trigger"):
                self.post("MeterValues", self.request(each, reading))
                sent = True
        return sent
