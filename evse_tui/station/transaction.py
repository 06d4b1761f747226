"""A transaction, the grant that lets it draw energy, and the events of its life."""

from datetime import datetime
from enum import StrEnum
from typing import Any, Literal

from msgspec import Struct, field
from msgspec.structs import astuple

from evse_tui.hardware.meter import Sample
from evse_tui.station.events import Event
from evse_tui.station.tokens import Token, load_token
from evse_tui.support.clock import format_time

Stage = Literal["Started", "Updated", "Ended"]
Context = Literal[
    "Transaction.Begin", "Transaction.End", "Sample.Periodic", "Sample.Clock", "Trigger"
]
MAX_COLLECTED = 100


class ChargingState(StrEnum):
    IDLE = "Idle"
    EV_CONNECTED = "EVConnected"
    CHARGING = "Charging"
    SUSPENDED_EV = "SuspendedEV"
    SUSPENDED_EVSE = "SuspendedEVSE"


class Cause(Struct, frozen=True):
    """What happened, and the reason to give if it ends the transaction."""

    trigger: str
    reason: str = "Other"


CABLE_IN = Cause("CablePluggedIn")
CABLE_OUT = Cause("EVCommunicationLost", "EVDisconnected")
CARD_START = Cause("Authorized")
CARD_STOP = Cause("StopAuthorized", "Local")
MASTER_PASS = Cause("StopAuthorized", "MasterPass")
REMOTE_START = Cause("RemoteStart")
REMOTE_STOP = Cause("RemoteStop", "Remote")
REFUSED = Cause("Deauthorized", "DeAuthorized")
NO_CABLE = Cause("EVConnectTimeout", "Timeout")
POWER_LOSS = Cause("AbnormalCondition", "PowerLoss")


class Reading(Struct, frozen=True):
    time: datetime
    context: Context
    samples: tuple[Sample, ...]

    def dump(self) -> list[Any]:
        return [format_time(self.time), self.context, [astuple(each) for each in self.samples]]

    @classmethod
    def load(cls, saved: list[Any]) -> "Reading":
        time, context, samples = saved
        return cls(datetime.fromisoformat(time), context, tuple(Sample(*each) for each in samples))


class Grant(Struct, frozen=True):
    """Leave to charge on one port."""

    token: Token
    group: Token | None = None
    remote_start_id: int | None = None
    any_port: bool = False
    """A remote start that named no port: until its transaction starts, it follows the cable."""

    def same_as(self, other: "Grant | None") -> bool:
        """Whether both come from one authorization, of which each has its own Token object."""
        return other is not None and other.token is self.token


class Transaction(Struct):
    id: str
    port: int
    started: datetime
    start_wh: float
    start_export_wh: float = 0.0
    token: Token | None = None
    csms_id: int | None = None
    """In OCPP 1.6 the CSMS numbers the transaction, some time after it starts."""
    next_seq_no: int = 0
    charging_state: ChargingState = ChargingState.IDLE
    exporting: bool = False
    """The direction in which energy last flowed."""
    collected: list[Reading] = field(default_factory=list)
    """Readings that go out with the end."""
    extras: dict[str, Any] = field(default_factory=dict)
    """JSON values that features keep with the transaction."""
    started_monotonic: float = 0.0
    """For its age, since the CSMS may set the clock meanwhile. It is not stored."""

    @property
    def public_id(self) -> str:
        """The id by which the CSMS knows it."""
        return self.id if self.csms_id is None else str(self.csms_id)

    def collect(self, reading: Reading) -> None:
        self.collected.append(reading)
        if len(self.collected) > MAX_COLLECTED:  # thin out evenly, keeping the first and last
            self.collected = [*self.collected[:-1:2], reading]

    def dump(self) -> dict[str, Any]:
        return {
            "port": self.port,
            "started": format_time(self.started),
            "start_wh": self.start_wh,
            "start_export_wh": self.start_export_wh,
            "token": self.token.dump() if self.token else None,
            "next_seq_no": self.next_seq_no,
            "collected": [reading.dump() for reading in self.collected],
            "extras": self.extras,
        }

    @classmethod
    def load(cls, transaction_id: str, saved: dict[str, Any]) -> "Transaction":
        return cls(
            transaction_id,
            saved["port"],
            datetime.fromisoformat(saved["started"]),
            saved["start_wh"],
            saved["start_export_wh"],
            load_token(saved["token"]),
            next_seq_no=saved["next_seq_no"],
            collected=[Reading.load(each) for each in saved["collected"]],
            extras=saved["extras"],
        )


class TransactionEvent(Event, frozen=True):
    stage: Stage
    transaction: Transaction
    cause: Cause
    time: datetime
    seq_no: int
    register_wh: float
    offline: bool
    readings: tuple[Reading, ...] = ()
    charging_state: ChargingState | None = None
    """Set when it has changed or was asked for."""
    token: Token | None = None
    """Set when a token started or stopped the charging."""
    remote_start_id: int | None = None
