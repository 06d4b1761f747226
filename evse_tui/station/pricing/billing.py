"""Keeps a bill for each transaction that has a tariff.

A bill is brought up to date at every change and at least once a second. It is stored with its
transaction, so that a power loss still ends with cost details.
"""

from datetime import datetime
from typing import TYPE_CHECKING

from msgspec import Struct, field

from evse_tui.hardware import meter
from evse_tui.station.connector import Connector
from evse_tui.station.declined import Declined
from evse_tui.station.feature import Feature
from evse_tui.station.pricing.bill import Bill
from evse_tui.station.pricing.tariff import Situation, Tariff
from evse_tui.station.pricing.tariffs import Tariffs
from evse_tui.station.station import Refreshed
from evse_tui.station.switches import switched_on
from evse_tui.station.tokens import Token
from evse_tui.station.transaction import Transaction, TransactionEvent
from evse_tui.station.variables import pricing as settings

if TYPE_CHECKING:
    from evse_tui.station.station import Station


class _Open(Struct):
    """A running bill, and how things stood when it was last brought up to date."""

    bill: Bill
    since: float
    time: datetime
    situation: Situation


class Assignment(Struct):
    """Where a tariff is installed or in use."""

    tariff: Tariff
    for_driver: bool
    ports: list[int] = field(default_factory=list)
    tokens: list[Token] = field(default_factory=list)

    @property
    def valid_from(self) -> datetime | None:
        return None if self.for_driver else self.tariff.valid_from


def stored_bill(transaction: Transaction) -> Bill | None:
    """The bill as of the transaction's latest event."""
    saved = transaction.extras.get("bill")
    return Bill.load(saved) if saved else None


