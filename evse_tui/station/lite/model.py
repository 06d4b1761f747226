"""The device model of section 6.2 of the note.

What the section leaves out is built into the firmware: it still steers the engine, and a profile
can change it, but the CSMS does not see it.
"""

from collections.abc import Iterable
from typing import Any

from evse_tui.station.device_model import Adjust, Catalogue, Slot
from evse_tui.station.variable import READ_ONLY, Variable
from evse_tui.station.variables.lite import MAX_CERTIFICATES, MAX_PROFILES
from evse_tui.support.records import replace

_SIZED = ("GetReport", "GetVariables", "SetVariables")
_INFRASTRUCTURE = "AvailabilityState Available SupplyPhases"

# component: (read-only variables, those that the CSMS can write)
_SECTION_6_2 = {
    "ChargingStation": (_INFRASTRUCTURE, ""),
    "EVSE": (f"{_INFRASTRUCTURE} Power", ""),
    "Connector": (f"{_INFRASTRUCTURE} ConnectorType", ""),
    "AlignedDataCtrlr": ("Available", "Interval Measurands TxEndedMeasurands TxEndedInterval"),
    "AuthCtrlr": ("AuthorizeRemoteStart LocalAuthorizeOffline LocalPreAuthorize", ""),
    "ClockCtrlr": ("DateTime TimeSource", ""),
    "DeviceDataCtrlr": (
        " ".join(f"ItemsPerMessage[{action}] BytesPerMessage[{action}]" for action in _SIZED),
        "",
    ),
    "OCPPCommCtrlr": (
        "FileTransferProtocols MessageTimeout[Default] UnlockOnEVSideDisconnect",
        "MessageAttemptInterval[TransactionEvent] MessageAttempts[TransactionEvent] ResetRetries "
        "NetworkConfigurationPriority NetworkProfileConnectionAttempts OfflineThreshold",
    ),
    # The note names TxStartedMeasurands in section 5.1, and needs the password for use case A01.
    "SampledDataCtrlr": (
        "",
        "TxEndedInterval TxEndedMeasurands TxUpdatedInterval TxUpdatedMeasurands "
        "TxStartedMeasurands",
    ),
    "SecurityCtrlr": (
        "CertificateEntries SecurityProfile",
        "OrganizationName Identity BasicAuthPassword",
    ),
    "SmartChargingCtrlr": (
        "Available Entries[ChargingProfiles] PeriodsPerSchedule ProfileStackLevel RateUnit",
        "LimitChangeSignificance",
    ),
    "TxCtrlr": (
        "StopTxOnEVSideDisconnect TxStartPoint TxStopPoint",
        "EVConnectionTimeOut StopTxOnInvalidId",
    ),
}
_FIXED, _WRITABLE = (
    {
        f"{component}.{name}"
        for component, names in _SECTION_6_2.items()
        for name in names[i].split()
    }
    for i in (0, 1)
)
PUBLISHED = _FIXED | _WRITABLE

_DEFAULTS: dict[str, Any] = {
    "AlignedDataCtrlr.Measurands": (),
    "AlignedDataCtrlr.TxEndedInterval": 86_400,
    "AuthCtrlr.LocalAuthorizeOffline": False,
    **{f"DeviceDataCtrlr.ItemsPerMessage[{action}]": 1 for action in _SIZED},
    **{f"DeviceDataCtrlr.BytesPerMessage[{action}]": 300 for action in _SIZED},
    # With its WebSocket and TLS headers, such a frame still fits a record of 2,048 bytes.
    "EmulatorCtrlr.ReportFrameSize": 2000,
    "SmartChargingCtrlr.PeriodsPerSchedule": 3,
    "SmartChargingCtrlr.ProfileStackLevel": 0,
    "SmartChargingCtrlr.RateUnit": ("A",),
    "SmartChargingCtrlr.SupportedAdditionalPurposes": (),
    "V2XChargingCtrlr.SupportedOperationModes": ("ChargingOnly",),
    "SmartChargingCtrlr.ChargingProfilePersistence[TxProfile]": False,
    "SmartChargingCtrlr.ChargingProfilePersistence[ChargingStationExternalConstraints]": False,
}
_CAPACITIES = {
    "SecurityCtrlr.CertificateEntries": MAX_CERTIFICATES,
    "SmartChargingCtrlr.Entries[ChargingProfiles]": MAX_PROFILES,
}


def as_in_lite(variable: Variable[Any]) -> Variable[Any]:
    changes: dict[str, Any] = {}
    if variable.name in _DEFAULTS:
        changes["default"] = _DEFAULTS[variable.name]
    if variable.variable == "SupportsFeature":
        changes["default"] = False
    if capacity := _CAPACITIES.get(variable.name):
        changes["live_maximum"] = lambda station, _: station.model[capacity]
    if variable.name == "SecurityCtrlr.SecurityProfile":
        changes["maximum"] = 2
    if variable.name in _FIXED:
        changes["mutability"] = READ_ONLY
    if variable.component not in _SECTION_6_2 and variable.variable in ("Available", "Enabled"):
        changes |= {"default": False, "mutability": READ_ONLY, "live": None}
    return replace(variable, **changes) if changes else variable


class LiteCatalogue(Catalogue):
    def __init__(self, ports: int, adjustments: Iterable[Adjust]) -> None:
        adjustments = tuple(adjustments)
        super().__init__(ports, (*adjustments, lambda v: v if v.name in PUBLISHED else None))
        self._whole = Catalogue(ports, adjustments)
        self.variables = self._whole.variables

    def find(self, name: str) -> Slot:
        return self._whole.find(name)
