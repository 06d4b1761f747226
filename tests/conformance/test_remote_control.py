"""Block F. Lite mode has no TriggerMessage."""

import json

from tests.conformance.cases import case
from tests.harness.file_servers import WebServer, stall
from tests.harness.messages import id_token, remote_start, remote_stop, stop_reasons
from tests.harness.steps import (
    CARD,
    ENERGY,
    asked,
    charge,
    is_charging,
    new_statuses,
    samples,
    starts,
    token_in,
    transcript,
    trigger,
    unlock,
)
from tests.harness.transfers import reach, triggered, trust, update

STARTED = ["Started RemoteStart EVConnected", "Updated ChargingStateChanged Charging"]


def assert_started_remotely(bench):
    (start,) = starts(bench)
    assert token_in(start) == CARD
    assert bench.is_16 or start["transactionInfo"]["remoteStartId"] == 7
    assert transcript(bench)[-2:] == (["StartTransaction", "Charging"] if bench.is_16 else STARTED)


def ports_of(calls):
    return [call.payload.get("connectorId", call.payload.get("evseId")) for call in calls]


@case("TC_F_01", "Remote start transaction - Cable plugin first", v16=True, lite=True)
def test_remote_start_cable_first(bench):
    bench.do("plug 1")
    before = len(bench.csms.texts)
    assert remote_start(bench, token=CARD) == {"status": "Accepted"}
    assert json.loads(bench.csms.texts[before])[0] == 3, "the answer comes before the start"
    assert_started_remotely(bench)


@case(
    "TC_F_02",
    "Remote start transaction - Remote start first - AuthorizeRemoteStart is true",
    v16=True,
    lite=True,
)
def test_remote_start_first_with_authorize(make):
    bench = make(settings={"AuthCtrlr.AuthorizeRemoteStart": True})
    assert remote_start(bench, token=CARD)["status"] == "Accepted"
    assert (asked(bench), starts(bench)) == ([CARD], [])
    bench.do("plug 1")
    assert_started_remotely(bench)


@case(
    "TC_F_03",
    "Remote start transaction - Remote start first - AuthorizeRemoteStart is false",
    v16=True,
    lite=True,
)
def test_remote_start_first_without_authorize(bench):
    assert remote_start(bench, token=CARD)["status"] == "Accepted"
    bench.do("plug 1")
    assert asked(bench) == []
    assert_started_remotely(bench)


@case(
    "TC_F_04",
    "Remote start transaction - Remote start first - Cable plugin timeout",
    v16=True,
    lite=True,
)
def test_remote_start_cable_timeout(bench):
    assert remote_start(bench)["status"] == "Accepted"
    bench.do("wait 60", "plug 1")
    assert transcript(bench) == (
        ["Preparing", "Available", "Preparing"] if bench.is_16 else ["Occupied"]
    )
    assert not is_charging(bench)


@case(
    "TC_K_38", "Remote start transaction with charging profile - Ignore chargingProfile", lite=True
)
def test_remote_start_ignores_a_profile_without_smart_charging(make, device):
    switch = "Available" if device == "lite" else "Enabled"
    bench = make(settings={f"SmartChargingCtrlr.{switch}": False})
    bench.take()
    period = {"startPeriod": 0, "limit": 0}
    profile = {
        "id": 1,
        "stackLevel": 0,
        "chargingProfilePurpose": "TxProfile",
        "chargingProfileKind": "Relative",
        "chargingSchedule": [
            {"id": 1, "chargingRateUnit": "A", "chargingSchedulePeriod": [period]}
        ],
    }
    request = {
        "evseId": 1,
        "remoteStartId": 7,
        "idToken": id_token(CARD),
        "chargingProfile": profile,
    }
    bench.do("plug 1")
    assert bench.call("RequestStartTransaction", request)["status"] == "Accepted"
    assert_started_remotely(bench)


@case("TC_F_05", "Remote unlock Connector - With ongoing transaction", v16=True, lite=True)
def test_remote_unlock_with_a_transaction(bench):
    charge(bench)
    if bench.is_16:
        assert unlock(bench) == "Unlocked"
        assert transcript(bench) == ["StopTransaction UnlockCommand", "Finishing"]
    else:
        assert unlock(bench) == "OngoingAuthorizedTransaction"
        assert is_charging(bench)


UNLOCK = "Remote unlock Connector - Without ongoing transaction"


@case("TC_F_06", f"{UNLOCK} - Accepted", v16=True, lite=True)
def test_remote_unlock_accepted(bench):
    bench.do("plug 1")
    assert unlock(bench) == "Unlocked"


@case("TC_F_07", f"{UNLOCK} - No cable connected", v16=True, lite=True)
def test_remote_unlock_with_no_cable(bench):
    assert unlock(bench) == "Unlocked"
    assert transcript(bench) == []


@case("TC_F_10", f"{UNLOCK} - UnknownConnector", v16=True, lite=True)
def test_remote_unlock_of_an_unknown_connector(bench):
    status = "NotSupported" if bench.is_16 else "UnknownConnector"
    assert unlock(bench, 3) == unlock(bench, 0) == status
    if not bench.is_16:
        assert bench.call("UnlockConnector", {"evseId": 1, "connectorId": 2})["status"] == status