class Billing(Feature):
    def __init__(self, station: "Station") -> None:
        super().__init__(station)
        self._tariffs = station.feature(Tariffs)
        self._open: dict[int, _Open] = {}
        station.events.subscribe(TransactionEvent, self._follow)
        station.events.subscribe(Refreshed, self._update_all)
        station.model.watch(
            self._pace_reports, settings.RUNNING_COST_ENABLED, settings.RUNNING_COST_INTERVAL
        )

    @property
    def calculates(self) -> bool:
        return switched_on(self.station, settings.COST_AVAILABLE, settings.COST_ENABLED)

    def bill_at(self, port: int) -> Bill | None:
        """The running bill, brought up to the register as it stands."""
        if (running := self._open.get(port)) is None:
            return None
        station, bill = self.station, running.bill
        now, connector = station.clock.monotonic(), station.connector(port)
        seconds = now - running.since
        wh = _net_wh(connector) - bill.usage.energy_wh if connector.transaction else 0
        if seconds or abs(wh) > 1e-6:
            bill.accrue(running.time, seconds, wh, running.situation)
        running.since, running.time, running.situation = now, station.now(), self.situation(port)
        return bill

    def situation(self, number: int) -> Situation:
        station, port = self.station, self.station.connector(number).port
        watts, amps = port.allocated_kw * 1000, 0.0
        if watts:
            samples = meter.read(station.cabinet, port, ["Current.Import", "Current.Export"])
            amps = sum(each.value for each in samples) * (1 if watts > 0 else -1)
        local = station.timekeeping.local(station.now())
        return Situation(local, port.spec.kind.upper(), {"Power": watts, "Current": amps})

    def assignments(self, port: int) -> list[Assignment]:
        """The tariffs of a port, or with 0 of all. Raises Declined."""
        found: dict[tuple[str, bool], Assignment] = {}
        for number in self._tariffs.ports(port):
            connector = self.station.connector(number)
            token = connector.grant.token if connector.grant else None
            held = [(each, False) for each in self._tariffs.defaults(number)]
            if running := self._open.get(number):
                held.append((running.bill.tariff, running.bill.for_driver))
            if token and (offer := self._tariffs.offers.get(token.key)) and offer.tariff:
                held.append((offer.tariff, True))
            for tariff, for_driver in held:
                entry = found.setdefault((tariff.id, for_driver), Assignment(tariff, for_driver))
                if number not in entry.ports:
                    entry.ports.append(number)
                    entry.tokens += [token] if token and for_driver else []
        return list(found.values())

    def change_tariff(self, transaction_id: str, tariff: Tariff) -> None:
        """From now on; what was used so far keeps its price. Raises Declined."""
        connector = self.station.transactions.find(transaction_id)
        if connector is None or connector.transaction is None:
            raise Declined("no such transaction runs", "TxNotFound", status="TxNotFound")
        self._tariffs.check(tariff)
        self.station.catch_up()
        seq_no = connector.transaction.next_seq_no
        if (bill := self.bill_at(connector.number)) is None:
            bill = Bill(tariff, for_driver=True, since_seq_no=seq_no)
            bill.usage.energy_wh = _net_wh(connector)
            self._begin(connector.number, bill)
        elif bill.tariff.currency != tariff.currency:
            raise Declined(
                f"it is billed in {bill.tariff.currency}", "InvalidValue", status="NoCurrencyChange"
            )
        bill.tariff, bill.for_driver, bill.since_seq_no = tariff, True, seq_no
        self.station.journal.info("cost", f"port {connector.number}: now on tariff {tariff.id}")
        with self.station.changing():
            self.station.transactions.report(connector, "TariffChanged")

    def _follow(self, event: TransactionEvent) -> None:
        transaction, port = event.transaction, event.transaction.port
        if port not in self._open and (stored := stored_bill(transaction)):
            self._take_up(event, stored)
        if event.stage == "Started" or (event.token and event.stage == "Updated"):
            self._choose_tariff(event)
        if bill := self.bill_at(port):
            reservation = transaction.extras.get("reservation")
            if reservation and bill.reserved_seconds is None:
                bill.charge_reservation(reservation["seconds"], self.situation(port))
            transaction.extras["bill"] = bill.dump()
        if event.stage == "Ended":
            self._close(port)

    def _choose_tariff(self, event: TransactionEvent) -> None:
        """A driver's tariff replaces the default from the start, if no energy has flowed yet."""
        port = event.transaction.port
        offer = self._tariffs.offers.pop(event.token.key, None) if event.token else None
        if self.station.connector(port).energy_wh:
            return
        own = offer.tariff if offer else None
        if offer and not own and self.station.model[settings.ON_FAILED_TARIFF] == "CentralCost":
            event.transaction.extras.pop("bill", None)
            self._close(port)
        elif tariff := own or (None if port in self._open else self._tariffs.default_now(port)):
            bill = Bill(tariff, for_driver=own is not None, since_seq_no=event.seq_no)
            bill.charge("fixedFee", 1, self.situation(port))
            self._begin(port, bill)

    def _take_up(self, event: TransactionEvent, bill: Bill) -> None:
        """After a reboot: add the energy that the register shows beyond the stored bill."""
        transaction = event.transaction
        if self.station.has_port(transaction.port):
            port = self.station.connector(transaction.port).port
            exported = port.export_wh - transaction.start_export_wh
            unbilled = event.register_wh - transaction.start_wh - exported - bill.usage.energy_wh
            if abs(unbilled) > 1e-6:
                bill.accrue(event.time, 0, unbilled, self.situation(port.number))
            self._begin(port.number, bill)

    def _begin(self, port: int, bill: Bill) -> None:
        station, first = self.station, not self._open
        self._open[port] = _Open(
            bill, station.clock.monotonic(), station.now(), self.situation(port)
        )
        if first:
            station.every("bills", 1, self._tick)
            self._pace_reports()

    def _close(self, port: int) -> None:
        if self._open.pop(port, None) and not self._open:
            self.station.cancel_alarm("bills")
            self._pace_reports()

    def _tick(self) -> None:
        if not self.station.cabinet.busy:  # or else the station ticks by itself
            self.station.refresh()

    def _update_all(self, _: Refreshed) -> None:
        for port in self._open:
            self.bill_at(port)

    def _pace_reports(self) -> None:
        model = self.station.model
        wanted = bool(self._open) and model[settings.RUNNING_COST_ENABLED]
        seconds = model[settings.RUNNING_COST_INTERVAL] if wanted else 0
        self.station.every("running cost", seconds, self._report_costs)

    def _report_costs(self) -> None:
        self.station.catch_up()
        for port in list(self._open) if self.calculates else ():
            self.station.transactions.report(self.station.connector(port), "RunningCost")


def _net_wh(connector: Connector) -> float:
    return connector.energy_wh - connector.exported_wh
