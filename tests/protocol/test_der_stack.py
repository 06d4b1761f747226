"""Setting, superseding, scheduling, reporting and clearing DER controls, as seen on the wire."""

import pytest

from tests.harness.csms import SILENCE
from tests.harness.der import (
    DROOP,
    WINDOW,
    at,
    control,
    curve,
    exported,
    install,
    trip_curve,
    v2g_session,
)


@pytest.fixture
def bench(boot):
    """Asked to export 50 kW, so that the power tells which limit is in force."""
    return v2g_session(boot, 50)


def limit(bench, id, percent, priority=1, *, default=False, **times):
    body = {"pctMaxDischargePower": percent, **times}
    return install(bench, "LimitMaxDischarge", body, id, default=default, priority=priority)


def clear(bench, default=False, **criteria):
    return bench.call("ClearDERControl", {"isDefault": default, **criteria})["status"]


def notices(bench):
    calls = [call.payload for call in bench.take("NotifyDERStartStop")]
    return [(each["controlId"], each["started"], *each.get("supersededIds", ())) for each in calls]


def report(bench, **criteria):
    before = len(bench.sent("ReportDERControl"))
    assert bench.call("GetDERControl", {"requestId": 7, **criteria}) == {"status": "Accepted"}
    return bench.sent("ReportDERControl")[before:]


def superseded(bench):
    (page,) = report(bench)
    return {each["id"]: each["isSuperseded"] for each in page.get("limitMaxDischarge", ())}


@pytest.mark.parametrize("default", [False, True])
def test_the_lowest_priority_number_drives(bench, default):
    assert limit(bench, "a", 80, 5, default=default) is None
    assert limit(bench, "b", 60, 3, default=default) == ["a"]
    assert limit(bench, "c", 20, 4, default=default) == ["c"]
    assert exported(bench) == 30
    assert notices(bench) == [("a", True), ("b", True, "a")]
    assert superseded(bench) == {"a": True, "b": False, "c": True}


def test_the_newer_wins_a_tie(bench):
    limit(bench, "a", 80)
    assert limit(bench, "b", 60) == ["a"]
    assert exported(bench) == 30


def test_clearing_promotes_each_peer_before_the_default_returns(bench):
    limit(bench, "base", 90, 0, default=True)
    for id, percent, priority in (("third", 60, 9), ("first", 20, 1), ("second", 40, 5)):
        limit(bench, id, percent, priority)
    assert superseded(bench)["base"] is False
    bench.take()
    for cleared, promoted, kw in [("first", "second", 20), ("second", "third", 30)]:
        assert clear(bench, controlId=cleared) == "Accepted"
        assert (exported(bench), notices(bench)) == (kw, [(cleared, False), (promoted, True)])
    clear(bench, controlId="third")
    assert (exported(bench), notices(bench)) == (45, [("third", False), ("base", True)])
    clear(bench, True, controlType="LimitMaxDischarge")
    assert (exported(bench), notices(bench)) == (50, [("base", False)])


def test_clearing_a_superseded_control_says_nothing(bench):
    limit(bench, "a", 20, 1), limit(bench, "b", 40, 2), bench.take()
    clear(bench, controlId="b")
    assert (exported(bench), notices(bench)) == (10, [])


def test_a_worse_priority_demotes_against_the_whole_group(bench):
    limit(bench, "a", 20, 1), limit(bench, "c", 60, 7), limit(bench, "b", 40, 4), bench.take()
    assert limit(bench, "a", 20, 9) == ["a"]
    assert (exported(bench), notices(bench)) == (20, [("b", True, "a")])
    assert superseded(bench) == {"a": True, "b": False, "c": True}
    assert limit(bench, "c", 60, 0) == ["b"]
    assert exported(bench) == 30


def test_an_id_set_again_is_replaced_even_by_another_type(bench):
    limit(bench, "a", 20), limit(bench, "a", 40)
    assert (exported(bench), superseded(bench)) == (20, {"a": False})
    bench.take()
    install(bench, "FixedVar", {"setpoint": 0, "unit": "PctMaxVar"}, "a")
    assert (exported(bench), superseded(bench)) == (50, {})


def test_start_time_and_duration(bench):
    limit(bench, "long", 80, 5, duration=100)
    assert limit(bench, "short", 20, 1, startTime=at(30), duration=10.5) is None
    assert superseded(bench) == {"long": False, "short": False}
    assert [each["state"] for each in bench.do("der list")] == ["scheduled", "active"]
    for seconds, kw in [(29.9, 40), (0.1, 10), (10.4, 10), (0.1, 40), (59.5, 50)]:
        bench.advance(seconds)
        assert exported(bench) == kw
    assert [each["timestamp"][14:] for each in bench.sent("NotifyDERStartStop")] == [
        *("00:00.000Z", "00:30.000Z", "00:40.500Z", "00:40.500Z", "01:40.000Z")
    ]
    assert notices(bench) == [
        *(("long", True), ("short", True, "long"), ("short", False)),
        *(("long", True), ("long", False)),
    ]
    assert superseded(bench) == {}


