from pathlib import Path

import evse_tui
from evse_tui.support.ascii_fallback import stand_in


def test_every_symbol_that_we_draw_has_a_stand_in():
    sources = Path(evse_tui.__file__).parent.rglob("*.py")
    symbols = {each for path in sources for each in path.read_text("utf-8") if not each.isascii()}
    assert "▶" in symbols
    assert {each for each in symbols if "?" in stand_in(each)} == set()
