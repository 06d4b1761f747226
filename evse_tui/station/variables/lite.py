"""Limits that only a Lite device has."""

from evse_tui.station.variable import ONLY_2X, READ_ONLY, Variable
from evse_tui.station.variables.security import MAX_ROOTS

QUEUE_BYTES = Variable(
    "LiteCtrlr.QueueBytes",
    10_000,
    "Compressed size beyond which the queue drops meter values",
    READ_ONLY,
    unit="B",
    minimum=1000,
    maximum=10_000_000,
    versions=ONLY_2X,
)
MAX_PROFILES = Variable(
    "LiteCtrlr.ChargingProfiles",
    2,
    "How many charging profiles fit",
    READ_ONLY,
    minimum=1,
    maximum=64,
    versions=ONLY_2X,
)
MAX_CERTIFICATES = Variable(
    "LiteCtrlr.Certificates",
    5,
    "How many root certificates fit; one frame can list five",
    READ_ONLY,
    minimum=1,
    maximum=MAX_ROOTS,
    versions=ONLY_2X,
)