def test_a_control_that_has_already_ended_is_dropped(bench):
    limit(bench, "old", 20, startTime=at(-100), duration=50)
    assert (exported(bench), notices(bench), superseded(bench)) == (50, [], {})
    assert bench.logged("had already ended")


def test_times_follow_the_clock_that_the_csms_sets(bench):
    limit(bench, "later", 20, startTime=at(7200), duration=3600)
    bench.csms.answer("Heartbeat", {"currentTime": at(7300)})
    bench.call("TriggerMessage", {"requestedMessage": "Heartbeat"})
    assert exported(bench) == 10


def test_controls_outlast_a_power_cut_and_are_not_announced_twice(bench):
    limit(bench, "a", 20), limit(bench, "b", 40), limit(bench, "c", 60, 0, startTime=at(50))
    bench.take()
    bench.do("power-cut", "start 1", "discharge 1 50")
    assert (exported(bench), notices(bench)) == (20, [])
    assert superseded(bench) == {"a": True, "b": False, "c": False}
    bench.advance(50)
    assert (exported(bench), notices(bench)) == (30, [("c", True, "b")])


def test_what_ended_while_the_station_was_off_is_reported(boot, bench):
    limit(bench, "base", 80, default=True), limit(bench, "brief", 20, duration=60)
    bench.close()
    bench.clock.elapsed += 100
    again = boot("2.1", "v2g", store=bench.charger.store, clock=bench.clock)
    assert notices(again) == [("brief", False), ("base", True)]


def test_a_factory_reset_frees_the_inverter(bench):
    limit(bench, "a", 20)
    bench.do("factory-reset", "start 1", "discharge 1 50")
    assert exported(bench) == 50


def test_notices_wait_for_the_link(bench):
    limit(bench, "a", 20, startTime=at(5), duration=5)
    bench.lose_link()
    bench.advance(11)
    bench.restore_link()
    assert notices(bench) == [("a", True), ("a", False)]


@pytest.mark.parametrize(("count", "sizes"), [(10, [10]), (11, [10, 1]), (25, [10, 10, 5])])
def test_reports_come_in_pages_of_ten(bench, count, sizes):
    for n in range(count):
        if n % 2:
            limit(bench, f"c{n}", 50, n)
        else:
            install(bench, "VoltWatt", curve("PctMaxW", (110, 100)), f"c{n}", priority=n)
    pages = report(bench)
    ids = [[e["id"] for e in p.get("curve", []) + p.get("limitMaxDischarge", [])] for p in pages]
    assert [len(each) for each in ids] == sizes
    assert {id for each in ids for id in each} == {f"c{n}" for n in range(count)}
    assert [page["tbc"] for page in pages] == [True] * (len(sizes) - 1) + [False]
    assert {page["requestId"] for page in pages} == {7}


def test_reports_do_not_pile_up_behind_a_silent_csms(bench):
    bench.csms.answer_next("ReportDERControl", SILENCE)
    for number in range(60):
        bench.call("GetDERControl", {"requestId": number})
    assert bench.logged("ReportDERControl cut short: too many calls are waiting")
    bench.advance(60)
    assert [page["requestId"] for page in bench.sent("ReportDERControl")] == list(range(51))


def test_a_report_gives_each_body_back_as_it_came(bench):
    flags = {"isDefault": True, "isSuperseded": False}
    factor = {"displacement": 0.9, "excitation": True}
    cases = [
        ("VoltVar", curve("PctMaxVar", (108, -9), (92, 9)), "curve", "curve"),
        ("FixedPFAbsorb", factor, "fixedPFAbsorb", "fixedPF"),
        ("FixedPFInject", factor, "fixedPFInject", "fixedPF"),
        ("FixedVar", {"setpoint": 5, "unit": "PctMaxW"}, "fixedVar", "fixedVar"),
        ("FreqDroop", {**DROOP, "responseTime": 1}, "freqDroop", "freqDroop"),
        ("EnterService", WINDOW, "enterService", "enterService"),
        ("Gradients", {"gradient": 1, "softGradient": 2}, "gradient", "gradient"),
    ]
    for kind, body, _, _ in cases:
        install(bench, kind, body)
    for kind, body, array, field in cases:
        entry = {"id": kind, field: {"priority": 1, **body}}
        entry |= {} if kind in ("EnterService", "Gradients") else flags
        entry |= {"curveType": kind} if array == "curve" else {}
        assert report(bench, controlType=kind) == [{"requestId": 7, "tbc": False, array: [entry]}]


def test_a_report_is_filtered_and_an_empty_one_is_still_closed(bench):
    limit(bench, "a", 20), limit(bench, "b", 40, default=True)
    for criteria, id in [({"isDefault": True}, "b"), ({"controlId": "a"}, "a")]:
        assert [e["id"] for e in report(bench, **criteria)[0]["limitMaxDischarge"]] == [id]
    assert report(bench, controlId="a", isDefault=True) == [{"requestId": 7, "tbc": False}]

    bench.do("set EmulatorCtrlr.DERNotFoundWhenEmpty true"), bench.take()
    assert bench.call("GetDERControl", {"requestId": 8, "controlId": "x"}) == {"status": "NotFound"}
    assert bench.take("ReportDERControl") == []


