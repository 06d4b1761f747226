"""List the vehicles that can be plugged in."""

from argparse import Namespace
from typing import Any

from evse_tui.cli.exits import Exit
from evse_tui.cli.listing import add_json_option, print_listing
from evse_tui.control.catalogue import Garage
from evse_tui.hardware.vehicle import Vehicle
from evse_tui.support.documents import as_json

add_arguments = add_json_option


def main(options: Namespace) -> Exit:
    garage = Garage()
    head = ["ID", "VEHICLE", "CLASS", "KWH", "AC KW", "DC KW", "V2G", "CURVE"]
    rows = [head, *map(_row, garage.vehicles)]
    records = [_record(vehicle) for vehicle in garage.vehicles]
    return print_listing(records, rows, garage.problems, as_json=options.json)


def _record(vehicle: Vehicle) -> dict[str, Any]:
    fields = as_json(vehicle)
    return fields | ({"curve_source": "modelled"} if vehicle.curve_is_modelled else {})


def _row(vehicle: Vehicle) -> list[str]:
    ratings = (vehicle.battery_kwh, vehicle.max_ac_kw, vehicle.max_dc_kw)
    return [
        vehicle.id,
        vehicle.name,
        str(vehicle.weight_class),
        *(f"{rating:g}" if rating else "-" for rating in ratings),
        "yes" if vehicle.v2g else "-",
        "modelled" if vehicle.curve_is_modelled else "published",
    ]
