"""After a change to the screen: `pytest tests/ui --snapshot-update`, then look at the pictures."""

import pytest

from evse_tui.control.connections import Connection, Switchboard
from evse_tui.ui.themes import Wardrobe
from tests.harness.app import make_app
from tests.harness.clock import ManualClock
from tests.harness.csms import ScriptedCsms


async def two_cars_charge(user):
    await user.command("plug 1 kia-ev6 --soc 35", "start 1")
    await user.wait(16)
    await user.command("plug 2 chevrolet-silverado-ev", "start 2")
    await user.wait(16)


@pytest.mark.parametrize("size", [(80, 24), (160, 50)], ids=["80x24", "160x50"])
def test_main(looks_as_before, size):
    assert looks_as_before(make_app(speed=20), two_cars_charge, size)


def test_three_ports_light(looks_as_before):
    async def script(user):
        await user.command("plug 3", "start 3", "error 2 GroundFailure")
        await user.wait(6)

    assert looks_as_before(make_app("1.6", "hybrid", wardrobe=Wardrobe("light")), script)


def test_link_down_high_contrast(looks_as_before):
    clock = ManualClock()
    csms = ScriptedCsms(clock, "1.6")
    csms.reachable = False
    app = make_app("1.6", "single-ac", csms.dial, Wardrobe("high-contrast"), clock)
    assert looks_as_before(app, lambda user: user.wait(4))


KEYS_TO = {
    "picker": ["p"],
    "csms": ["c"],
    "frame": ["l", "home", "down", "down", "enter"],
    "help": ["?"],
    "prompt": [*":plug 1 te"],
    "result": [*":status", "enter"],
}


@pytest.mark.parametrize("name", KEYS_TO)
def test_dialog(looks_as_before, name):
    assert looks_as_before(make_app(), lambda user: user.press(*KEYS_TO[name]))


def test_connect(looks_as_before):
    current = Connection("wss://csms.example/ocpp", "LAB-1")
    app = make_app(switchboard=Switchboard(current, lambda _: None))
    assert looks_as_before(app, lambda user: user.press("n", "down", "down", *"3.0", "enter"))


def test_palette(looks_as_before):
    async def script(user):
        await user.press("ctrl+p")
        palette = user.app.screen
        palette.query_one("Input").cursor_blink = False
        while not palette.query_one("CommandList").option_count:
            await user.wait()

    assert looks_as_before(make_app(), script)
