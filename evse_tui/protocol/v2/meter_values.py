"""Block J: clock-aligned and triggered readings. A transaction's own go in TransactionEvent."""

from evse_tui.protocol.common.meter_values import Readings
from evse_tui.protocol.v2.fields import meter_value
from evse_tui.station.transaction import Reading
from evse_tui.station.variables.transactions import ALIGNED_MEASURANDS
from evse_tui.wire.frames import Payload


class MeterValues(Readings):
    triggered_measurands = ALIGNED_MEASURANDS

    def request(self, port: int, reading: Reading) -> Payload:
        return {"evseId": port, "meterValue": [meter_value(reading)]}
