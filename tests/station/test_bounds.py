"""What a CSMS can make the station keep has a bound in bytes as well as in number."""

import pytest

from tests.harness import der
from tests.harness.csms import SILENCE
from tests.harness.messages import id_token, remote_start, stop_reasons
from tests.harness.steps import CARD, charge, is_charging, send_list, token_info, trigger
from tests.station.smart import calls


def ballast(kib):
    return {"customData": {"vendorId": "test", "ballast": "x" * kib * 1024}}


def refusal(answer):
    info = answer["statusInfo"]
    return answer["status"], info["reasonCode"], info["additionalInfo"].rpartition("; ")[2]


def test_a_profile_that_is_too_large_is_refused_however_it_comes(boot):
    bench = boot("2.1")
    too_large = ("Rejected", "TooLargeElement", "the limit is 512 KiB")
    assert refusal(calls.offer(bench, 1000, **ballast(512))) == too_large

    hollow = {"vendorId": "test", "ballast": [[]] * 8192}
    assert refusal(calls.offer(bench, 1000, customData=hollow))[2] == "the limit is 8,192"

    profile = calls.profile(bench, 1000, calls.TX, "Relative", **ballast(512))
    start = {"remoteStartId": 1, "idToken": id_token(CARD), "chargingProfile": profile}
    assert refusal(bench.call("RequestStartTransaction", start)) == too_large

    calls.install(bench, 1000, kind="Dynamic")
    update = {"chargingProfileId": 1, "scheduleUpdate": {"limit": 2000, **ballast(512)}}
    assert refusal(bench.call("UpdateDynamicSchedule", update)) == too_large
    assert calls.kw(calls.charge(bench)) == 1


def test_profiles_share_their_room_and_an_expired_one_gives_its_part_up(boot):
    bench = boot("2.1")
    calls.install(bench, 1000, id=0, level=0, validTo=calls.at(5), **ballast(500))
    for number in range(1, 16):
        calls.install(bench, 1000, id=number, level=number, **ballast(500))
    calls.install(bench, 1000, kind="Dynamic", id=20, level=20)
    full = ("Rejected", "OutOfMemory", "the profiles would take over 8 MiB: clear one")
    assert refusal(calls.offer(bench, 1000, id=16, level=16, **ballast(500))) == full
    update = {"chargingProfileId": 20, "scheduleUpdate": {"limit": 2000, **ballast(500)}}
    assert refusal(bench.call("UpdateDynamicSchedule", update)) == full
    calls.install(bench, 2000, id=15, level=15, **ballast(500))
    bench.advance(5)
    calls.install(bench, 1000, id=16, level=16, **ballast(500))


def test_a_der_control_a_tariff_and_a_display_that_are_too_large_are_refused(boot):
    bench = boot("2.1", "v2g")
    tariff = {"tariffId": "t", "currency": "EUR", "energy": {"prices": [{"priceKwh": 1}]}}
    message = {"id": 1, "priority": "InFront", "message": {"format": "UTF8", "content": "Hello"}}
    for action, request, kib in (
        ("SetDERControl", der.control("LimitMaxDischarge", {}) | ballast(8), 8),
        ("SetDefaultTariff", {"evseId": 0, "tariff": tariff | ballast(64)}, 64),
        ("SetDisplayMessage", {"message": message | {"display": {"name": "d", **ballast(4)}}}, 4),
    ):
        answer = bench.call(action, request)
        assert refusal(answer) == ("Rejected", "TooLargeElement", f"the limit is {kib} KiB")
    assert (bench.do("der list"), bench.do("tariffs"), bench.do("display")) == ([], [], [])


@pytest.mark.parametrize(("first", "valid"), [(2, [False, True]), (100, [False, False])])
def test_a_verdict_with_countless_evses_is_kept_small_and_still_holds(boot, first, valid):
    bench = boot("2.0.1", settings={"LocalPreAuthorize": True})
    info = {"idTokenInfo": {"status": "Accepted", "evseId": list(range(first, 5000))}}
    assert send_list(bench, 1, {CARD: info}) == "Accepted"
    assert len(str(bench.rig.station.store.section("local-list").items())) < 500
    assert [bench.finish(bench.begin(f"tap {port} {CARD}")).ok for port in (1, 2)] == valid


def test_a_list_update_that_fails_says_why(boot):
    bench = boot("1.6", settings={"LocalAuthListMaxLength": 3, "SendLocalListMaxLength": 2})
    accepted = token_info(bench)
    assert send_list(bench, 1, dict.fromkeys("ABC", accepted)) == "Failed"
    assert send_list(bench, 0, dict.fromkeys("AB", accepted)) == "Failed"
    assert send_list(bench, 1, dict.fromkeys("Aa", accepted)) == "Failed"
    assert send_list(bench, 1, {"A": None}) == "Failed"
    assert send_list(bench, 1, dict.fromkeys("AB", accepted)) == "Accepted"
    assert send_list(bench, 1, dict.fromkeys("C", accepted), "Differential") == "VersionMismatch"
    assert send_list(bench, 2, dict.fromkeys("CD", accepted), "Differential") == "Failed"
    assert [line.partition(": ")[2] for line in bench.logged("list update refused")] == [
        "it has 3 tokens; the limit for one message is 2",
        "its version must be above 0",
        "it names a token twice",
        "a full update needs a status for every token",
        "its version must be above 1",
        "the list would hold 4 tokens; the limit is 3",
    ]


def test_the_queue_stops_growing_but_still_ends_each_transaction(boot, monkeypatch):
    monkeypatch.setattr("evse_tui.station.outbox.HEADROOM", 3)
    bench = boot("2.1", settings={"QueueLimit": 2, "TxCtrlr.TxStartPoint": "EVConnected"})
    charge(bench)
    bench.csms.answer("TransactionEvent", SILENCE)
    for number in range(10):
        assert trigger(bench, "TransactionEvent") == "Accepted"
        der.install(bench, "LimitMaxDischarge", {}, str(number))
    assert bench.do("status")["queue"] == 5
    assert len(bench.logged("dropping all but starts and ends")) == 1
    assert "the queue is full" in remote_start(bench, 2)["statusInfo"]["additionalInfo"]
    bench.do("plug 2", "unplug 1")
    assert bench.do("status")["queue"] == 6

    bench.csms.answer("TransactionEvent", None)
    bench.advance(45)
    assert stop_reasons(bench) == ["EVDisconnected"]
    bench.do("start 2")
    assert is_charging(bench, 2)


def test_outranked_profiles_do_not_cut_a_composite_short(bench):
    for level in range(30):
        minutes = {0: 1000} | {60 * minute + level: 1000 + minute for minute in range(1, 30)}
        calls.install(bench, minutes, id=level, level=level)
    calls.install(bench, {0: 5000, 43_200: 7000}, id=99, level=99)
    assert calls.composite(bench, 86_400) == {0: 5000, 43_200: 7000}
