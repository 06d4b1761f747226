import json

import pytest

from evse_tui.wire.redaction import Redactor
from evse_tui.wire.tap import Tap
from tests.harness.clock import ManualClock
from tests.harness.csms import Error
from tests.harness.rigs import TOKEN

SECRET = "S3CR3T-VALUE"
FIELDS = """idToken idTag certificate certificateChain csr hash password customerInformation vin
parentIdTag groupIdToken additionalIdToken signingCertificate iso15118CertificateHashData
customerIdentifier"""
PASSWORD = {"component": {"name": "SecurityCtrlr"}, "variable": {"name": "BasicAuthPassword"}}


def shown(frame):
    tap, seen = Tap(ManualClock(), Redactor()), []
    tap.listeners.append(seen.append)
    tap.see("in", frame if isinstance(frame, str) else json.dumps(frame))
    assert SECRET not in repr(seen)
    return seen[0].text


@pytest.mark.parametrize("field", FIELDS.split())
def test_a_secret_field_keeps_its_name_at_any_depth(field):
    text = shown([2, "1", "Any", {"a": [{"b": {field: SECRET, "kept": "plain"}}]}])
    assert json.loads(text)[3] == {"a": [{"b": {field: "<redacted>", "kept": "plain"}}]}


@pytest.mark.parametrize(
    "frame",
    [
        [2, "1", "SetVariables", {"setVariableData": [{**PASSWORD, "attributeValue": SECRET}]}],
        [3, "1", {"getVariableResult": [{**PASSWORD, "attributeValue": SECRET}]}],
        [
            2,
            "1",
            "NotifyReport",
            {"reportData": [{**PASSWORD, "variableAttribute": [{"value": SECRET}]}]},
        ],
        [2, "1", "ChangeConfiguration", {"key": "AuthorizationKey", "value": SECRET}],
        [2, "1", "NotifyCustomerInformation", {"data": SECRET}],
        [2, "1", "GetDiagnostics", {"location": f"ftp://me:{SECRET}@127.0.0.1/logs"}],
        [2, "1", "DataTransfer", {"data": json.dumps({"deep": {"idTag": SECRET}})}],
        [4, "1", "GenericError", f"no such idTag={SECRET}", {}],
        f'[2,"1","Authorize",{{"idTag":"{SECRET}',
        f'[2,"1","ChangeConfiguration",{{"value":"{SECRET}","key":"AuthorizationKey"',
        [2, "1", {"idTag": SECRET}],
    ],
)
def test_the_same_secrets_under_other_names(frame):
    assert "<redacted>" in shown(frame)


def test_ordinary_settings_stay_readable():
    frame = [2, "1", "ChangeConfiguration", {"key": "HeartbeatInterval", "value": "60"}]
    assert json.loads(shown(frame)) == frame


def test_an_error_that_echoes_the_token(bench):
    bench.csms.answer("Authorize", Error("GenericError", f"who is {TOKEN.lower()}?"))
    bench.do("plug 1")
    assert "who is <redacted>?" in bench.fails("start 1")
    assert TOKEN not in repr([bench.crossings, bench.lines]).upper()
    assert TOKEN in bench.csms.texts[-1]


def test_an_echo_of_a_secret_that_lower_case_makes_longer():
    redactor = Redactor()
    redactor.remember("İSTANBUL-34")
    assert redactor.text("who is İSTANBUL-34?") == "who is <redacted>?"
