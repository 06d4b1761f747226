"""Assertions, for scenarios and scripts. One that is not met is a command that fails."""

from collections.abc import Iterable
from typing import Annotated, Any

from evse_tui.control.arguments import Arg, Seconds, one_of
from evse_tui.control.fields import field_paths
from evse_tui.control.findings import Findings
from evse_tui.control.registry import Reply, command
from evse_tui.control.rig import Rig
from evse_tui.control.scenario.expectation import Expectation, read_action
from evse_tui.control.scenario.history import History
from evse_tui.control.status import station_status
from evse_tui.lab.faults.live import check_placeholders
from evse_tui.lab.faults.paths import PAYLOAD, Condition
from evse_tui.lab.findings import ledger
from evse_tui.support.counting import counted
from evse_tui.support.errors import UserError
from evse_tui.wire import frames, schemas
from evse_tui.wire.actions import csms_actions, station_actions

WITHIN_SECONDS = 10.0
QUIET_SECONDS = 1.0
KINDS = ("sent", "call", "result", "error", "reply")


def _actions(rig: Rig, words: list[str]) -> Iterable[str]:
    usual = csms_actions if words[0] in ("call", "reply") else station_actions
    return sorted(usual(rig.charger.version))


def _paths(rig: Rig, words: list[str]) -> Iterable[str]:
    if words[0] == "error":
        return ("@code", "@description")
    part: schemas.Part = "Request" if words[0] in ("sent", "call") else "Response"
    return field_paths(rig.charger.version, words[1], part)


Kind = Annotated[str, one_of("KIND", KINDS)]
Action = Annotated[str, Arg("ACTION", complete_after=_actions)]
Check = Annotated[Condition, Arg("PATH=VALUE", Condition.parse, complete_after=_paths)]
StatusCheck = Annotated[Condition, Arg("PATH=VALUE", Condition.parse)]
Side = Annotated[str, one_of("SIDE", ("csms", "station"))]
FindingKind = Annotated[str, one_of("KIND", ledger.KINDS)]


def _check(rig: Rig, kind: str, action: str, *checks: Condition, within: float = 0) -> None:
    read_action(rig.charger.version, action)
    check_placeholders([each.value for each in checks])


@command("expect", check=_check)
async def expect(
    rig: Rig, kind: Kind, action: Action, *checks: Check, within: Seconds = WITHIN_SECONDS
) -> Reply:
    """Wait for a frame; each satisfies one `expect`, and may have come before it.

    KIND is sent (our call), call (the CSMS's), result or error (its answer), or reply (ours).
    Besides PATH=VALUE there are != < <= > >= and ~ (contains), PATH (is there) and !PATH.
    """
    _check(rig, kind, action, *checks)
    expectation = Expectation(rig, kind, action, checks)
    seen = await rig.part(History).find(expectation.fits, within)
    if seen is None:
        raise UserError(expectation.explain(within))
    return Reply(f"met by frame {seen.number}", {"frame": seen.number})


@command("expect no", check=_check)
async def expect_no(
    rig: Rig, kind: Kind, action: Action, *checks: Check, within: Seconds = QUIET_SECONDS
) -> str:
    """Fail if such a frame has come and is unclaimed, or comes within S seconds."""
    _check(rig, kind, action, *checks)
    expectation = Expectation(rig, kind, action, checks)
    if seen := await rig.part(History).find(expectation.fits, within):
        raise UserError(expectation.happened(seen))
    return f"none in {within:g} s"


@command("expect afresh")
async def expect_afresh(rig: Rig) -> str:
    """Have later `expect`s look only at frames from now on."""
    await rig.first_boot()
    await rig.delivered()
    rig.part(History).forget()
    return "earlier frames no longer count"


def _findings(rig: Rig, side: str | None, kinds: tuple[str, ...]) -> list[ledger.Finding]:
    found = rig.part(Findings).all
    return [f for f in found if side in (None, f.side) and (not kinds or f.kind in kinds)]


@command("expect no findings")
async def expect_no_findings(
    rig: Rig, *kinds: FindingKind, side: Side | None = None, within: Seconds = 0.0
) -> str:
    """Fail on a finding so far or within S seconds; KIND and --side narrow it down."""
    await rig.first_boot()
    await rig.delivered()
    await rig.until(lambda: _findings(rig, side, kinds), within)
    if found := _findings(rig, side, kinds):
        raise UserError(f"{counted(len(found), 'finding')}: {'; '.join(map(str, found[:5]))}")
    return "no findings"


@command("expect finding")
async def expect_finding(
    rig: Rig, kind: FindingKind, *, side: Side | None = None, within: Seconds = WITHIN_SECONDS
) -> str:
    """Wait for a finding of this kind."""
    if not await rig.until(lambda: _findings(rig, side, (kind,)), within):
        others = ", ".join(sorted({each.kind for each in _findings(rig, side, ())}))
        raise UserError(f"not within {within:g} s; the findings are: {others or 'none'}")
    return str(_findings(rig, side, (kind,))[0])


@command("expect status")
async def expect_status(
    rig: Rig, check: StatusCheck, *more: StatusCheck, within: Seconds = WITHIN_SECONDS
) -> str:
    """Wait until the data of `status` fits, as in queue=0 or ports.0.soc>=80."""

    def unmet() -> list[str]:
        view: dict[str, Any] = {PAYLOAD: frames.loads(frames.dumps(station_status(rig.charger)))}
        failed = [each.path for each in (check, *more) if not each.holds(view)]
        return [
            f"{path} is {frames.dumps(path.values(view))[1:-1] or 'missing'}" for path in failed
        ]

    if not await rig.until(lambda: not unmet(), within):
        raise UserError(f"not within {within:g} s; {', '.join(unmet())}")
    return "the status fits"
