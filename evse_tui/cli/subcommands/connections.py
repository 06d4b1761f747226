"""List the saved connections, or remove one."""

from argparse import Namespace

from evse_tui.cli.exits import Exit
from evse_tui.cli.listing import add_json_option, print_listing
from evse_tui.cli.parser import Parser
from evse_tui.control.connections import remove_connection, saved_connections
from evse_tui.support.documents import as_json


def add_arguments(parser: Parser) -> None:
    add_json_option(parser)
    parser.add_argument("--remove", metavar="NAME", help="forget this one")


def main(options: Namespace) -> Exit:
    if options.remove:
        remove_connection(options.remove)
    found, problems = saved_connections()
    records = [{"name": name, **as_json(each)} for name, each in found.items()]
    rows = [
        [name, each.url or "built-in CSMS", each.id or "-", each.ocpp or "-"]
        for name, each in found.items()
    ]
    empty = [["None yet: add --save-connection NAME to a command, or press n in the app."]]
    table = [["NAME", "URL", "ID", "OCPP"], *rows] if rows else empty
    return print_listing(records, table, problems, as_json=options.json)
