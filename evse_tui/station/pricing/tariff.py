"""A tariff: which of its prices holds in a given situation, and the tax on it.

Its terms keep the layout of the OCPP 2.1 TariffType, the only form in which tariffs come.
"""

import re
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from msgspec import Struct

from evse_tui.station.bounds import KIB, MAX_NUMBER, numbers_in, oversize
from evse_tui.station.declined import Declined
from evse_tui.support.clock import parse_time

Terms = dict[str, Any]

# part of a tariff: the field that holds each of its prices
PARTS = {
    "fixedFee": "priceFixed",
    "energy": "priceKwh",
    "chargingTime": "priceMinute",
    "idleTime": "priceMinute",
    "reservationFixed": "priceFixed",
    "reservationTime": "priceMinute",
}
MAX_TARIFF_BYTES = 64 * KIB
_DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_TIME = r"([01][0-9]|2[0-3]):[0-5][0-9]"
_DATE = r"[0-9]{4}-(0[1-9]|1[0-2])-(0[1-9]|[12][0-9]|3[01])"
_FORMS = {
    "startTimeOfDay": _TIME,
    "endTimeOfDay": _TIME,
    "validFromDate": _DATE,
    "validToDate": _DATE,
}
_UNITS = {
    "energy": "/kWh",
    "chargingTime": "/min",
    "idleTime": "/min idle",
    "fixedFee": " fee",
}


class Situation(Struct, frozen=True):
    """What conditions look at."""

    local_time: datetime
    evse_kind: str
    quantities: dict[str, float]
    """By the name that follows `min` or `max` in a condition. What is missing is 0."""


class Tariff(Struct, frozen=True):
    terms: Terms

    @property
    def id(self) -> str:
        return str(self.terms["tariffId"])

    @property
    def currency(self) -> str:
        return str(self.terms["currency"])

    @property
    def valid_from(self) -> datetime | None:
        return parse_time(self.terms.get("validFrom"))

    def check(self, max_prices: int, *, conditions_supported: bool) -> None:
        """Raise Declined unless the station can work with this tariff."""
        if any(len(self.prices(part)) > max_prices for part in PARTS):
            raise Declined(
                f"a part has over {max_prices} prices", "TooManyElements", status="TooManyElements"
            )
        if why := oversize("the tariff", self.terms, MAX_TARIFF_BYTES):
            raise Declined(why, "TooLargeElement")
        conditions = [each for part in PARTS for each in self._conditions(part) if each]
        if conditions and not conditions_supported:
            raise Declined(
                "prices cannot have conditions", "UnsupportedParam", status="ConditionNotSupported"
            )
        if flaw := next(self._flaws(conditions), None):
            raise Declined(flaw, "InvalidValue")

    def prices(self, part: str) -> list[float]:
        return [each[PARTS[part]] for each in self.terms.get(part, {}).get("prices", ())]

    def choose(self, part: str, situation: Situation) -> int | None:
        """The position of the first price whose conditions all hold."""
        holding = (n for n, each in enumerate(self._conditions(part)) if _hold(each, situation))
        return next(holding, None)

    def price(self, part: str, situation: Situation) -> float:
        """Before tax. With no price that holds, it is free."""
        chosen = self.choose(part, situation)
        return 0.0 if chosen is None else self.prices(part)[chosen]

    def tax_rates(self, part: str) -> list[Terms]:
        rates: list[Terms] = self.terms.get(part, {}).get("taxRates", [])
        return rates

    def tax_factor(self, part: str) -> float:
        """Taxes of one stack level add up; each level is charged on top of those below."""
        levels: dict[int, float] = {}
        for rate in self.tax_rates(part):
            levels[rate.get("stack", 0)] = levels.get(rate.get("stack", 0), 0) + rate["tax"]
        factor = 1.0
        for percent in levels.values():
            factor *= 1 + percent / 100
        return factor

    def energy_steps(self) -> set[float]:
        """The amounts, in Wh, at which the price of energy may change."""
        conditions = self._conditions("energy")
        return {
            each[key] for each in conditions for key in ("minEnergy", "maxEnergy") if key in each
        }

    def summary(self, situation: Situation) -> str:
        """The prices that hold now, with tax."""
        parts = [
            f"{money(price * self.tax_factor(part))}{unit}"
            for part, unit in _UNITS.items()
            if (price := self.price(part, situation))
        ]
        return f"{self.currency} {' + '.join(parts)}" if parts else "No charge now"

    def _conditions(self, part: str) -> list[Terms]:
        return [each.get("conditions", {}) for each in self.terms.get(part, {}).get("prices", ())]

    def _flaws(self, conditions: list[Terms]) -> Iterator[str]:
        if not any(map(self.prices, PARTS)):
            yield "the tariff has no prices"
        if "validFrom" in self.terms and self.valid_from is None:
            yield "validFrom is not a time that the station can use"
        if any(abs(number) > MAX_NUMBER for number in numbers_in(self.terms)):
            yield f"a number is beyond {MAX_NUMBER:.0e}"
        if any(
            rate["tax"] < 0 for p in (*PARTS, "minCost", "maxCost") for rate in self.tax_rates(p)
        ):
            yield "a tax is negative"
        for bound in ("minCost", "maxCost"):
            if bound in self.terms and not {"exclTax", "inclTax"} & self.terms[bound].keys():
                yield f"{bound} has no amount"
        for key, form in _FORMS.items():
            if any(key in each and not re.fullmatch(form, each[key]) for each in conditions):
                yield f"{key} must be like {'18:30' if form is _TIME else '2026-12-24'}"


def money(amount: float) -> str:
    """With cents, and with more digits only if it has them."""
    text = f"{amount:.4f}"
    return text[:-2] + text[-2:].rstrip("0")


def _hold(conditions: Terms, situation: Situation) -> bool:
    if not conditions:
        return True
    # The station takes no payments, so a price for one way of paying never holds.
    if "paymentBrand" in conditions or "paymentRecognition" in conditions:
        return False
    measured = {key[3:] for key in conditions if key.startswith(("min", "max"))}
    return (
        conditions.get("evseKind", situation.evse_kind) == situation.evse_kind
        and _in_season(conditions, situation.local_time)
        and all(_in_range(conditions, name, situation.quantities.get(name, 0)) for name in measured)
    )


def _in_season(conditions: Terms, moment: datetime) -> bool:
    day, time = moment.date().isoformat(), f"{moment:%H:%M}"
    start, end = conditions.get("startTimeOfDay", "00:00"), conditions.get("endTimeOfDay", "00:00")
    in_hours = start <= time < end if start < end else (time >= start or time < end)
    return (
        bool(in_hours)
        and _DAYS[moment.weekday()] in conditions.get("dayOfWeek", _DAYS)
        and conditions.get("validFromDate", day) <= day < conditions.get("validToDate", "9999-99")
    )


def _in_range(conditions: Terms, name: str, value: float) -> bool:
    """The minimum is the end nearer to zero, so negative bounds speak of discharging."""
    low, high = conditions.get(f"min{name}"), conditions.get(f"max{name}")
    sign = -1 if min(low or 0, high or 0) < 0 else 1
    return (low is None or sign * value >= sign * low) and (
        high is None or sign * value < sign * high
    )
