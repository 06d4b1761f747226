"""Vehicles: their ratings, and the power that each wants at a given state of charge."""

import re
from itertools import pairwise
from typing import Annotated, Literal

from msgspec import Meta, Struct, field

from evse_tui.hardware.profile import SINGLE_PHASE_KW, PortProfile
from evse_tui.support.documents import ANY_CASE, Document

Curve = tuple[tuple[float, float], ...]
Rating = Annotated[float, Meta(ge=0, le=10_000)]

# Stands in where no curve is known: (SoC %, share of the peak), constant current then a taper.
MODELLED_SHAPE: Curve = ((0, 0.8), (10, 1), (50, 1), (80, 0.55), (90, 0.3), (100, 0.08))
# A curve that ends at 0 kW would never reach 100 %.
TRICKLE_KW = 1.0
DEFAULT_FLOOR_SOC = 10.0
CLASS_GROUPS = {"MD": range(3, 7), "HD": range(7, 9)}
_ID = re.compile(r"[a-z0-9][a-z0-9._-]{0,63}")


class Vehicle(Document, frozen=True, kw_only=True):
    id: Annotated[str, ANY_CASE]
    make: Annotated[str, Meta(min_length=1, max_length=40)]
    model: Annotated[str, Meta(min_length=1, max_length=60)]
    weight_class: Annotated[int, Meta(ge=1, le=8)] = field(default=1, name="class")
    body: Annotated[Literal["car", "pickup", "van", "bus", "truck"], ANY_CASE] = "car"
    battery_kwh: Annotated[float, Meta(gt=0, le=10_000)]
    max_ac_kw: Rating
    ac_phases: Literal[1, 2, 3] = 3
    max_dc_kw: Rating
    pack_voltage: Annotated[float, Meta(ge=24, le=1500)] = 400.0
    v2g: bool = False
    curve: Annotated[Curve, Meta(max_length=200)] = ()
    curve_source: str = ""
    source: str = ""

    def __post_init__(self) -> None:
        if not _ID.fullmatch(self.id):
            raise ValueError("id should be up to 64 letters, digits, '.', '_' and '-'")
        if not self.max_ac_kw and not self.max_dc_kw:
            raise ValueError("max_ac_kw and max_dc_kw are both 0; give at least one")
        socs = [soc for soc, _ in self.curve]
        if socs and not (
            socs[0] == 0 and socs[-1] == 100 and all(a < b for a, b in pairwise(socs))
        ):
            raise ValueError("curve should be [SoC, kW] pairs whose SoC rises from 0 to 100")
        if any(not 0 <= kw <= self.max_dc_kw for _, kw in self.curve):
            raise ValueError(f"curve should stay between 0 and max_dc_kw ({self.max_dc_kw:g})")

    @property
    def name(self) -> str:
        return f"{self.make} {self.model}"

    @property
    def curve_is_modelled(self) -> bool:
        return not self.curve or self.curve_source.lower() == "modelled"

    def fits(self, port: PortProfile) -> bool:
        return (self.max_ac_kw if port.is_ac else self.max_dc_kw) > 0

    def battery_accepts_kw(self, soc: float) -> float:
        if self.curve:
            return max(interpolate(self.curve, soc), TRICKLE_KW)
        peak = max(self.max_dc_kw, self.max_ac_kw)
        return max(peak * interpolate(MODELLED_SHAPE, soc), min(TRICKLE_KW, peak))

    def onboard_limit_kw(self, port_phases: int) -> float:
        if port_phases >= self.ac_phases:
            return self.max_ac_kw
        return min(self.max_ac_kw, SINGLE_PHASE_KW)

    def voltage_at(self, soc: float) -> float:
        """Rises in a line from 90 % of nominal when empty to 110 % when full."""
        return self.pack_voltage * (0.9 + 0.002 * soc)

    def rating_kw(self, port: PortProfile) -> float:
        return self.onboard_limit_kw(port.phase_count) if port.is_ac else self.max_dc_kw


def interpolate(points: Curve, x: float) -> float:
    """Piecewise linear, and flat beyond both ends."""
    if x <= points[0][0]:
        return points[0][1]
    for (x0, y0), (x1, y1) in pairwise(points):
        if x <= x1:
            return y0 + (y1 - y0) * (x - x0) / (x1 - x0)
    return points[-1][1]


class PluggedVehicle(Struct):
    spec: Vehicle
    soc: float
    paused: bool = False
    needs_ventilation: bool = False
    floor_soc: float = DEFAULT_FLOOR_SOC
    """It exports nothing at or below this."""

    @property
    def room_wh(self) -> float:
        return (100 - self.soc) * self.spec.battery_kwh * 10

    @property
    def spare_wh(self) -> float:
        return max(self.soc - self.floor_soc, 0.0) * self.spec.battery_kwh * 10

    @property
    def pack_voltage(self) -> float:
        return self.spec.voltage_at(self.soc)

    def wants_kw(self, port: PortProfile) -> float:
        if self.paused or self.soc >= 100:
            return 0.0
        return min(self.spec.battery_accepts_kw(self.soc), self.spec.rating_kw(port))

    def can_give_kw(self, port: PortProfile) -> float:
        """Export has the charging rating and no taper."""
        able = self.spec.v2g and not self.paused and self.soc > self.floor_soc
        return self.spec.rating_kw(port) if able else 0.0

    def give(self, wh: float) -> float:
        """Take energy out, down to the floor. Returns how much there was."""
        spare = self.spare_wh
        if wh >= spare:
            self.soc = min(self.soc, self.floor_soc)
            return spare
        self.soc -= wh / (self.spec.battery_kwh * 10)
        return wh

    def store(self, wh: float) -> None:
        self.soc = 100.0 if wh >= self.room_wh else self.soc + wh / (self.spec.battery_kwh * 10)
