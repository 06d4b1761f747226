"""What the operator did, saved and run again."""

import json

import pytest

from evse_tui.control.catalogue import find_profile

HYBRID = str(find_profile("hybrid").path)
SECRET_LINES = [
    "tap 1 SECRET-CARD",
    "start 1 --token=SECRET-CARD",
    "set AuthorizationKey 5ec2e75ec2e75ec2e75ec2e75ec2e700",
    'send Authorize {"idTag": "SECRET-CARD"}',
    'send ChangeConfiguration {"key": "AuthorizationKey", "value": "SECRET-KEY"}',
    'send DataTransfer {"vendorId": "a", "data": "{\\"password\\": \\"SECRET-KEY\\"}"}',
    'raw [2,"1","Authorize",{"idTag":"SECRET-CARD"',
    "rule out Authorize set idTag SECRET-CARD",
    "rule out Authorize drop --when idTag=SECRET-CARD",
    "rule link handshake set password SECRET-KEY",
    "rule link handshake set headers.Authorization SECRET-KEY",
    "expect sent Authorize idTag=SECRET-CARD",
    "expect failure tap 9 SECRET-CARD",
]


@pytest.fixture
def file(tmp_path):
    return tmp_path / "bug.scenario"


def steps(file):
    return [line for line in file.read_text().splitlines() if line and not line.startswith("#")]


def test_it_carries_the_station_the_waits_and_what_failed(boot, file):
    bench = boot("2.0.1", seed=42, speed=5, quirks=["zoneless-time"], profile_source=HYBRID)
    bench.strict = False
    bench.fails("start 1")
    bench.do("status", "plug 1 kia-ev6", "wait 12", "rule list", "start 1", f"scenario save {file}")
    assert steps(file) == [
        "station --ocpp 2.0.1 --profile hybrid --seed 42 --id DERSIM-CP-1 --ephemeral --speed 5 "
        "--quirk zoneless-time",
        "try start 1",
        "plug 1 kia-ev6",
        "wait 12",
        "start 1",
    ]


def test_run_again_it_sends_the_same_calls_with_the_new_transaction_id(boot, file):
    first, second = boot("1.6"), boot("1.6")
    stop = {"transactionId": 101, "idTag": "${token}", "meterStop": 1, "timestamp": "${now}"}
    first.do("plug 1", "start 1", "wait 61", f"send StopTransaction {json.dumps(stop)}")
    first.do(f"scenario save {file}")
    second.csms.answer(
        "StartTransaction", {"transactionId": 7, "idTagInfo": {"status": "Accepted"}}
    )
    second.do(f"scenario run {file}")
    assert [call.action for call in second.take()] == [call.action for call in first.take()]
    assert second.sent("StopTransaction") == [
        first.sent("StopTransaction")[0] | {"transactionId": 7}
    ]


@pytest.mark.parametrize("line", SECRET_LINES)
def test_a_secret_is_left_out(boot, file, line):
    bench = boot("1.6")
    bench.strict = False
    bench.finish(bench.begin(line))
    bench.do(f"scenario save {file} --no-waits")
    saved = steps(file)[1]
    assert "${secret1}" in saved and "SECRET" not in saved and "5ec2e7" not in saved


def test_the_same_card_stays_the_same_and_can_be_given_back(boot, file, monkeypatch):
    boot("1.6").do("plug 1", "tap 1 CARD-A", "tap 1 CARD-A", "tap 2 B2", f"scenario save {file}")
    assert steps(file)[2:] == ["tap 1 ${secret1}", "tap 1 ${secret1}", "tap 2 ${secret2}"]
    monkeypatch.setenv("EVSE_TUI_SECRET1", "CARD-A")
    again = boot("1.6")
    again.do(f"scenario run {file}")
    assert again.sent("StopTransaction")[0]["idTag"] == "CARD-A"
    assert "CARD-A" not in repr(again.lines)


def test_secrets_on_request_and_no_overwriting_without(boot, file):
    bench = boot("1.6")
    assert "nothing has been done" in bench.fails(f"scenario save {file}")
    bench.do("tap 1 CARD-A", f"scenario save {file}")
    assert "--force" in bench.fails(f"scenario save {file} --secrets")
    assert "CARD-A" not in file.read_text()
    bench.do(f"scenario save {file} --secrets --force")
    assert "tap 1 CARD-A" in steps(file) and file.stat().st_mode & 0o777 == 0o600


def test_a_bad_scenario_does_nothing_in_the_app_either(boot, file):
    file.write_text("plug 1\nplug 3\n")
    bench = boot("1.6")
    assert "line 2: there is no port 3" in bench.fails(f"scenario run {file}")
    assert bench.port()["vehicle"] is None


def test_what_later_expectations_depend_on_is_saved(boot, tmp_path):
    bench, path = boot("1.6"), tmp_path / "s.scenario"
    bench.do("findings", "findings clear", "spawn plug 1", "join")
    bench.fails("spawn join")
    bench.do(f"scenario save {path} --no-waits")
    steps = [line for line in path.read_text().splitlines() if line and line[0] != "#"]
    assert steps[1:] == ["findings clear", "spawn plug 1", "join"]
