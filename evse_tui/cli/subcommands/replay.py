"""Play the station's side of a captured log against a CSMS.

It connects under the logged id and version, and shows where the answers differ from the log's,
ignoring times and ids. Exit code 1 means that some did, 3 that the CSMS could not be reached.
"""

import asyncio
from argparse import Namespace
from contextlib import closing

from evse_tui.cli.exits import Exit
from evse_tui.cli.log_options import Progress, add_log_arguments, open_conversation
from evse_tui.cli.options import add_patience_option, add_station_options
from evse_tui.cli.parser import Parser, checked
from evse_tui.cli.plan import Plan, make_plan
from evse_tui.cli.replaying import run_replay
from evse_tui.control.arguments import number
from evse_tui.control.rig import check_token
from evse_tui.lab.logs.conversation import Conversation
from evse_tui.lab.replay.script import Pace, Script
from evse_tui.support.errors import UserError
from evse_tui.wire.aliases import split_alias

LONGEST_GAP_SECONDS = 1.0
TIMEOUT_SECONDS = 30.0
# They shape an emulated station, and a replay sends only what the log holds.
_MEANINGLESS = ("quirk", "count", "lite", "autostart")


def add_arguments(parser: Parser) -> None:
    add_log_arguments(parser)
    group = parser.add_argument_group("replay")
    add = group.add_argument
    add("--station", metavar="ID", help="which logged station to play under another --id")
    add(
        "--timing",
        choices=("compress", "keep"),
        help="compress cuts each pause to --max-gap (default); keep is real time, over --speed",
    )
    add(
        "--max-gap",
        metavar="S",
        type=checked(number(0, 86_400)),
        help=f"the longest pause when compressing (default: {LONGEST_GAP_SECONDS:g})",
    )
    add("--keep-timestamps", action="store_true", help="do not shift timestamps to now")
    add_patience_option(group, "--timeout", TIMEOUT_SECONDS, 0.01, "wait for each answer")
    add(
        "--card",
        metavar="ALIAS=TOKEN",
        type=checked(_card),
        action="append",
        default=[],
        help="the token for one alias of a trace; --token fills the rest; repeatable",
    )
    add(
        "--ignore",
        metavar="PATH",
        action="append",
        default=[],
        help="a field of the answers that may differ, as in idTagInfo.parentIdTag; repeatable",
    )
    add_station_options(parser)


def _card(text: str) -> tuple[str, str]:
    alias, equals, token = text.partition("=")
    if not (alias and equals):
        raise ValueError("must be ALIAS=TOKEN, with an alias that `inspect` shows")
    return split_alias(alias)[0], token


def main(options: Namespace) -> Exit:
    if given := next((name for name in _MEANINGLESS if getattr(options, name)), None):
        raise UserError(f"--{given} has no effect on a replay, which sends only what the log holds")
    pace = _pace(options)
    wanted = options.station or options.id
    with open_conversation(options, wanted, strictly=bool(options.station)) as conversation:
        plan = _plan(options, conversation)
        with closing(Progress(conversation.log, "reading")):
            script = Script(conversation, pace)
    _check_cards(options, script, plan)
    return asyncio.run(run_replay(plan, conversation, script, options))


def _pace(options: Namespace) -> Pace:
    speed = options.speed or 1.0
    if options.max_gap is not None:
        if options.timing == "keep":
            raise UserError("--max-gap compresses the timing: drop it or --timing keep")
        return Pace(speed, options.max_gap)
    keep = options.timing == "keep" or (options.speed and not options.timing)
    return Pace(speed) if keep else Pace(speed, LONGEST_GAP_SECONDS)


def _plan(options: Namespace, conversation: Conversation) -> Plan:
    from_log = {
        "id": options.id or conversation.station.name or None,
        "ocpp": conversation.version,
        # A station's stored token and password are used only when its folder is named.
        "ephemeral": options.ephemeral or not options.state_dir,
        "trace": None,
    }
    return make_plan(Namespace(**vars(options) | from_log))


def _check_cards(options: Namespace, script: Script, plan: Plan) -> None:
    frames = (each for step in script.steps for each in (step.said, *step.said.answers))
    aliases = {split_alias(alias)[0] for said in frames for _, alias in said.crossing.aliases}
    for alias, token in options.card:
        check_token(token, plan.version)
        if alias not in aliases:
            raise UserError(
                f"--card: the log has no such alias; `inspect {options.log}` shows them"
            )
