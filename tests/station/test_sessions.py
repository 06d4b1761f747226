"""Corners of a session that the conformance cases leave out."""

import pytest

from evse_tui.station.lite import LITE
from tests.harness.csms import SILENCE
from tests.harness.messages import id_token, remote_start, statuses, stop_reasons
from tests.harness.steps import (
    CARD,
    OTHER_CARD,
    change_availability,
    charge,
    is_charging,
    new_statuses,
    starts,
    token_in,
    token_info,
    transcript,
    unlock,
)
from tests.station.smart.calls import profile

TAP = f"tap 1 {CARD}"
FIXED_CABLE = {
    "cabinets": [{"max_kw": 22, "ports": [{"kind": "ac", "max_kw": 22, "fixed_cable": True}]}]
}


def start_anywhere(bench, token=CARD, **more):
    if bench.is_16:
        return bench.call("RemoteStartTransaction", {"idTag": token, **more})["status"]
    request = {"remoteStartId": 7, "idToken": id_token(token), **more}
    return bench.call("RequestStartTransaction", request)["status"]


class TestRemoteStartWithNoPort:
    def test_it_takes_the_waiting_vehicle(self, bench):
        bench.do("plug 2")
        assert start_anywhere(bench) == "Accepted"
        assert is_charging(bench, 2)

    def test_it_follows_the_next_cable_once(self, bench):
        start_anywhere(bench)
        bench.do("wait 59", "plug 2", "plug 1", "wait 5")
        assert (is_charging(bench, 1), is_charging(bench, 2)) == (False, True)

    def test_it_times_out(self, bench):
        start_anywhere(bench)
        bench.do("wait 60", "plug 2")
        assert starts(bench) == []

    def test_it_passes_over_a_port_that_is_out_of_service(self, bench):
        change_availability(bench, "Inoperative", 2)
        start_anywhere(bench)
        bench.do("plug 2", "plug 1")
        assert (is_charging(bench, 1), is_charging(bench, 2)) == (True, False)

    def test_it_is_rejected_when_no_port_is_free(self, bench):
        charge(bench, 1)
        bench.do("error 2 F")
        assert start_anywhere(bench) == "Rejected"


class TestRemoteStartWithNoPortWhileItsTokenIsChecked:
    @staticmethod
    def begin(bench, **more):
        bench.do("set AuthorizeRemoteTxRequests true")
        bench.csms.answer_next("Authorize", SILENCE)
        assert start_anywhere(bench, **more) == "Accepted"

    @staticmethod
    def accept(bench, **more):
        (asked,) = bench.take("Authorize")
        ((field, info),) = token_info(bench).items()
        bench.write([3, asked.id, {field: info | more}])

    @pytest.mark.parametrize("port", [1, 2])
    def test_it_takes_the_cable_that_came_meanwhile_with_its_profile(self, bench, port):
        self.begin(bench, chargingProfile=profile(bench, 7000, "TxProfile", "Relative"))
        bench.do(f"plug {port}")
        self.accept(bench)
        bench.do(f"plug {3 - port}")
        assert [bench.port(each)["allocated_kw"] for each in (port, 3 - port)] == [7, 0]
        assert [token_in(start) for start in starts(bench)] == [CARD]

    def test_it_leaves_a_port_that_failed_meanwhile(self, bench):
        self.begin(bench)
        bench.do("error 1 F")
        self.accept(bench)
        bench.do("plug 2")
        assert is_charging(bench, 2)

    def test_it_goes_to_a_port_at_which_the_token_is_valid(self, boot, version_2x):
        bench = boot(version_2x)
        self.begin(bench)
        self.accept(bench, evseId=[2])
        bench.do("plug 1", "plug 2")
        assert (is_charging(bench, 1), is_charging(bench, 2)) == (False, True)

    def test_it_brings_its_own_driver_message_and_no_earlier_one(self, boot, version_2x):
        bench = boot(version_2x)
        for_ann = {"personalMessage": {"format": "UTF8", "content": "Hello Ann"}}
        bench.csms.answer_next("Authorize", {"idTokenInfo": {"status": "Accepted"} | for_ann})
        bench.do(f"tap 1 {OTHER_CARD}", "wait 60")
        bench.take()
        self.begin(bench)
        bench.do("plug 2")
        self.accept(bench, personalMessage={"format": "UTF8", "content": "Hello Bob"})
        assert bench.port(2)["display"] == ["Hello Bob"]


class TestASecondAuthorizationBeforeTheCable:
    def test_it_is_refused(self, bench):
        bench.do(TAP)
        assert "in use" in bench.fails(f"tap 1 {OTHER_CARD}")
        assert remote_start(bench)["status"] == "Rejected"

    def test_the_same_card_withdraws_the_first(self, bench):
        bench.do(TAP, TAP, "plug 1")
        assert starts(bench) == []

    @pytest.mark.parametrize("remotely", [False, True])
    def test_in_lite_mode_it_replaces_the_first_with_a_new_timeout(self, boot, remotely):
        bench = boot("2.0.1", capabilities=LITE)
        bench.do(TAP, "wait 40")
        if remotely:
            assert remote_start(bench, token=OTHER_CARD)["status"] == "Accepted"
        else:
            bench.do(f"tap 1 {OTHER_CARD}")
        bench.do("wait 40", "plug 1")
        assert [token_in(start) for start in starts(bench)] == [OTHER_CARD]

    def test_in_lite_mode_one_start_with_no_port_waits_at_a_time(self, boot):
        bench = boot("2.0.1", capabilities=LITE)
        start_anywhere(bench)
        start_anywhere(bench, OTHER_CARD)
        bench.do("plug 2", "plug 1")
        assert [token_in(start) for start in starts(bench)] == [OTHER_CARD]


