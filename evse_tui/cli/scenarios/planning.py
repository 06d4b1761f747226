"""Turns a scenario and the command line into a checked plan. The command line has the last word."""

import hashlib
import sys
from argparse import Namespace
from pathlib import Path

from evse_tui.cli.options import add_station_options
from evse_tui.cli.parser import Parser
from evse_tui.cli.plan import Plan, make_plan
from evse_tui.control.catalogue import Garage, find_profile
from evse_tui.control.faults.quirks import find_quirk
from evse_tui.control.rig import Rig
from evse_tui.control.scenario.checking import check
from evse_tui.control.scenario.file import Scenario, find_scenarios, load_scenario, read_scenario
from evse_tui.hardware.profile import Profile
from evse_tui.protocol.charger import Charger
from evse_tui.station.store import Store
from evse_tui.support import documents
from evse_tui.support.clock import SystemClock
from evse_tui.support.errors import UserError
from evse_tui.support.files import MAX_FILE_BYTES, decode
from evse_tui.support.records import replace
from evse_tui.wire import websocket
from evse_tui.wire.frames import loads

# A file says what the station is. Where it connects, with which secrets, and which files it
# writes are for the person who runs it to say.
IN_A_FILE = {
    "ocpp": "--ocpp",
    "profile": "--profile",
    "cabinet": "--cabinet",
    "id": "--id",
    "seed": "--seed",
    "speed": "--speed",
    "count": "--count",
    "lite": "--lite",
    "autostart": "--autostart",
    "quirk": "--quirk",
    "ephemeral": "--ephemeral",
    "online": "--ocpp_enable",
}


def read_scenarios(names: list[str]) -> list[Scenario]:
    if not names:
        raise UserError("name a scenario file, or an example from `evse-tui run --list`")
    found: list[Scenario] = []
    for name in names:
        found += [_from_stdin()] if name == "-" else map(load_scenario, find_scenarios(name))
    return found


def _from_stdin() -> Scenario:
    data = sys.stdin.buffer.read(MAX_FILE_BYTES + 1) if sys.stdin else b""
    if len(data) > MAX_FILE_BYTES:
        raise UserError(f"stdin is larger than the limit of {MAX_FILE_BYTES // 1024:,} KiB")
    return read_scenario(decode(data, "stdin"), "stdin", Path())


def plan_for(scenario: Scenario, given: Namespace, garage: Garage) -> list[Plan]:
    """A plan for each station. Raises UserError with all that is wrong in the file."""
    try:
        own = _own_options(scenario)
        inline = None if given.profile else _own_profile(scenario, own)
        options = _merged(given, own)
    except UserError as error:
        scenario.problems.append((scenario.options_line, str(error)))
        scenario.raise_problems()
    plan = _with_profile(options, inline) if inline else make_plan(options)
    for name in plan.quirks:
        find_quirk(name).rules_for(plan.version)
    _check_steps(scenario, plan, garage)
    return plan.times(options.count)


def _own_options(scenario: Scenario) -> Namespace:
    parser = Parser("evse-tui run", add_help=False)
    add_station_options(parser)
    own, usual = parser.read(scenario.options), vars(parser.read([]))
    if any(value != usual[key] for key, value in vars(own).items() if key not in IN_A_FILE):
        allowed = ", ".join(IN_A_FILE.values())
        raise UserError(f"`station` takes only {allowed}; give others on the command line")
    own.quirk = [scenario.beside(name) for name in own.quirk]
    for name in own.quirk:
        find_quirk(name)
    return own


def _own_profile(scenario: Scenario, own: Namespace) -> Profile | None:
    """The profile if the file writes it out. One that it names is found, and left in `own`."""
    if own.profile and own.profile.startswith("{"):
        try:
            return documents.parse(Profile, loads(own.profile), "--profile")
        except ValueError as error:
            raise UserError(f"--profile is not valid JSON: {error}") from None
    if own.profile:
        own.profile = scenario.beside(own.profile)
        find_profile(own.profile)
    return None


def _with_profile(options: Namespace, profile: Profile) -> Plan:
    cabinet = options.cabinet or 1
    if cabinet > len(profile.cabinets):
        raise UserError(f"--cabinet {cabinet}: the profile has only {len(profile.cabinets)}")
    plan = make_plan(Namespace(**vars(options) | {"profile": None, "cabinet": None}))
    setup = replace(plan.setup, profile=profile, profile_source="the profile", cabinet=cabinet)
    key = hashlib.sha256(options.profile.encode(errors="replace")).hexdigest()[:8]
    return replace(plan, setup=setup, profile_key=f"inline-{key}")


def _merged(given: Namespace, own: Namespace) -> Namespace:
    merged = Namespace(**vars(given))
    if given.connection:  # a saved connection counts as given
        from evse_tui.cli.saved import filled_in

        merged = filled_in(merged)
    for key in IN_A_FILE:
        if getattr(merged, key) is None or getattr(merged, key) is False:
            setattr(merged, key, getattr(own, key))
    merged.online = given.online and own.online
    merged.quirk = own.quirk + given.quirk
    merged.ephemeral = given.ephemeral or (own.ephemeral and not given.state_dir)
    return merged


def _check_steps(scenario: Scenario, plan: Plan, garage: Garage) -> None:
    """On a station like the planned one, which is never started."""
    charger = Charger(
        plan.setup,
        plan.version,
        clock=SystemClock(),
        store=Store(),
        dial=websocket.dial,
        capabilities=plan.capabilities,
    )
    try:
        check(scenario, Rig(charger, garage), tampered=bool(plan.quirks))
    finally:
        charger.station.scope.close()
