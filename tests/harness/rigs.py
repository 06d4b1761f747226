"""Builds a rig on a manual clock, for the bench and for the app."""

from evse_tui.control.catalogue import Garage, find_profile
from evse_tui.control.findings import Findings
from evse_tui.control.lab import prepare_lab
from evse_tui.control.rig import Rig
from evse_tui.control.tracing import Recording
from evse_tui.csms.practice import PracticeCsms
from evse_tui.hardware.profile import Profile
from evse_tui.protocol.charger import Charger
from evse_tui.station.capabilities import FULL
from evse_tui.station.setup import Setup
from evse_tui.station.store import Store
from evse_tui.support.documents import parse
from evse_tui.support.records import replace
from evse_tui.wire.version import Version
from tests.harness.link import dial_practice

TOKEN = "04AABBCCDD1234"
"""The station's own token in tests."""
_GARAGE = Garage()


def make_rig(
    version,
    profile,
    clock,
    dial=None,
    *,
    settings=None,
    store=None,
    capabilities=FULL,
    quirks=(),
    **setup,
):
    """With no `dial`, the built-in CSMS answers. `profile` is a name or a dict.

    `settings` override the device model as a profile would; other keywords go to Setup.
    """
    version = Version.parse(version)
    named = isinstance(profile, str)
    spec = find_profile(profile).profile if named else parse(Profile, profile, "the profile")
    spec = replace(spec, device_model=spec.device_model | (settings or {}))
    usual = {"url": "ws://127.0.0.1:9/ocpp", "token": TOKEN, "seed": 1, "builtin_csms": not dial}
    setup = Setup(spec, **usual | setup)
    csms = None if dial else PracticeCsms(clock)
    charger = Charger(
        setup,
        version,
        clock=clock,
        store=store or Store(),
        dial=dial or dial_practice(csms, setup.identity, version),
        capabilities=capabilities,
    )
    rig = Rig(charger, _GARAGE, csms)
    rig.part(Findings)
    rig.part(Recording)
    prepare_lab(rig, quirks)
    return rig
