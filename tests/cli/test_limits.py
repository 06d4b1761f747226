"""Past a limit comes a quick, clear refusal, within a memory cap."""

import json
import queue
import resource
import threading
from contextlib import contextmanager, suppress
from itertools import count

import pytest
from websockets.exceptions import ConnectionClosed
from websockets.sync.server import serve

from tests.harness import der
from tests.harness.certificates import make_ca
from tests.harness.messages import id_token
from tests.harness.process import PATIENCE_SECONDS, Headless, run_cli
from tests.harness.steps import address

MEMORY_CAP = 400 * 2**20
PORT = {"kind": "dc", "max_kw": 1}


def capped():
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))


@contextmanager
def capped_station(version, converse):
    with serve(converse, "127.0.0.1", 0, subprotocols=[f"ocpp{version}"]) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"ws://127.0.0.1:{server.socket.getsockname()[1]}"
        with Headless("--url", url, "--ocpp", version, "--ephemeral", preexec_fn=capped) as station:
            yield station


@pytest.mark.parametrize(
    ("text", "why"),
    [
        (None, "larger than the limit of 4,096 KiB"),
        ("[" * 1_000_000, "nested too deeply"),
        (json.dumps({"cabinets": [{"max_kw": 1, "ports": [PORT] * 100_000}]}), "at most 64"),
    ],
    ids=["size", "nesting", "ports"],
)
def test_a_profile_past_a_limit(tmp_path, text, why):
    path = tmp_path / "profile.json"
    with path.open("w") as file:
        file.write(text) if text else file.truncate(2 * MEMORY_CAP)
    done = run_cli("--headless", "--profile", path, preexec_fn=capped)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert why in done.stderr


