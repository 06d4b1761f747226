"""`inspect --app`."""

import asyncio

from evse_tui.ui.live import sync_within
from evse_tui.ui.log_app import LogApp
from evse_tui.ui.themes import Wardrobe
from tests.harness.logs import SESSION, read, saved, stop, written


def make_app(tmp_path):
    log = read(saved(tmp_path, "a title\n" + written([*SESSION, *stop(601, "4", 77)])))
    return LogApp(log.conversation, log.moments, Wardrobe())


def test_a_finding_leads_to_its_frame(tmp_path):
    app = make_app(tmp_path)

    def screen():
        return "\n".join(strip.text for strip in app.screen._compositor.render_strips())

    async def session():
        async with app.run_test() as pilot:
            await pilot.press("enter", "enter")
            assert "line 14" in screen()
            assert '"meterStop": 3000' in screen()
            await pilot.press("escape", "i")
            assert "skipped line 1: no OCPP frame" in screen()

    asyncio.run(session())


def test_its_looks(snap_compare, tmp_path):
    async def choose_the_finding(pilot):
        await pilot.press("enter")
        sync_within(pilot.app.screen)  # the app's own timer may not have rung yet

    assert snap_compare(make_app(tmp_path), run_before=choose_the_finding)
