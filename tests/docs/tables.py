"""The docs' tables that come from the code. `python -m tests.docs.tables` rewrites them."""

import argparse
import re
from pathlib import Path

from evse_tui.cli.main import main_parser, subcommand_names, subcommand_parser
from evse_tui.control.registry import commands
from evse_tui.support.discovery import classes_in
from evse_tui.ui.dialogs.help import key_sections
from evse_tui.ui.keys import KEYS
from evse_tui.ui.live import Tab
from tests.docs import core_tables

ROOT = Path(__file__).parents[2]
_BLOCK = re.compile(r"(<!-- table: (\w+) -->\n).*?(<!-- end -->)", re.S)


def markdown(head, rows):
    lines = [[cell.replace("|", r"\|") for cell in row] for row in (head, *rows)]
    lines = [f"| {' | '.join(row)} |\n" for row in lines]
    return "".join([lines[0], "|---" * len(head) + "|\n", *lines[1:]])


def _options(parser):
    return [each for each in parser._actions if each.help != argparse.SUPPRESS][1:]


def _spelled(action):
    value = "" if action.nargs == 0 else f" {action.metavar or action.dest.upper()}"
    return f"`{''.join(action.option_strings[:1])}{value}`".replace("` ", "`", 1)


def options():
    rows = [
        [_spelled(each), ", ".join(f"`{name}`" for name in each.option_strings[1:]), each.help]
        for each in _options(main_parser())
    ]
    return markdown(["Option", "Also", "Meaning"], rows)


def subcommands():
    shared = set(main_parser().flags)
    rows = []
    for name in subcommand_names():
        parser = subcommand_parser(name)
        takes_station = "--profile" in parser.flags
        own = [a for a in _options(parser) if not (takes_station and shared & {*a.option_strings})]
        words = ", ".join([*map(_spelled, own), *["station options"] * takes_station])
        rows.append([f"`{name}`", words, parser.description.partition("\n")[0]])
    return markdown(["Subcommand", "Takes", "Does"], rows)


def command_table():
    rows = [[f"`{each.usage}`", each.summary] for each in commands().values()]
    return markdown(["Command", "Effect"], rows)


def keys():
    tabs = sorted(classes_in("evse_tui.ui.tabs", Tab), key=lambda tab: tab.ORDER)
    rows = [
        [where * (number == 0), f"`{key}`", words]
        for where, found in key_sections(KEYS, tabs).items()
        for number, (key, words) in enumerate(found)
    ]
    return markdown(["Where", "Key", "Does"], rows)


TABLES = {"options": options, "subcommands": subcommands, "commands": command_table, "keys": keys}
TABLES |= {
    table.__name__: lambda table=table: markdown(*table())
    for table in (core_tables.coverage, core_tables.cases, core_tables.variables)
}


def pages():
    return [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def renewed(text):
    return _BLOCK.sub(lambda found: found[1] + TABLES[found[2]]() + found[3], text)


if __name__ == "__main__":
    for page in pages():
        page.write_text(renewed(page.read_text(encoding="utf-8")), encoding="utf-8")
