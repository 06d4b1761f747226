"""The quick reader must never accept, or read differently, what the careful one would not."""

import json
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evse_tui.control.connections import Connection
from evse_tui.control.faults.quirks import QuirkFile
from evse_tui.hardware.profile import Profile
from evse_tui.hardware.vehicle import Vehicle
from evse_tui.support.documents import as_json, parse
from evse_tui.support.errors import UserError
from evse_tui.support.proofreading import proofread
from evse_tui.ui.themes import ThemeFile

PORT = {"kind": "ac", "max_kw": 11, "connector": "type2", "phases": 3, "fixed_cable": True}
CABINET = {"max_kw": 22, "ports": [PORT], "grid_kw": 9.5, "der_modes": ["VoltVar"]}
SAMPLES = {
    Profile: {
        "cabinets": [CABINET],
        "vendor": "Acme",
        "serial": "S1",
        "grid": {"voltage": 120, "frequency": 60},
        "device_model": {"HeartbeatInterval": 30},
    },
    Vehicle: {
        **{"id": "cart", "make": "Yard", "model": "Cart", "class": 2, "body": "van"},
        **{"battery_kwh": 5, "max_ac_kw": 2, "max_dc_kw": 9, "curve": [[0, 9], [50, 9], [100, 1]]},
    },
    QuirkFile: {"description": "d", "versions": ["1.6"], "rules": ["out Heartbeat drop"]},
    Connection: {"url": "ws://localhost/ocpp", "ocpp": "2.1", "cert": "/c.pem", "id": "A"},
    ThemeFile: {"dark": False, "primary": "#008080", "panel": "#101010"},
}
ODD_VALUES = [
    *(None, True, 0, 1, -1, 3, 60.0, 0.5, 10**30, math.nan, math.inf),
    *("", "1", "DC", "cart\n", "\ud800", "x" * 100, "ocpp1.6j", [], [1], {}, {"kind": "dc"}),
]


def places(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from places(value[key], (*path, key))


def changed(value, path, new):
    if not path:
        return new
    copy = value.copy()
    copy[path[0]] = changed(value[path[0]], path[1:], new)
    return copy


def outcome(read, kind, data):
    try:
        return read(kind, data, "file")
    except UserError as error:
        return str(error)


@pytest.mark.parametrize("kind", SAMPLES)
def test_both_readers_agree_on_any_value_in_any_place(kind):
    for path in places(SAMPLES[kind]):
        for value in ODD_VALUES:
            data = changed(SAMPLES[kind], path, value)
            assert outcome(parse, kind, data) == outcome(proofread, kind, data), (path, value)


@pytest.mark.parametrize("kind", SAMPLES)
def test_a_document_is_written_as_it_was_read(kind):
    document = parse(kind, SAMPLES[kind], "file")
    assert as_json(document, defaults=False) == SAMPLES[kind]
    assert parse(kind, json.loads(json.dumps(as_json(document))), "file") == document


@settings(max_examples=20)
@given(st.randoms())
def test_the_letter_case_of_keys_and_choices_does_not_matter(random):
    def recased(text):
        return "".join(random.choice((letter.upper(), letter)) for letter in text)

    port = {recased(key): recased(v) if isinstance(v, str) else v for key, v in PORT.items()}
    cabinet = CABINET | {"ports": [port], "der_modes": [recased("VoltVar")]}
    assert parse(Profile, {recased("cabinets"): [cabinet]}, "file") == parse(
        Profile, {"cabinets": [CABINET]}, "file"
    )
