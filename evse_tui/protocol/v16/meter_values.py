"""MeterValues outside the sampling of a transaction: clock-aligned and triggered."""

from evse_tui.protocol.block import present
from evse_tui.protocol.common.meter_values import Readings
from evse_tui.station.transaction import Reading
from evse_tui.station.variables.transactions import UPDATED_MEASURANDS
from evse_tui.support.clock import format_time
from evse_tui.wire.frames import Payload


def meter_value(reading: Reading) -> Payload:
    return {
        "timestamp": format_time(reading.time),
        "sampledValue": [
            present(
                value=str(sample.value),
                context=reading.context,
                measurand=sample.measurand,
                phase=sample.phase,
                location=sample.location,
                unit=None if sample.unit == "Hz" else sample.unit,  # 1.6 has no unit for it
            )
            for sample in reading.samples
        ],
    }


class MeterValues(Readings):
    triggered_measurands = UPDATED_MEASURANDS

    def request(self, port: int, reading: Reading) -> Payload:
        transaction = self.station.connector(port).transaction if port else None
        return present(
            connectorId=port,
            transactionId=transaction.csms_id if transaction else None,
            meterValue=[meter_value(reading)],
        )