def test_frames_past_a_limit():
    def converse(socket):
        with pytest.raises(ConnectionClosed):
            socket.send('[2,"deep","DataTransfer",' + "[" * 1_000_000)
            socket.send(" " * 2**20 for _ in range(2 * MEMORY_CAP // 2**20))

    with capped_station("1.6", converse) as station:
        assert station.has_said("nested deeper than 64 levels")
        assert station.has_said("a frame over the limit of 4 MiB")
        assert station.do("status")["ports"]


def test_huge_frames_within_the_limits_are_not_hoarded():
    csms = Csms()
    with capped_station("2.1", csms.converse) as station:
        station.do("expect result BootNotification")
        for _ in range(4):
            answer = csms.call("DataTransfer", {"vendorId": "x", "data": [[]] * 750_000})
            assert answer["status"] == "UnknownVendorId"
        assert station.do("status")["ports"]
        assert not any("MemoryError" in line for line in station.lines)


class Csms:
    """Accepts the boot, refuses every token, and makes one call at a time."""

    def __init__(self):
        self._answers, self._ids = queue.Queue(), count()

    def converse(self, socket):
        self._socket = socket
        boot = {"status": "Accepted", "currentTime": der.at(0), "interval": 300}
        usual = {"BootNotification": boot, "Authorize": {"idTokenInfo": {"status": "Invalid"}}}
        with suppress(ConnectionClosed):
            for kind, message_id, *rest in map(json.loads, socket):
                if kind == 2:
                    socket.send(json.dumps([3, message_id, usual.get(rest[0], {})]))
                else:
                    self._answers.put(rest[0] if kind == 3 else rest[1])

    def call(self, action, request):
        """The payload of the answer, or the description of a CALLERROR."""
        self._socket.send(json.dumps([2, str(next(self._ids)), action, request]))
        return self._answers.get(timeout=PATIENCE_SECONDS)


def tokens(number, size=1000):
    accepted = {"idTokenInfo": {"status": "Accepted"}}
    entries = [{"idToken": id_token(f"{number:04}{n:04}"), **accepted} for n in range(size)]
    return {
        "versionNumber": number + 1,
        "updateType": "Differential",
        "localAuthorizationList": entries,
    }


def profile(number, periods=None):
    periods = periods or (1024 if number >= 60 else 24)
    steps = [{"startPeriod": 60 * n, "limit": 1000 + n} for n in range(periods)]
    schedule = {"id": 1, "startSchedule": der.at(0), "chargingRateUnit": "W"}
    fields = {
        "id": number,
        "stackLevel": number,
        "chargingProfilePurpose": "TxDefaultProfile",
        "chargingProfileKind": "Recurring",
        "recurrencyKind": "Daily",
        "chargingSchedule": [schedule | {"chargingSchedulePeriod": steps}],
    }
    return {"evseId": 0, "chargingProfile": fields}


def control(number, points=10):
    curve = der.curve("PctMaxVar", *((95 + n, -n) for n in range(points)))
    return der.control("VoltVar", curve, str(number), priority=number)


def monitor(number):
    names = ("Power", "ACCurrent", "DCCurrent", "DCVoltage")
    kinds = ("UpperThreshold", "LowerThreshold", "Delta", "Periodic", "PeriodicClockAligned")
    variables = [address(f"EVSE.{name}", evse={"id": 1}) for name in names]
    variables += [address("OCPPCommCtrlr.HeartbeatInterval"), address("AuthCacheCtrlr.LifeTime")]
    kind = kinds[number // 10 % 5]
    terms = {"type": kind, "value": 0 if kind == "LowerThreshold" else 3600}
    terms |= {"severity": number % 10}
    return {"setMonitoringData": [variables[number // 50] | terms]}


def message(number):
    text = {"format": "UTF8", "content": "x" * 1024}
    return {"message": {"id": number, "priority": "NormalCycle", "message": text}}


def tariff(number, prices=30):
    tiers = [{"priceKwh": 1, "conditions": {"maxEnergy": n}} for n in range(prices)]
    terms = {"tariffId": str(number), "currency": "EUR", "validFrom": der.at(60 * number)}
    return {"evseId": 0, "tariff": terms | {"energy": {"prices": tiers}}}


def reservation(number):
    return {"id": number, "expiryDateTime": "9999-12-31T23:59:59Z", "idToken": id_token("04C0FFEE")}


def root(number):
    return {"certificateType": "V2GRootCertificate", "certificate": make_ca(str(number)).pem}


# action: (the request with a number, how many fit, what the answer to one more says)
COLLECTIONS = {
    "SendLocalList": (tokens, 10, "Failed"),
    "SetChargingProfile": (profile, 64, "at most 64 profiles fit"),
    "SetDERControl": (control, 500, "500 controls are set"),
    "SetVariableMonitoring": (monitor, 250, "there are 250 monitors"),
    "SetDisplayMessage": (message, 100, "there are 100 messages"),
    "SetDefaultTariff": (tariff, 10, "a port has 10 tariffs"),
    "InstallCertificate": (root, 20, "20 roots are installed"),
    "ReserveNow": (reservation, 1, "Occupied"),
}


def test_every_collection_filled_at_once_and_then_past_its_limit():
    csms = Csms()
    with capped_station("2.1", csms.converse) as station:
        station.do("expect result BootNotification")
        for action, request, why in (
            ("SendLocalList", tokens(0, 1001), "ItemsPerMessage is 1000"),
            ("SetChargingProfile", profile(0, 1025), "1024"),
            ("SetDERControl", control(0, 11), "10"),
            ("SetDefaultTariff", tariff(0, 31), "over 30 prices"),
        ):
            assert why in str(answer := csms.call(action, request))
            assert "Accepted" not in str(answer)

        station.do("set EmulatorCtrlr.CacheLimit 100")
        for number in range(101):
            assert "Invalid" in station.run(f"tap 1 CARD{number}")["error"]
        assert len(station.do("cache list")) == 100

        for action, (request, fit, why) in COLLECTIONS.items():
            *taken, refused = (str(csms.call(action, request(n))) for n in range(fit + 1))
            assert [answer for answer in taken if "Accepted" not in answer] == [], action
            assert why in refused
            assert "Accepted" not in refused
        assert station.has_said("the list would hold 11,000 tokens; the limit is 10,000")

        asked = {"evseId": 0, "duration": 10**30}
        schedule = csms.call("GetCompositeSchedule", asked)["schedule"]
        assert len(schedule["chargingSchedulePeriod"]) == 1024
        assert schedule["duration"] <= 86_400
        assert station.do("status")["charging_profiles"] == 64
        assert not any("internal error" in line for line in station.lines)
