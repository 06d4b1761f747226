"""List the bundled station profiles and your own."""

from argparse import Namespace
from collections import Counter

from evse_tui.cli.exits import Exit
from evse_tui.cli.listing import add_json_option, print_listing
from evse_tui.control.catalogue import ProfileFile, all_profiles
from evse_tui.support.documents import as_json

add_arguments = add_json_option


def main(options: Namespace) -> Exit:
    found, problems = all_profiles()
    records = [
        {"name": each.name, "path": str(each.path), **as_json(each.profile)} for each in found
    ]
    rows = [["NAME", "PORTS", "SHARED", "BUFFER", "ALSO ANSWERS TO"], *map(_row, found)]
    return print_listing(records, rows, problems, as_json=options.json)


def _row(file: ProfileFile) -> list[str]:
    cabinet, *others = file.profile.cabinets
    kinds = Counter(
        f"{port.kind.upper()} {'±' * port.bidirectional}{port.max_kw:g} kW"
        for port in cabinet.ports
    )
    ports = ", ".join(f"{count} × {kind}" for kind, count in kinds.items())
    return [
        file.name,
        ports + (f" (cabinet 1 of {len(others) + 1})" if others else ""),
        f"{cabinet.max_kw:g} kW",
        f"{cabinet.battery_kwh:g} kWh",
        ", ".join(file.profile.aliases),
    ]