@pytest.mark.parametrize(
    ("fault", "reason"),
    [("GroundFailure", "GroundFault"), ("OverVoltage", "PowerQuality"), ("InternalError", "Other")],
)
def test_a_fault_ends_the_transaction_and_closes_the_port(bench, fault, reason):
    charge(bench)
    bench.do(f"error 1 {fault}")
    assert stop_reasons(bench) == ["Other" if bench.is_16 else reason]
    assert statuses(bench)[-1] == "Faulted"
    assert not bench.is_16 or bench.sent("StatusNotification")[-1]["errorCode"] == fault
    assert remote_start(bench)["status"] == "Rejected"
    bench.do("error 1 clear", TAP)
    assert is_charging(bench)


def test_a_port_that_closes_while_the_csms_thinks_starts_nothing(bench):
    bench.do("set AllowOfflineTxForUnknownId true", "plug 1")
    bench.csms.answer("Authorize", SILENCE)
    tapping = bench.begin(TAP)
    change_availability(bench, "Inoperative", 1)
    assert "unavailable" in bench.finish(tapping).message
    assert starts(bench) == []


def test_on_16_a_transaction_waits_for_its_vehicle_without_limit(boot):
    bench = boot("1.6", settings={"StopTransactionOnEVSideDisconnect": False})
    bench.do(TAP, "wait 5", "plug 1", "unplug 1", "wait 120", "plug 1")
    assert (is_charging(bench), stop_reasons(bench)) == (True, [])


def test_a_remote_start_joins_the_transaction_that_the_cable_started(boot, version_2x):
    bench = boot(version_2x, settings={"TxCtrlr.TxStartPoint": "EVConnected"})
    bench.do("plug 1")
    assert remote_start(bench)["transactionId"] == bench.port()["transaction_id"]
    assert transcript(bench)[-2] == "Updated RemoteStart"


def test_a_cable_that_is_found_at_boot_starts_a_transaction(boot, version_2x):
    bench = boot(version_2x, settings={"TxCtrlr.TxStartPoint": "EVConnected"})
    charge(bench)
    bench.do("power-cut")
    assert transcript(bench)[-2:] == [
        "Ended AbnormalCondition EVConnected PowerLoss",
        "Started CablePluggedIn EVConnected",
    ]


def test_a_transaction_may_start_before_the_boot_is_accepted(boot, version_2x):
    bench = boot(version_2x, start=False, settings={"AllowOfflineTxForUnknownId": True})
    pending = {"status": "Pending", "interval": 60, "currentTime": "2026-03-02T10:00:00Z"}
    bench.csms.answer_next("BootNotification", pending)
    bench.start()
    bench.do("set TxCtrlr.TxBeforeAcceptedEnabled true", "plug 1", TAP)
    assert (is_charging(bench), starts(bench)) == (True, [])
    bench.advance(60)
    assert len(starts(bench)) == 1


def test_a_fixed_or_jammed_cable_is_not_unlocked(boot, version):
    assert unlock(boot(version, FIXED_CABLE)) == (
        "NotSupported" if version == "1.6" else "UnlockFailed"
    )
    bench = boot(version)
    bench.do("error 1 ConnectorLockFailure")
    assert unlock(bench) == "UnlockFailed"


def test_on_2x_each_level_of_availability_is_kept_on_its_own(boot, version_2x):
    bench = boot(version_2x)
    change_availability(bench, "Inoperative", 1, connector=True)
    change_availability(bench, "Inoperative")
    bench.take()
    change_availability(bench, "Operative", 1)
    change_availability(bench, "Operative")
    assert new_statuses(bench) == [(2, "Available")]


def test_on_16_connector_zero_speaks_for_every_connector(boot):
    bench = boot("1.6")
    change_availability(bench, "Inoperative")
    bench.take()
    change_availability(bench, "Operative", 1)
    assert new_statuses(bench) == [(0, "Available"), (1, "Available")]
    change_availability(bench, "Operative")
    assert new_statuses(bench) == [(2, "Available")]


def test_a_scheduled_change_can_be_taken_back_and_survives_a_power_cut(bench):
    for port in (1, 2):
        charge(bench, port)
        assert change_availability(bench, "Inoperative", port) == "Scheduled"
    assert change_availability(bench, "Operative", 2) == "Accepted"
    assert change_availability(bench, "Inoperative", 3) == "Rejected"
    bench.do("power-cut")
    assert [statuses(bench, port)[-1] == "Unavailable" for port in (1, 2)] == [True, False]


@pytest.mark.parametrize(("retries", "boots"), [(1, 1), (2, 2)])
def test_a_reset_that_fails_is_tried_again(bench, retries, boots):
    bench.do(f"set ResetRetries {retries}", "error 1 ResetFailure")
    bench.call("Reset", {"type": "Soft" if bench.is_16 else "Immediate"})
    bench.do("wait 7", "error 1 clear", "wait 60")
    assert len(bench.sent("BootNotification")) == boots


def test_resets_that_cannot_be_done_are_rejected(boot):
    bench = boot("2.1")
    for request in ({"type": "ImmediateAndResume"}, {"type": "Immediate", "evseId": 3}):
        assert bench.call("Reset", request)["status"] == "Rejected"
    assert len(bench.sent("BootNotification")) == 1
