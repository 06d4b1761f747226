"""The expected names and values are those of the application note "OCPP 2.Lite"."""

import json

import pytest

from evse_tui.wire.actions import csms_actions
from evse_tui.wire.samples import sample
from tests.harness.certificates import CA, make_ca
from tests.harness.csms import Error
from tests.harness.messages import id_token
from tests.harness.secure import install, installed, request_csr, send_chain, set_network_profile
from tests.harness.steps import ENERGY, address, ends, get_variable, name_of, read, report, write

TAKEN = """SetVariables GetVariables GetBaseReport SetNetworkProfile Reset GetTransactionStatus
RequestStartTransaction RequestStopTransaction UnlockConnector ChangeAvailability SetChargingProfile
ClearChargingProfile GetCompositeSchedule GetChargingProfiles UpdateFirmware InstallCertificate
GetInstalledCertificateIds DeleteCertificate GetLog CustomerInformation DataTransfer"""
SMART_CHARGING = "SetChargingProfile ClearChargingProfile GetCompositeSchedule GetChargingProfiles"
WRITABLE = """AlignedDataCtrlr.Interval AlignedDataCtrlr.Measurands AlignedDataCtrlr.TxEndedInterval
AlignedDataCtrlr.TxEndedMeasurands OCPPCommCtrlr.MessageAttemptInterval[TransactionEvent]
OCPPCommCtrlr.MessageAttempts[TransactionEvent] OCPPCommCtrlr.NetworkConfigurationPriority
OCPPCommCtrlr.NetworkProfileConnectionAttempts OCPPCommCtrlr.OfflineThreshold
OCPPCommCtrlr.ResetRetries SampledDataCtrlr.TxEndedInterval SampledDataCtrlr.TxEndedMeasurands
SampledDataCtrlr.TxUpdatedInterval SampledDataCtrlr.TxUpdatedMeasurands
SampledDataCtrlr.TxStartedMeasurands SecurityCtrlr.OrganizationName SecurityCtrlr.Identity
SecurityCtrlr.BasicAuthPassword SmartChargingCtrlr.LimitChangeSignificance
TxCtrlr.EVConnectionTimeOut TxCtrlr.StopTxOnInvalidId"""
EXAMPLE_VALUES = {
    "AlignedDataCtrlr.Interval": "0",
    "AlignedDataCtrlr.Measurands": "",
    "AlignedDataCtrlr.TxEndedInterval": "86400",
    "ClockCtrlr.TimeSource": "Heartbeat",
    "DeviceDataCtrlr.ItemsPerMessage[SetVariables]": "1",
    "DeviceDataCtrlr.BytesPerMessage[GetReport]": "300",
    "SmartChargingCtrlr.PeriodsPerSchedule": "3",
    "SmartChargingCtrlr.ProfileStackLevel": "0",
    "SmartChargingCtrlr.RateUnit": "A",
    "TxCtrlr.StopTxOnEVSideDisconnect": "true",
    "TxCtrlr.TxStartPoint": "PowerPathClosed",
    "TxCtrlr.TxStopPoint": "PowerPathClosed",
}
ALL_MEASURANDS = (
    "Energy.Active.Import.Register,Energy.Active.Export.Register,Power.Active.Import,Power.Offered,"
    "Current.Import,Current.Offered,Voltage,Frequency,SoC"
)


def largest_frame(bench):
    return max(len(text.encode()) for text in bench.csms.texts)


def test_it_takes_exactly_the_minimum_message_set(lite):
    bench = lite()
    version, taken = bench.charger.version, set()
    for action in sorted(csms_actions(version) - {"UpdateFirmware", "GetLog"}):
        answer = bench.ask(action, sample(version, action, "Request", bench.clock.now()))
        if not (isinstance(answer, Error) and answer.code == "NotSupported"):
            taken.add(action)
    # The two that would start a transfer are among the conformance cases.
    assert taken | {"UpdateFirmware", "GetLog"} == set(TAKEN.split())
    assert bench.call("DataTransfer", {"vendorId": "x"}) == {"status": "Rejected"}


def test_it_sends_nothing_outside_the_set(lite):
    bench = lite("v2g")
    bench.do("plug 1", "start 1")
    assert "Lite" in bench.fails("discharge 1 5")
    bench.do("grid --voltage 0.3", "wait 10", "error 1 F", "unplug 1")
    assert "Lite" in bench.fails("rotate")
    assert {call.action for call in bench.take()} <= {
        *("BootNotification", "StatusNotification", "SecurityEventNotification"),
        *("Authorize", "TransactionEvent"),
    }


