"""Tariffs, and the limits that a driver puts on a transaction."""

from typing import Annotated

from evse_tui.control.arguments import Arg, PortNumber, number, whole
from evse_tui.control.listing import listing, require
from evse_tui.control.registry import Reply, command
from evse_tui.control.rig import Rig
from evse_tui.protocol.block import present
from evse_tui.station.pricing.billing import Billing
from evse_tui.station.pricing.limits import TransactionLimits, in_words
from evse_tui.support.clock import format_time
from evse_tui.support.errors import UserError

_MOST = 10**9


def _has_tariffs(rig: Rig, _: int) -> bool:
    return rig.charger.dialect.takes("GetTariffs")


@command("tariffs", applies=_has_tariffs)
def tariffs(rig: Rig) -> Reply:
    """List the tariffs that are installed or in use, with the prices that hold now."""
    require(rig, "GetTariffs", "tariffs")
    billing = rig.station.feature(Billing)
    rows = [
        {
            "id": each.tariff.id,
            "kind": "driver" if each.for_driver else "default",
            "ports": each.ports,
            "from": format_time(each.valid_from) if each.valid_from else None,
            "prices": each.tariff.summary(billing.situation(each.ports[0])),
        }
        for each in billing.assignments(0)
    ]
    return listing(rows, "no tariffs: the CSMS sets one with SetDefaultTariff")


@command("tx-limit", applies=_has_tariffs)
def tx_limit(
    rig: Rig,
    port: PortNumber,
    *,
    kwh: Annotated[float, Arg("KWH", number(0, _MOST))] | None = None,
    seconds: Annotated[int, Arg("S", whole(0, _MOST))] | None = None,
    soc: Annotated[int, Arg("N", whole(0, 100))] | None = None,
    cost: Annotated[float, Arg("AMOUNT", number(0, _MOST))] | None = None,
) -> Reply:
    """As the driver, limit the port's transaction, or its next one (OCPP 2.1).

    A limit that is reached suspends the charging; a higher one resumes it.
    """
    require(rig, "GetTariffs", "transaction limits")
    wh = None if kwh is None else round(kwh * 1000, 3)
    wanted = present(maxCost=cost, maxEnergy=wh, maxTime=seconds, maxSoC=soc)
    if not wanted:
        raise UserError("give at least one of --kwh, --seconds, --soc and --cost")
    limits, connector = rig.station.feature(TransactionLimits), rig.station.connector(port)
    limits.set_by_driver(connector, wanted)
    now = limits.at(connector) or wanted
    which = "the" if connector.transaction else "the next"
    return Reply(f"port {port}: {which} transaction is limited to {in_words(now)}", dict(now))
