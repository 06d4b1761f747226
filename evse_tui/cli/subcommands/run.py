"""Run scenarios, and print the verdict of each step.

Every file is checked before the first one starts. Exit codes: 0 all passed; 1 a step failed;
2 bad usage or a bad file; 3 the CSMS could not be reached.
"""

import asyncio
from argparse import Namespace

from evse_tui.cli.exits import Exit
from evse_tui.cli.options import add_patience_option, add_station_options
from evse_tui.cli.parser import Parser
from evse_tui.support.files import user_path

CONNECT_SECONDS = 5.0


def add_arguments(parser: Parser) -> None:
    add = parser.add_argument
    add(
        "scenarios",
        metavar="SCENARIO",
        nargs="*",
        help="a file, a folder of .scenario files, an example's name, or - for stdin",
    )
    add("--junit", metavar="FILE", type=user_path, help="write the verdicts as JUnit XML")
    add("--check", action="store_true", help="check the files and run nothing")
    add("--list", action="store_true", help="list the examples")
    add("--frames", action="store_true", help="print every frame and log line too, redacted")
    add_patience_option(
        parser, "--connect-within", CONNECT_SECONDS, 0.1, "keep trying to reach the CSMS"
    )
    add_station_options(parser)


def main(options: Namespace) -> Exit:
    from evse_tui.cli.scenarios.batch import list_examples, run_batch

    return list_examples() if options.list else asyncio.run(run_batch(options))