def test_the_device_model_and_its_writable_part(lite):
    bench = lite()
    writable = report(bench, "GetBaseReport", reportBase="ConfigurationInventory")
    assert set(map(name_of, writable)) == set(WRITABLE.split())
    everything = report(bench, "GetBaseReport", reportBase="FullInventory")
    assert len(everything) == len(WRITABLE.split()) + 36
    assert {name: read(bench, name) for name in EXAMPLE_VALUES} == EXAMPLE_VALUES
    assert write(bench, "TxCtrlr.TxStartPoint", "Authorized") == "Rejected"
    assert get_variable(bench, "AuthCacheCtrlr.Enabled")["attributeStatus"] == "UnknownComponent"
    assert largest_frame(bench) <= 2000


def test_items_and_bytes_per_message_are_enforced(lite):
    bench, item = lite(), address("SecurityCtrlr.OrganizationName")
    two = {"getVariableData": [item, item]}
    assert bench.refused("GetVariables", two) == "OccurrenceConstraintViolation"
    long = {"setVariableData": [item | {"attributeValue": "x" * 200}]}
    assert bench.refused("SetVariables", long) == "FormatViolation"


@pytest.mark.parametrize("letter", ["x", "é"])
@pytest.mark.parametrize(("size", "taken"), [(300, True), (302, False)])
def test_a_frame_of_just_300_bytes_is_taken(lite, letter, size, taken):
    def frame(vendor):
        request = {"getVariableData": [address("SecurityCtrlr.Identity")]}
        call = [2, "1", "GetVariables", request | {"customData": {"vendorId": vendor}}]
        return json.dumps(call, separators=(",", ":"), ensure_ascii=False)

    bench = lite()
    letters, rest = divmod(size - len(frame("")), len(letter.encode()))
    bench.write(frame(letter * letters + "x" * rest))
    assert isinstance(bench.csms.replies["1"], dict) == taken


def test_whatever_the_csms_can_write_is_reported_as_persistent(lite):
    entries = report(lite(), "GetBaseReport", reportBase="ConfigurationInventory")
    assert [name_of(e) for e in entries if not e["variableAttribute"][0]["persistent"]] == []


def limit_of(bench, name):
    entries = report(bench, "GetBaseReport", reportBase="FullInventory")
    return next(e["variableCharacteristics"]["maxLimit"] for e in entries if name_of(e) == name)


def test_it_has_no_security_profile_3(lite):
    bench = lite()
    assert limit_of(bench, "SecurityCtrlr.SecurityProfile") == 2
    assert set_network_profile(bench, "wss://127.0.0.1:9/ocpp", 3) == "Rejected"
    assert set_network_profile(bench, "wss://127.0.0.1:9/ocpp", 2) == "Accepted"


@pytest.mark.usefixtures("quick_keys")
def test_it_presents_no_certificate_from_a_shared_store(boot, lite, tmp_path):
    options = {"url": "wss://127.0.0.1:9/ocpp", "cert_store": tmp_path}
    full = boot("2.1", **options)
    assert send_chain(full, CA.sign(request_csr(full))) == "Accepted"
    assert read(lite(**options), "SecurityCtrlr.SecurityProfile") == "2"


@pytest.mark.parametrize(("settings", "room"), [({}, 5), ({"LiteCtrlr.Certificates": 2}, 2)])
def test_it_holds_no_more_roots_than_it_can_list(lite, settings, room):
    bench = lite(settings=settings)
    roots = [make_ca(f"Root {n}") for n in range(room + 1)]
    answers = [install(bench, root, "ManufacturerRootCertificate") for root in roots]
    assert answers == ["Accepted"] * room + ["Failed"]
    assert len(installed(bench)) == limit_of(bench, "SecurityCtrlr.CertificateEntries") == room


def test_no_token_is_remembered(lite):
    bench = lite()
    bench.do("plug 1", "start 1", "stop 1", "offline")
    assert bench.do("cache list") == []
    assert "cannot authorize" in bench.fails("start 1")


@pytest.mark.parametrize("limit", [2000, 900])
def test_readings_are_cut_to_fit_the_frame(lite, limit):
    settings = {"EmulatorCtrlr.ReportFrameSize": limit, "SampledDataCtrlr.TxEndedInterval": 10}
    settings |= {f"SampledDataCtrlr.Tx{w}Measurands": ALL_MEASURANDS for w in ("Updated", "Ended")}
    bench = lite(settings=settings)
    bench.do("plug 1", "start 1", "wait 360", "stop 1")
    assert largest_frame(bench) <= limit
    first, last = (
        each["sampledValue"][0] for each in bench.sent("TransactionEvent")[-1]["meterValue"]
    )
    assert (first["context"], first["value"]) == ("Transaction.Begin", 0)
    assert (last["context"], last["value"]) == ("Transaction.End", 2200)
    assert bench.logged(f"to fit {limit} bytes")


