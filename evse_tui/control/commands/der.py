"""The DER control stack, and short ways to have the built-in CSMS change it."""

from datetime import timedelta
from typing import Annotated

from evse_tui.control.arguments import Arg, Seconds, match_name, one_of, whole
from evse_tui.control.commands.csms import own_peer
from evse_tui.control.registry import Reply, command
from evse_tui.control.rig import Rig
from evse_tui.hardware.der.kinds import ControlType
from evse_tui.protocol.block import present
from evse_tui.protocol.v2.der_fields import field_of
from evse_tui.station.der.controls import DerControls
from evse_tui.support.clock import format_time
from evse_tui.support.errors import UserError
from evse_tui.support.text import table
from evse_tui.wire.endpoint import NoResult
from evse_tui.wire.frames import Payload


def controls_of(rig: Rig) -> DerControls | None:
    """None on a station that takes no DER control."""
    takes = rig.charger.dialect.takes("SetDERControl")
    return rig.station.feature(DerControls) if takes else None


def _ids(rig: Rig) -> list[str]:
    controls = controls_of(rig)
    return list(controls.stack.standings) if controls else []


TypeName = Annotated[str, one_of("TYPE", ControlType)]
ControlId = Annotated[str, Arg("ID", complete=_ids)]
Priority = Annotated[int | None, Arg("N", whole(0, 2**31 - 1))]


@command("der list", applies=lambda rig, _: bool(_ids(rig)))
def der_list(rig: Rig) -> Reply:
    """Show the DER controls that are set, and which of them drive the inverter."""
    entries = _required(rig).report(0)["der_controls"]
    if not entries:
        return Reply("no DER control is set", entries)
    rows = [
        [e["id"], e["type"], "yes" if e["default"] else "no", str(e["priority"]), e["state"]]
        for e in entries
    ]
    return Reply(table([["ID", "TYPE", "DEFAULT", "PRIORITY", "STATE"], *rows]), entries)


@command("der set", applies=lambda rig, _: bool(rig.csms and controls_of(rig)))
async def der_set(
    rig: Rig,
    kind: TypeName,
    *,
    default: bool = False,
    priority: Priority = None,
    after: Seconds | None = None,
    duration: Seconds | None = None,
) -> Reply:
    """Have the built-in CSMS set its example of a DER control type.

    It starts now, or --after some seconds, and lasts an hour or its --duration. A --default has
    no times.
    """
    from evse_tui.csms.registry import examples

    await _connected(rig)
    peer = own_peer(rig)
    ready = next(e for e in examples(peer.version) if e.title.startswith(f"{kind}:"))
    request = ready.build(peer, 1)
    body = request[field_of(ControlType(kind))]
    if default or request["isDefault"]:
        if after is not None or duration is not None:
            raise UserError(f"a default {kind} has no times: leave out --after and --duration")
        request["isDefault"] = True
        body.pop("startTime", None)
        body.pop("duration", None)
    if after is not None:
        body["startTime"] = format_time(rig.clock.now() + timedelta(seconds=after))
    body |= present(priority=priority, duration=duration)
    await _call(rig, "SetDERControl", request)
    return Reply(f"set {request['controlId']}, {ready.title}", {"id": request["controlId"]})


@command("der clear", applies=lambda rig, _: bool(rig.csms and _ids(rig)))
async def der_clear(rig: Rig, control_id: ControlId) -> str:
    """Have the built-in CSMS clear one DER control."""
    await _connected(rig)
    if control_id not in _ids(rig):
        control_id = match_name(control_id, _ids(rig), "there is no DER control")
    (control,) = _required(rig).find(control_id, None, None)
    await _call(rig, "ClearDERControl", {"controlId": control.id, "isDefault": control.is_default})
    return f"cleared {control.type} {control.id}"


def _required(rig: Rig) -> DerControls:
    if controls := controls_of(rig):
        return controls
    raise UserError("this station takes no DER control: start with --ocpp 2.1, without --lite")


async def _connected(rig: Rig) -> None:
    _required(rig)
    if rig.csms:
        await rig.booted()
    own_peer(rig)


async def _call(rig: Rig, action: str, request: Payload) -> None:
    outcome = await own_peer(rig).call(action, request)
    if isinstance(outcome, NoResult):
        raise UserError(f"{action}: {outcome.reason}")
    if outcome.get("status") != "Accepted":
        why = outcome.get("statusInfo", {}).get("additionalInfo")
        raise UserError(f"{action}: {outcome.get('status')}" + f": {why}" * bool(why))
    await rig.delivered()