def test_clearing(bench):
    limit(bench, "a", 20), limit(bench, "b", 40, default=True)
    assert clear(bench, controlId="b") == clear(bench, controlType="VoltVar") == "NotFound"
    assert clear(bench, controlId="") == "NotFound"
    assert clear(bench) == clear(bench) == "Accepted"
    assert superseded(bench) == {"b": False}
    assert clear(bench, True, controlId="b", controlType="VoltVar") == "Accepted"


VAR = {"setpoint": 10, "unit": "PctMaxVar"}
UNFIT = {
    "no body": {"controlId": "x", "controlType": "VoltVar", "isDefault": True},
    "takes curve": {**control("FixedVar", VAR), "controlType": "VoltVar"},
    "got curve, fixedVar": control("VoltVar", curve("PctMaxVar", (1, 1)))
    | control("FixedVar", VAR),
    "not PctMaxW": control("VoltVar", curve("PctMaxW", (100, 0))),
    "not PctMaxVar": control("VoltWatt", curve("PctMaxVar", (100, 0))),
    "not PctEffectiveV": control("HFMustTrip", curve("PctEffectiveV", (1, 62))),
    "not PctWAvail": control("FixedVar", {**VAR, "unit": "PctWAvail"}),
    "not PctVarAvail": control(
        "LimitMaxDischarge",
        {"powerMonitoringMustTrip": curve("PctVarAvail", (1, 50), priority=0)},
    ),
    "no startTime or duration": control("FixedVar", {**VAR, "duration": 5}),
    "only as a default": control("EnterService", WINDOW, default=False),
    "from 0 to 1,": control("FixedPFInject", {"displacement": 1.2, "excitation": True}),
    "from -100 to 100": control("FixedVar", {**VAR, "setpoint": 101}),
    "from 0 to 100": control("LimitMaxDischarge", {"pctMaxDischargePower": -1}),
    "duration must be": control("FixedVar", {**VAR, "duration": -1}, default=False),
    "power factor": control("WattPF", trip_curve((50, 95))),
    "cannot be negative": control("LVMustTrip", trip_curve((-1, 50))),
    "lowVoltage is above": control("EnterService", {**WINDOW, "lowVoltage": 106}),
    "underFreq is above": control("FreqDroop", {**DROOP, "underFreq": 61, "responseTime": 0}),
    "number beyond": control("VoltWatt", curve("PctMaxW", (1e308, 0))),
}


def test_a_control_that_does_not_fit_is_rejected_with_the_reason(bench):
    for words, request in UNFIT.items():
        answer = bench.call("SetDERControl", request)
        assert answer["status"] == "Rejected", words
        assert words.replace("no body", "got none") in answer["statusInfo"]["additionalInfo"]
    assert bench.do("der list") == []


def test_a_rejected_update_keeps_the_control(bench):
    limit(bench, "a", 20)
    request = control("LimitMaxDischarge", {"pctMaxDischargePower": 200}, "a", default=False)
    assert bench.call("SetDERControl", request)["status"] == "Rejected"
    assert exported(bench) == 10


def test_the_number_of_controls_is_bounded(bench, monkeypatch):
    monkeypatch.setattr("evse_tui.station.der.controls.MAX_CONTROLS", 2)
    limit(bench, "a", 20), limit(bench, "b", 20), limit(bench, "a", 40)
    answer = bench.call("SetDERControl", control("FixedVar", VAR))
    assert (answer["status"], answer["statusInfo"]["reasonCode"]) == ("Rejected", "OutOfStorage")


def test_a_mode_that_the_profile_leaves_out_is_not_supported(boot):
    ports = [{"kind": "dc", "max_kw": 50, "bidirectional": True}, {"kind": "ac", "max_kw": 22}]
    bench = boot("2.1", {"cabinets": [{"max_kw": 60, "der_modes": ["fixedvar"], "ports": ports}]})
    install(bench, "FixedVar", VAR)
    for action, request in [
        ("SetDERControl", control("LVMustTrip", trip_curve((1, 50)))),
        ("GetDERControl", {"requestId": 1, "controlType": "VoltVar"}),
        ("ClearDERControl", {"isDefault": True, "controlType": "VoltVar"}),
    ]:
        assert bench.call(action, request)["status"] == "NotSupported"

    def read(component, evse, variable):
        where = {"component": {"name": component, "evse": {"id": evse}}}
        asked = {"getVariableData": [{**where, "variable": {"name": variable}}]}
        return bench.call("GetVariables", asked)["getVariableResult"][0]["attributeValue"]

    assert read("DCDERCtrlr", 1, "ModesSupported") == "FixedVar"
    assert read("ACDERCtrlr", 2, "ModesSupported") == "FixedVar"
    assert read("ACDERCtrlr", 1, "ModesSupported") == ""
    ratings = [read("DCDERCtrlr", 1, name) for name in ("MaxW", "MaxVA", "MaxVar")]
    assert ratings == ["50000", "60000", "26400"]
