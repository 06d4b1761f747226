"""Frame statistics."""

from typing import Any

from evse_tui.control.registry import Reply, command
from evse_tui.control.rig import Rig
from evse_tui.control.status import station_status
from evse_tui.control.traffic import THRESHOLDS, summarise
from evse_tui.support.text import table

# From sections 5.4 and 7.1.3 of the Open Charge Alliance's application note "OCPP 2.Lite".
_CERTIFICATION_RUNS = {
    "count": 32_636,
    "mean": 235,
    "largest": 64_907,
    "percent_over": {"500": 4, "1000": 0.94, "2000": 0.45, "4000": 0.10},
}
_NOTE_BYTES_PER_MESSAGE = 51.6


@command("stats")
def stats(rig: Rig) -> Reply:
    """Show frame sizes in characters, the CSMS's latency, and errors."""
    data = summarise([rig.traffic])
    columns = {"sent": data["sent"], "received": data["received"], "both": data}
    columns["2.Lite note"] = _CERTIFICATION_RUNS
    rows = [["", *columns]]
    for key in ("count", "mean", "largest"):
        rows.append([key, *(f"{each[key]:,.0f}" for each in columns.values())])
    for size in THRESHOLDS:
        shares = (each["percent_over"][str(size)] for each in columns.values())
        rows.append([f"over {size:,}", *(f"{share:g} %" for share in shares)])
    lines = ["Frames, and their sizes in characters:", table(rows), "", *latency_and_errors(data)]
    if lite := station_status(rig.charger).get("lite"):
        data["lite"] = lite
        lines.append(_queue(lite))
    return Reply("\n".join(lines), data)


def latency_and_errors(summary: dict[str, Any]) -> list[str]:
    latency = ", ".join(f"{name} {ms:g} ms" for name, ms in summary["latency_ms"].items())
    errors = ", ".join(f"{count} × {kind}" for kind, count in summary["errors"].items())
    return [f"CSMS latency: {latency or 'no answer yet'}", f"errors: {errors or 'none'}"]


def _queue(lite: dict[str, Any]) -> str:
    each = f", {lite['bytes_per_message']} a message" if lite["bytes_per_message"] else ""
    used = f"{lite['queue_bytes']:,} of {lite['queue_budget']:,} bytes"
    return f"queue: {used}{each} (2.Lite note: {_NOTE_BYTES_PER_MESSAGE} a message)"
