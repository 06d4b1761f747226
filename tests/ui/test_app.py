import pytest
from rich.color import Color, ColorSystem

from evse_tui.ui.themes import Wardrobe
from tests.harness.app import make_app, use
from tests.harness.clock import ManualClock
from tests.harness.csms import ScriptedCsms
from tests.harness.rigs import TOKEN


def vehicle_at(user, port):
    return user.rig.station.connector(port).port.vehicle


def test_three_keys_charge_a_car_even_in_one_burst():
    async def script(user):
        await user.press("p", "enter", "s")
        await user.wait(10)
        for shown in ("1.6 Charging", "Allocated 233 kW", "0.65 kWh", "idToken=<redacted>"):
            assert shown in user.screen
        assert TOKEN not in user.screen
        await user.press("x", "s", "u")
        assert vehicle_at(user, 1) is None

    use(make_app(), script, (100, 30))


def test_the_picker_filters_and_takes_the_first_match():
    async def script(user):
        await user.press("right", "p", *"nissan", "tab", "space")
        assert "2 of 61" in user.screen.replace(str(len(user.rig.garage.vehicles)), "61")
        await user.press("tab", "tab", *"150", "enter")
        assert "SoC must be a number from 0 to 100" in user.screen
        await user.press("ctrl+u", *"55", "enter")
        plugged = vehicle_at(user, 2)
        assert (plugged.spec.id, plugged.soc) == ("nissan-e-nv200", 55)

    use(make_app(), script)


def test_the_mouse_alone_is_enough():
    async def script(user):
        await user.click("#port-2 Press")
        await user.click("Choices", offset=(2, 1))
        assert vehicle_at(user, 2) is None
        await user.click("Choices", offset=(2, 1), times=2)
        await user.click(user.app.query("#port-2 Press")[1])
        assert user.rig.station.connector(2).transaction

    use(make_app(), script)


def test_the_prompt_completes_and_remembers():
    async def script(user):
        await user.press(*":pl", "tab", *"2 bmw-i4", "enter", *":status", "enter")
        assert "bmw-i4" in user.screen
        await user.press("escape", ":", "up", "up", "enter")
        assert "✗ port 2 already has a vehicle" in user.screen

    use(make_app(), script)


def test_the_palette_offers_only_what_applies():
    async def script(user):
        def offered():
            return {each.title for each in user.app.get_system_commands(user.app.screen)}

        assert offered() & {"plug 1", "start 1", "stop 1", "online"} == {"plug 1"}
        await user.command("plug 1")
        assert offered() & {"plug 1", "start 1", "stop 1", "online"} == {"start 1"}

    use(make_app(), script)


def test_the_built_in_csms_sends_an_edited_example():
    async def script(user):
        await user.command("plug 2")
        await user.press("c", "tab")
        editor = user.app.focused
        editor.text = editor.text.replace('"evseId": 1', '"evseId": 2')
        await user.press("ctrl+s")
        assert user.rig.station.connector(2).transaction

    use(make_app(), script)


def test_the_log_filters_pauses_and_copies():
    async def script(user):
        await user.command("plug 1", "start 1")
        await user.press(*"/action:auth", "enter", "y")
        assert "StatusNotification" not in user.screen
        assert '"Authorize",{"idToken":{"idToken":"<redacted>"' in user.app.clipboard
        await user.press("/", "escape", "f")
        before = user.app.log_panel.view.row
        await user.wait(200)
        assert user.app.log_panel.view.row is before
        assert "10:03:20" not in user.screen
        await user.press("f")
        assert "10:03:20" in user.screen

    use(make_app(), script)


def test_text_from_the_csms_stays_text():
    clock = ManualClock()
    csms = ScriptedCsms(clock, "1.6")

    async def script(user):
        csms.ask("DataTransfer", {"vendorId": "[b]x[/] \x1b[2J\x9b"})
        await user.wait()
        assert r"[b]x[/] \u001b[2J\u009b" in user.screen
        await user.press("l", "enter")
        assert r"[b]x[/] \u001b[2J\u009b" in user.screen

    use(make_app("1.6", dial=csms.dial, clock=clock), script, (120, 30))


def test_a_broken_theme_is_skipped_and_the_last_used_is_remembered(user_file, tmp_path):
    user_file("themes/mine.toml", 'primary = "teal"')
    user_file("themes/broken.toml", 'primary = "no colour"')

    async def script(user):
        assert "theme: skipped" in user.screen
        await user.press("t", "t", "t")

    use(make_app(wardrobe=Wardrobe(None, tmp_path)), script)
    assert Wardrobe(None, tmp_path).chosen == "mine"


@pytest.mark.parametrize("theme", ["dark", "light", "high-contrast"])
def test_good_and_bad_news_keep_their_hue_in_16_colours(theme):
    colours = Wardrobe().themes[theme]
    hues = [
        Color.parse(each).downgrade(ColorSystem.STANDARD).number % 8
        for each in (colours.error, colours.success, colours.warning)
    ]
    assert hues == [1, 2, 3]  # ANSI red, green and yellow


def test_the_key_bar_fits_the_width_follows_the_focus_and_takes_clicks():
    async def script(user):
        def bar():
            return user.screen.splitlines()[-1].split()

        assert bar()[-4:] == ["?", "Help", "q", "Quit"]
        assert "CSMS" in bar() and "Zoom" not in bar()
        await user.pilot.resize_terminal(140, 24)
        await user.wait()
        assert "Zoom" in bar()
        await user.click("KeyBar", offset=(user.screen.splitlines()[-1].index("Filter"), 0))
        assert bar() == ["esc", "Back", "f1", "Help"]

    use(make_app(), script)


def test_a_command_that_waits_says_so_until_it_answers():
    clock = ManualClock()
    csms = ScriptedCsms(clock, "1.6")
    csms.reachable = False

    async def script(user):
        await user.command("plug 1", "start 1 --token SECRET-CARD")
        await user.wait(2)
        assert "… start is waiting" in user.screen
        assert "SECRET" not in user.screen
        assert "c CSMS" not in user.screen
        await user.wait(60)
        assert "start is waiting" not in user.screen

    use(make_app("1.6", dial=csms.dial, clock=clock), script)


def test_a_narrow_log_shows_the_state_and_the_readings():
    async def script(user):
        await user.command("plug 1", "start 1", "suspend 1", "resume 1")
        await user.wait(10)
        assert "Updated SuspendedEV" in user.screen
        assert "Updated evse=1 0.647kWh" in user.screen

    use(make_app(), script)


def test_the_selected_port_of_many_is_scrolled_into_view():
    async def script(user):
        assert "Port 8" not in user.screen
        await user.press("left", "p", "enter")
        assert "▶ Port 8" in user.screen
        assert vehicle_at(user, 8)
        await user.press("l")
        await user.click("#port-7", offset=(5, 2))
        await user.press("up", "up", "up")
        assert "▶ Port 1" in user.screen

    ports = [{"kind": "ac", "max_kw": 11}] * 8
    use(make_app(profile={"cabinets": [{"max_kw": 44, "ports": ports}]}), script)


def test_a_marked_row_keeps_its_answer_in_view():
    async def script(user):
        await user.command("plug 1", "start 1", "stop 1")
        await user.wait(2)
        (row,) = (each for each in user.screen.splitlines() if "ignores it" in each)
        assert row.count("duplicate-stop") == 1
        assert row.endswith("0 ms │")

    use(make_app(quirks=["duplicate-stop"]), script)
