"""The cost that a driver sees: the prices before a transaction, the sum during it, the total after.

The station's own bill outranks a running cost from the CSMS; the CSMS's final total outranks both.
"""

from typing import TYPE_CHECKING, Any, NamedTuple

from msgspec import Struct

from evse_tui.station.bounds import bounded
from evse_tui.station.feature import Feature, Notice
from evse_tui.station.pricing.billing import Billing, stored_bill
from evse_tui.station.pricing.tariffs import Tariffs
from evse_tui.station.sessions import CableChanged
from evse_tui.station.transaction import TransactionEvent
from evse_tui.station.variables import pricing as settings

if TYPE_CHECKING:
    from evse_tui.station.station import Station

TOTAL_SECONDS = 60
"""How long a total stays on show."""


class Cost(NamedTuple):
    amount: float
    """With tax."""
    currency: str

    def __str__(self) -> str:
        return f"{self.currency} {self.amount:.2f}"


class _Receipt(Struct):
    transaction_id: str
    total: Cost | None
    since: float


class Costs(Feature):
    def __init__(self, station: "Station") -> None:
        super().__init__(station)
        self._tariffs = station.feature(Tariffs)
        self._billing = station.feature(Billing)
        self._receipts: dict[int, _Receipt] = {}
        station.events.subscribe(TransactionEvent, self._follow)
        station.events.subscribe(CableChanged, self._make_way)

    def hear(self, transaction_id: str, amount: float, *, final: bool = False) -> None:
        """What the CSMS says a transaction has cost."""
        station = self.station
        cost = Cost(bounded(amount), station.model[settings.CURRENCY])
        connector = station.transactions.find(transaction_id)
        if connector and connector.transaction:
            with station.changing():
                connector.transaction.extras["cost"] = cost.amount
        elif final:
            for port, receipt in self._receipts.items():
                if receipt.transaction_id == transaction_id:
                    self._give_receipt(port, transaction_id, cost, "the CSMS")

    def so_far(self, port: int) -> Cost | None:
        if self._billing.calculates and (bill := self._billing.bill_at(port)):
            return Cost(bill.total()[0].gross, bill.tariff.currency)
        transaction = self.station.connector(port).transaction
        amount = transaction.extras.get("cost") if transaction else None
        return None if amount is None else Cost(amount, self.station.model[settings.CURRENCY])

    def notices(self, port: int) -> list[Notice]:
        words = port and (self._cost_words(port) or self._tariff_words(port))
        return [Notice(self.station.journal.scrub(words))] if words else []

    def report(self, port: int) -> dict[str, Any]:
        if not port or not self._billing.calculates:
            return {}
        receipt, bill = self._receipt(port), self._billing.bill_at(port)
        if (cost := receipt.total if receipt else self.so_far(port)) is None:
            return {}
        return {
            "cost": {
                "amount": round(cost.amount, 4),
                "currency": cost.currency,
                "final": receipt is not None,
                "tariff_id": bill.tariff.id if bill else None,
            }
        }

    def _cost_words(self, port: int) -> str | None:
        if not self._billing.calculates:
            return None
        if receipt := self._receipt(port):
            fallback = self.station.model[settings.COST_FALLBACK]
            return f"Total {receipt.total}" if receipt.total else fallback
        cost, bill = self.so_far(port), self._billing.bill_at(port)
        return cost and f"Cost {cost}" + (f" · {bill.tariff.id}" if bill else "")

    def _tariff_words(self, port: int) -> str | None:
        if not self._tariffs.enabled:
            return None
        if bill := self._billing.bill_at(port):
            return bill.tariff.summary(bill.seen(self._billing.situation(port)))
        tariff = self._tariffs.default_now(port)
        if tariff and not self.station.connector(port).transaction:
            return tariff.summary(self._billing.situation(port))
        return self.station.model[settings.TARIFF_FALLBACK]

    def _receipt(self, port: int) -> _Receipt | None:
        receipt, now = self._receipts.get(port), self.station.clock.monotonic()
        return receipt if receipt and now - receipt.since < TOTAL_SECONDS else None

    def _follow(self, event: TransactionEvent) -> None:
        transaction = event.transaction
        if event.stage == "Started":
            self._receipts.pop(transaction.port, None)
        elif event.stage == "Ended" and self._billing.calculates:
            bill = stored_bill(transaction)
            total = Cost(bill.total(final=True)[0].gross, bill.tariff.currency) if bill else None
            self._give_receipt(transaction.port, transaction.id, total, "the tariff")

    def _give_receipt(self, port: int, transaction_id: str, total: Cost | None, by: str) -> None:
        self._receipts[port] = _Receipt(transaction_id, total, self.station.clock.monotonic())
        if total:
            self.station.journal.info("cost", f"port {port}: {total} in total, by {by}")

    def _make_way(self, event: CableChanged) -> None:
        if event.plugged:
            self._receipts.pop(event.port, None)
