"""The station options, which the app, headless mode, `run` and `replay` share."""

import argparse

from evse_tui.cli.parser import Parser, checked, yes_or_no
from evse_tui.control.arguments import number, whole
from evse_tui.support.files import user_path
from evse_tui.wire.version import Version

MAX_SPEED = 100_000
MAX_STATIONS = 10_000
MAX_PATIENCE_SECONDS = 86_400


def add_station_options(parser: Parser) -> None:
    """An option that is not given is None, so that a scenario or a log can supply it."""
    _add_station(parser.add_argument_group("station"))
    _add_connection(parser.add_argument_group("connection"))
    _add_state(parser.add_argument_group("state"))


def add_patience_option(
    group: argparse._ActionsContainer, flag: str, default: float, least: float, purpose: str
) -> None:
    """An option for how many seconds to wait."""
    group.add_argument(
        flag,
        metavar="S",
        type=checked(number(least, MAX_PATIENCE_SECONDS)),
        default=default,
        help=f"how long to {purpose} (default: {default:g})",
    )


def _add_station(group: argparse._ArgumentGroup) -> None:
    add = group.add_argument
    add(
        "--profile",
        "--evse_profile",
        metavar="NAME",
        help="a profile file, or a name from `evse-tui profiles` (default: single-ac)",
    )
    add(
        "--cabinet",
        "--ocpp_evse_id",
        metavar="N",
        type=checked(whole()),
        help="which cabinet of the profile is the station (default: 1)",
    )
    add("--lite", action="store_true", help="be an OCPP 2.Lite device (2.0.1 unless --ocpp 2.1)")
    add(
        "--count",
        metavar="N",
        type=checked(whole(1, MAX_STATIONS)),
        help="headless and `run`: N stations, with ids ID-1 to ID-N",
    )
    add(
        "--quirk",
        metavar="NAME",
        action="append",
        default=[],
        help="misbehave as `evse-tui quirks` describes; repeatable",
    )
    add("--autostart", action="store_true", help="plugging in authorizes and starts by itself")
    add("--token", help="the token used when a command names none (default: minted and kept)")
    add(
        "--speed",
        metavar="N",
        type=checked(number(0.001, MAX_SPEED)),
        help="batteries fill and drain N times faster (default: 1)",
    )
    add("--seed", metavar="N", type=checked(whole(0)), help="fixes every random choice")


def _add_connection(group: argparse._ArgumentGroup) -> None:
    add = group.add_argument
    add("--connection", metavar="NAME", help="a saved connection; other options override it")
    add("--save-connection", metavar="NAME", help="save these connection options, but no password")
    add("--url", "--ocpp_csms_url", help="the CSMS; the id is appended (default: the built-in one)")
    add("--id", "--ocpp_csid", help="the station's identity (default: DERSIM-CP-1)")
    add(
        "--ocpp",
        "--ocpp_version",
        metavar="VERSION",
        type=checked(Version.parse),
        help="1.6, 2.0.1 or 2.1 (default: 1.6 with --url, else 2.1)",
    )
    add("--user", "--ocpp_basic_auth_user", help="Basic auth user (default: the id)")
    add(
        "--password",
        "--ocpp_basic_auth_password",
        help="Basic auth password; EVSE_TUI_PASSWORD keeps it out of `ps`",
    )
    add(
        "--cert",
        "--ocpp_cert",
        metavar="FILE",
        type=user_path,
        help="client certificate; needs --key",
    )
    add("--key", "--ocpp_key", metavar="FILE", type=user_path, help="its private key")
    add(
        "--root-cert",
        "--ocpp_root_cert",
        metavar="FILE",
        type=user_path,
        help="the CA that signed the CSMS's certificate (default: the system's store)",
    )
    add("--skip-verify", action="store_true", help="accept any certificate from the CSMS")
    add(
        "--ocpp_skip_verify",
        dest="skip_verify",
        metavar="yes|no",
        type=checked(yes_or_no),
        help="yes is --skip-verify",
    )
    add("--ciphers", "--ocpp_ciphers", metavar="LIST", help="an OpenSSL cipher list")
    add(
        "--ocpp_enable",
        dest="online",
        metavar="yes|no",
        type=checked(yes_or_no),
        default=True,
        help="no starts offline",
    )


def _add_state(group: argparse._ArgumentGroup) -> None:
    add = group.add_argument
    add("--state-dir", metavar="DIR", type=user_path, help="where stations keep their state")
    add(
        "--cert-store",
        "--ocpp_cert_store_dir",
        metavar="DIR",
        type=user_path,
        help="where rotated keys and certificates go (default: in the state folder)",
    )
    add("--trace", metavar="FILE", type=user_path, help="record to an Open OCPP Trace file")
    add("--ephemeral", action="store_true", help="keep nothing on disk")