@case("TC_F_08", "Remote stop transaction - Success", v16=True, lite=True)
def test_remote_stop(bench):
    charge(bench, 1)
    assert remote_stop(bench, charge(bench, 2))["status"] == "Accepted"
    assert stop_reasons(bench) == ["Remote"]
    assert (is_charging(bench, 1), is_charging(bench, 2)) == (True, False)


@case("TC_F_09", "Remote stop transaction - Rejected", v16=True, lite=True)
def test_remote_stop_rejected(bench):
    charge(bench)
    assert remote_stop(bench, "4711")["status"] == "Rejected"
    assert is_charging(bench)


@case("TC_F_11", "Trigger message - MeterValues - Specific EVSE", v16=True)
def test_trigger_meter_values_of_one_evse(bench):
    assert trigger(bench, "MeterValues", 2) == "Accepted"
    calls = bench.take("MeterValues")
    assert ports_of(calls) == [2]
    assert ("Trigger", ENERGY) in samples(calls[0].payload["meterValue"][0])
    assert trigger(bench, "MeterValues", 3) == "Rejected"


@case("TC_F_12", "Trigger message - MeterValues - All EVSE", v16=True)
def test_trigger_meter_values_of_all(bench):
    assert trigger(bench, "MeterValues") == "Accepted"
    assert ports_of(bench.take("MeterValues")) == [1, 2]


@case("TC_F_13", "Trigger message - TransactionEvent - Specific EVSE")
def test_trigger_transaction_event_of_one_evse(bench):
    charge(bench, 2)
    assert trigger(bench, "TransactionEvent", 1) == "Rejected"
    assert trigger(bench, "TransactionEvent", 2) == "Accepted"
    assert transcript(bench) == ["Updated Trigger Charging"]
    event = bench.sent("TransactionEvent")[-1]
    assert event["evse"]["id"] == 2
    assert ("Trigger", ENERGY) in samples(event["meterValue"][0])


@case("TC_F_14", "Trigger message - TransactionEvent - All EVSE")
def test_trigger_transaction_event_of_all(bench):
    transactions = [charge(bench, 1), charge(bench, 2)]
    assert trigger(bench, "TransactionEvent") == "Accepted"
    events = [call.payload for call in bench.take("TransactionEvent")]
    assert [event["transactionInfo"]["transactionId"] for event in events] == transactions
    assert {event["triggerReason"] for event in events} == {"Trigger"}


@case(
    "TC_F_17", "Trigger message - FirmwareStatusNotification - Specific EVSE not relevant", v16=True
)
def test_trigger_firmware_status_with_an_evse(bench):
    assert trigger(bench, "FirmwareStatusNotification", 9) == "Accepted"
    assert bench.sent("FirmwareStatusNotification") == [{"status": "Idle"}]


@case("TC_F_18", "Trigger message - FirmwareStatusNotification - Idle", v16=True)
def test_trigger_firmware_status_idle(bench):
    assert trigger(bench, "FirmwareStatusNotification") == "Accepted"
    assert bench.sent("FirmwareStatusNotification") == [{"status": "Idle"}]


@case("TC_F_19", "Trigger message - FirmwareStatusNotification - Downloading", v16=True)
def test_trigger_firmware_status_downloading(bench):
    trust(bench)
    with WebServer() as web:
        update(bench, web.serve("/firmware.bin", stall))
        reach(bench, "Downloading")
        status = triggered(bench, "FirmwareStatusNotification")
    assert status == {"status": "Downloading", "requestId": 7}


@case("TC_F_20", "Trigger message - Heartbeat", v16=True)
def test_trigger_heartbeat(bench):
    assert trigger(bench, "Heartbeat") == "Accepted"
    assert trigger(bench, "Heartbeat", 9) == "Accepted", "a heartbeat has no use for the port"
    assert [call.action for call in bench.take()] == ["Heartbeat"] * 2


@case("TC_F_23", "Trigger message - StatusNotification - Specific EVSE - Available", v16=True)
def test_trigger_status_available(bench):
    assert trigger(bench, "StatusNotification", 2) == "Accepted"
    assert new_statuses(bench) == [(2, "Available")]


@case("TC_F_24", "Trigger message - StatusNotification - Specific EVSE - Occupied", v16=True)
def test_trigger_status_occupied(bench):
    bench.do("plug 2")
    bench.take()
    assert trigger(bench, "StatusNotification", 2) == "Accepted"
    assert new_statuses(bench) == [(2, "Preparing" if bench.is_16 else "Occupied")]


@case("TC_F_26", "Trigger message - BootNotification - Rejected")
def test_trigger_boot_rejected(bench):
    assert trigger(bench, "BootNotification") == "Rejected"
    assert bench.take() == []


@case("TC_F_27", "Trigger message - NotImplemented")
def test_trigger_not_implemented(bench):
    assert trigger(bench, "PublishFirmwareStatusNotification") == "NotImplemented"
    assert bench.take() == []
