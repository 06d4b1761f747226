"""The app over the real engine and the built-in CSMS, on a clock that the test moves."""

import asyncio

from textual.events import Key
from textual.keys import _character_to_key

from evse_tui.ui.app import EvseApp
from tests.harness.clock import ManualClock
from tests.harness.process import PATIENCE_SECONDS
from tests.harness.rigs import make_rig


def make_app(
    version="2.1", profile="dual-dc", dial=None, wardrobe=None, clock=None, switchboard=None, **more
):
    rig = make_rig(version, profile, clock or ManualClock(), dial, **more)
    return EvseApp(rig, wardrobe, switchboard)


class User:
    """Someone at the keyboard."""

    def __init__(self, pilot):
        self.pilot, self.app, self.rig = pilot, pilot.app, pilot.app.rig

    async def wait(self, seconds=0):
        """Let engine time pass, and the screen catch up."""
        await asyncio.wait_for(self.app.keyboard.pending.join(), PATIENCE_SECONDS)
        await self.pilot.pause(0)
        for _ in range(seconds // 2):
            await self.rig.clock.advance(2)
            self.app.sync()
        await self.rig.clock.advance(seconds % 2)
        self.app.sync()
        await self.pilot.pause(0)
        self.app.screen._on_timer_update()
        await self.pilot.pause(0)

    async def press(self, *keys):
        """Keys by name or character. They arrive in one burst, as over a slow link."""
        for key in keys:
            single = len(key) == 1
            name = _character_to_key(key) if single else key
            await self.app.on_event(Key(name, key if single else {"space": " "}.get(key)))
        await self.wait()

    async def type(self, text):
        await self.press(*text)

    async def click(self, widget, **options):
        await self.pilot.click(widget, **options)
        await self.wait()

    async def command(self, *lines):
        for line in lines:
            self.app.run_line(line)
            await self.wait()

    @property
    def screen(self):
        """The text on the screen."""
        return "\n".join(strip.text for strip in self.app.screen._compositor.render_strips())


def use(app, script, size=(80, 24)):
    """Run `async script(user)` against the app."""

    async def session():
        async with app.run_test(size=size) as pilot:
            await playing(script)(pilot)

    asyncio.run(session())


def playing(script):
    """A script as `run_before` for a snapshot."""

    async def play(pilot):
        user = User(pilot)
        await asyncio.wait_for(user.app.trimmed.wait(), PATIENCE_SECONDS)
        await pilot.pause()
        await user.wait()
        await script(user)
        await user.wait()

    return play