def test_the_energy_register_is_the_last_measurand_to_go(lite):
    measurands = f"Voltage,Current.Import,Current.Offered,Power.Active.Import,{ENERGY}"
    bench = lite(settings={"SampledDataCtrlr.TxEndedMeasurands": measurands})
    bench.do("plug 1", "start 1", "wait 36", "stop 1")
    samples = [each for reading in ends(bench)[0]["meterValue"] for each in reading["sampledValue"]]
    assert [each["value"] for each in samples if each["measurand"] == ENERGY] == [0, 220]
    assert bench.logged("to fit 2000 bytes")


def set_profile(bench, id, purpose="TxDefaultProfile", level=0, periods=1, evse=1, **more):
    schedule = {
        "id": 1,
        "chargingRateUnit": "A",
        "startSchedule": "2026-03-02T00:00:00Z",
        "chargingSchedulePeriod": [
            {"startPeriod": 60 * n, "limit": 10 + n} for n in range(periods)
        ],
    }
    profile = {"id": id, "stackLevel": level, "chargingProfilePurpose": purpose}
    profile |= {"chargingProfileKind": "Absolute", "chargingSchedule": [schedule], **more}
    return bench.call("SetChargingProfile", {"evseId": evse, "chargingProfile": profile})["status"]


@pytest.mark.parametrize(
    ("settings", "beyond"),
    [
        ({}, "Rejected"),
        (
            {
                "LiteCtrlr.ChargingProfiles": 5,
                "SmartChargingCtrlr.PeriodsPerSchedule": 4,
                "SmartChargingCtrlr.ProfileStackLevel": 1,
            },
            "Accepted",
        ),
    ],
)
def test_smart_charging_limits_which_a_profile_can_change(lite, settings, beyond):
    bench = lite(settings=settings)
    transaction = bench.do("plug 1", "start 1")["transaction_id"]
    assert set_profile(bench, 1, periods=4) == beyond
    assert set_profile(bench, 1, level=1) == beyond
    assert set_profile(bench, 1, periods=3) == "Accepted"
    assert bench.port()["allocated_kw"] == pytest.approx(12 * 3 * 0.230)
    assert set_profile(bench, 2, "TxProfile", transactionId=transaction) == "Accepted"
    assert set_profile(bench, 3, "ChargingStationMaxProfile", evse=0) == beyond


def test_a_profile_that_no_frame_could_report_is_rejected(lite):
    bench, filler = lite(), {"vendorId": "x", "filler": "x" * 1400}
    assert set_profile(bench, 1, customData=filler) == "Accepted"
    filler["filler"] = "x" * 1700
    assert set_profile(bench, 1, customData=filler) == "Rejected"
    bench.call("GetChargingProfiles", {"requestId": 1, "chargingProfile": {"stackLevel": 0}})
    (page,) = bench.sent("ReportChargingProfiles")
    assert largest_frame(bench) <= 2000

    profile = page["chargingProfile"][0] | {"chargingProfilePurpose": "TxProfile", "id": 2}
    start = {"evseId": 1, "remoteStartId": 1, "idToken": id_token("04C0FFEE")}
    start["chargingProfile"] = profile | {"customData": filler}
    answer = bench.call("RequestStartTransaction", start)
    assert answer["statusInfo"]["reasonCode"] == "TooLargeElement"


def test_without_smart_charging_its_calls_are_not_supported(lite):
    bench = lite(settings={"SmartChargingCtrlr.Available": False})
    assert read(bench, "SmartChargingCtrlr.Available") == "false"
    for action in SMART_CHARGING.split():
        request = sample(bench.charger.version, action, "Request", bench.clock.now())
        assert bench.refused(action, request) == "NotSupported"


def test_only_201_stores_a_tx_profile(lite):
    bench = lite()
    transaction = bench.do("plug 1", "start 1")["transaction_id"]
    set_profile(bench, 2, "TxProfile", transactionId=transaction)
    stored = repr([section.items() for section in bench.charger.store._sections.values()])
    assert ("TxProfile" in stored) == (bench.version == "2.0.1")


def test_a_long_composite_schedule_is_shortened(lite):
    bench = lite()
    set_profile(bench, 1, periods=3, chargingProfileKind="Recurring", recurrencyKind="Daily")
    schedule = bench.call("GetCompositeSchedule", {"evseId": 1, "duration": 30 * 86_400})[
        "schedule"
    ]
    assert (
        schedule["chargingSchedulePeriod"][-1]["startPeriod"] < schedule["duration"] < 30 * 86_400
    )
    assert largest_frame(bench) <= 2000
