"""Has the built-in CSMS send a call."""

from typing import TYPE_CHECKING, Annotated, Any

from evse_tui.control.arguments import Arg, Json, PortNumber, match_name
from evse_tui.control.faults.armed import Faults
from evse_tui.control.registry import Reply, command
from evse_tui.control.rig import Rig
from evse_tui.lab.faults.live import check_placeholders
from evse_tui.station.security.network import Network
from evse_tui.support.errors import UserError
from evse_tui.wire import schemas
from evse_tui.wire.actions import csms_actions
from evse_tui.wire.endpoint import NoResult
from evse_tui.wire.frames import dumps

if TYPE_CHECKING:
    from evse_tui.csms.peer import Peer

CsmsAction = Annotated[
    str, Arg("ACTION", complete=lambda rig: sorted(csms_actions(rig.charger.version)))
]


def own_peer(rig: Rig) -> "Peer":
    """This station as the built-in CSMS knows it."""
    if rig.csms is None:
        raise UserError("the built-in CSMS is not in use: start without --url")
    peer = rig.csms.peers.get(rig.station.feature(Network).identity)
    if peer is None or peer.endpoint is None:
        raise UserError("the station is not connected to the built-in CSMS: run `online`")
    peer.notes["grid_hz"] = rig.charger.cabinet.grid.frequency  # for examples; no message tells it
    return peer


def _action(rig: Rig, action: str, payload: Any, unchecked: bool) -> str:
    if unchecked and payload is not None:
        return action
    version = rig.charger.version
    return match_name(action, csms_actions(version), f"an OCPP {version} CSMS cannot send")


def _check(
    rig: Rig, action: str, payload: Any = None, *, port: int = 1, unchecked: bool = False
) -> None:
    if not rig.charger.setup.builtin_csms:
        raise UserError("`csms` needs the built-in CSMS: run this scenario without --url")
    _action(rig, action, payload, unchecked)
    check_placeholders(payload)


@command("csms", applies=lambda rig, _: rig.csms is not None, check=_check)
async def csms(
    rig: Rig,
    action: CsmsAction,
    payload: Json = None,
    *,
    port: PortNumber = 1,
    unchecked: bool = False,
) -> Reply:
    """Have the built-in CSMS send a call; with no JSON, its ready example for --port.

    Options go before the JSON. --unchecked sends a call that breaks its schema.
    """
    from evse_tui.csms.registry import examples

    if rig.csms:
        await rig.booted()
    peer, version = own_peer(rig), rig.charger.version
    action = _action(rig, action, payload, unchecked)
    if payload is None:
        payload = next(e for e in examples(version) if e.action == action).build(peer, port)
    payload = rig.part(Faults).live.fill(payload)
    if not unchecked and (found := schemas.violations(version, action, "Request", payload)):
        raise UserError(f"not a valid {action}: {found[0]}")
    outcome = await peer.call(action, payload, checked=False)
    if isinstance(outcome, NoResult):
        raise UserError(f"{action}: {outcome.reason}")
    shown = rig.charger.redactor.payload(outcome, action)
    await rig.delivered()
    return Reply(f"{action}: {dumps(shown)}", shown)
