"""The station profile: which cabinets and ports a charger has, and on what grid."""

from typing import Annotated, Literal

from msgspec import Meta, field

from evse_tui import __version__
from evse_tui.hardware.der.kinds import ControlType
from evse_tui.support.documents import ANY_CASE, Document, Respell
from evse_tui.support.errors import did_you_mean

MAX_PORTS = 64
MAX_CABINETS = 64

Kilowatts = Annotated[float, Meta(gt=0, le=10_000)]
KilowattHours = Annotated[float, Meta(ge=0, le=100_000)]
Setting = bool | int | Annotated[float, Meta(ge=-1e18, le=1e18)] | str
Plug = Literal["type1", "type2", "ccs1", "ccs2", "chademo", "nacs", "gbt", "mcs"]

_AC_ONLY = ("type1", "type2")
_DC_ONLY = ("ccs1", "ccs2", "chademo", "mcs")
_PLUG_LABELS = {"type1": "Type 1", "type2": "Type 2", "chademo": "CHAdeMO", "gbt": "GB/T"}
# 32 A at 230 V: above this, a port that names no phases is taken to have three.
SINGLE_PHASE_KW = 7.4


class PortProfile(Document, frozen=True):
    kind: Annotated[Literal["ac", "dc"], ANY_CASE]
    max_kw: Kilowatts
    connector: Annotated[Plug | None, ANY_CASE] = None
    phases: Literal[1, 3] | None = None
    fixed_cable: bool = False
    bidirectional: bool = False

    def __post_init__(self) -> None:
        if self.connector in (_DC_ONLY if self.is_ac else _AC_ONLY):
            usual = "type2" if self.is_ac else "ccs2"
            raise ValueError(f"connector {self.connector} does not carry {self.kind}; try {usual}")
        if self.phases and not self.is_ac:
            raise ValueError("phases applies to ac ports only; remove it")

    @property
    def is_ac(self) -> bool:
        return self.kind == "ac"

    @property
    def plug(self) -> Plug:
        return self.connector or ("type2" if self.is_ac else "ccs2")

    @property
    def plug_label(self) -> str:
        return _PLUG_LABELS.get(self.plug, self.plug.upper())

    @property
    def phase_count(self) -> int:
        """0 for DC, as OCPP counts it."""
        if not self.is_ac:
            return 0
        return self.phases or (3 if self.max_kw > SINGLE_PHASE_KW else 1)


def _der_mode(name: object) -> ControlType:
    modes = {mode.lower(): mode for mode in ControlType}
    if mode := modes.get(str(name).strip().lower()):
        return mode
    hint = did_you_mean(str(name), ControlType) or "; use OCPP 2.1's names, such as VoltVar"
    raise ValueError(f"is not a DER control type{hint}")


class CabinetProfile(Document, frozen=True):
    max_kw: Kilowatts
    ports: Annotated[tuple[PortProfile, ...], Meta(min_length=1, max_length=MAX_PORTS)]
    battery_kwh: KilowattHours = 0.0
    grid_kw: Kilowatts | None = None
    der_modes: tuple[Annotated[ControlType, Respell(_der_mode)], ...] = tuple(ControlType)
    max_kva: Kilowatts | None = None
    max_kvar: Kilowatts | None = None


class GridProfile(Document, frozen=True):
    voltage: Annotated[float, Meta(ge=100, le=1000)] = 230.0
    """Phase to neutral."""
    frequency: Literal[50, 60] = 50


class Profile(Document, frozen=True):
    cabinets: Annotated[tuple[CabinetProfile, ...], Meta(min_length=1, max_length=MAX_CABINETS)]
    description: str = ""
    aliases: tuple[str, ...] = ()
    # The lengths are the smallest that any version's BootNotification allows.
    vendor: Annotated[str, Meta(min_length=1, max_length=20)] = "evse-tui"
    model: Annotated[str, Meta(min_length=1, max_length=20)] = "Emulator"
    serial: Annotated[str, Meta(min_length=1, max_length=25)] | None = None
    firmware: Annotated[str, Meta(min_length=1, max_length=50)] = __version__
    grid: GridProfile = GridProfile()
    device_model: dict[str, Setting] = field(default_factory=dict)
