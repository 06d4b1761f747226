"""CitrineOS's OCPPMessages table, as psql prints it or as CSV, with its columns in any order."""

import re

from evse_tui.lab.logs.entry import Context
from evse_tui.lab.logs.headings import MAX_HEADING, MAX_NAME, direction_of, origin, version_in
from evse_tui.lab.logs.times import time_in
from evse_tui.wire.tap import opening

_ORIGIN = re.compile(r'(?:^|([|,;\t])) *"?(?:cs|csms)"? *([|,;\t]|$)', re.IGNORECASE)
_HEADER = re.compile(r'([|,;\t]) *"?(?:origin|message)"? *(?=[|,;\t]|$)', re.IGNORECASE)
_NO_NAME = re.compile(
    r"|\d{1,12}|[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}|\d{4}-\d\d-\d\d.*"
    r"|cs|csms|ocpp[\d.]+|DataTransfer"
)


class Table:
    def __init__(self) -> None:
        self._station_column: int | None = None

    def is_header(self, text: str) -> bool:
        found = _HEADER.search(text[:MAX_HEADING])
        names = (
            [re.sub("[ _-]", "", cell.lower()) for cell in _cells(text, found[1])] if found else []
        )
        if "origin" not in names or "message" not in names:
            return False
        named = (n for n, name in enumerate(names) if name in ("stationid", "station"))
        column = next(named, None)
        # Cells after the frame are counted from the end, since the frame may hold separators.
        after = column is not None and column > names.index("message")
        self._station_column = column - len(names) if column and after else column
        return True

    def row(self, before: str, after: str = "", frame: str = "") -> Context | None:
        """What the cells on either side of a frame say, if they are a row of the table."""
        text = f"{before[:MAX_HEADING]}{after[:MAX_HEADING]}"
        found = _ORIGIN.search(text)
        if found is None or not (separator := found[1] or found[2]):
            return None
        cells = _cells(text, separator)
        at = next((n for n, cell in enumerate(cells) if origin(cell)), None)
        if at is None:
            return None
        station, direction = self._station(cells, at, frame)[:MAX_NAME], origin(cells[at])
        stamp = time_in(" | ".join(cells))
        return Context(*stamp, station, direction, version=version_in(text), shape="CitrineOS")

    def _station(self, cells: list[str], origin_at: int, frame: str) -> str:
        column = self._station_column
        if column is not None and -len(cells) <= column < len(cells):
            return cells[column]
        before = cells[:origin_at]
        message_id = opening(frame)[1]
        names = (
            cell
            for cell in cells
            if not (cell == message_id or _NO_NAME.fullmatch(cell) or direction_of(cell))
        )
        return next(names, before[-1] if before else "")


def _cells(text: str, separator: str) -> list[str]:
    return [cell.strip(' "\t\xa0') for cell in text.split(separator)]
