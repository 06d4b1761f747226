"""`inspect` and `replay` from the command line."""

import json
import socket
from datetime import UTC, datetime, timedelta

import pytest

from evse_tui.cli import log_options
from evse_tui.cli.main import run
from tests.harness import logs
from tests.harness.logs import CARD, SESSION, boot, saved, start, stop, written
from tests.harness.process import run_cli

CHARGE = [*boot(), *start(10, "s", 77), *stop(3600, "x", 77)]


@pytest.fixture
def cli(capsys):
    def call(*arguments):
        return run([str(each) for each in arguments]), *capsys.readouterr()

    return call


def test_inspect_prints_the_conversation_its_findings_and_what_it_skipped(cli, tmp_path):
    text = "Subject: it broke\n" + written([*SESSION, *stop(601, "\x1b[2J", 77)])
    code, out, _ = cli("inspect", saved(tmp_path, text), "--raw")
    assert code == 0
    assert out.startswith("CP-7 · OCPP 1.6 (judged by the frames) · 14 frames · read as SteVe")
    assert "line 14: station: StopTransaction of transaction 77 was sent again" in out
    assert "skipped line 1: no OCPP frame" in out
    assert CARD not in out
    assert "\x1b" not in out


def test_inspect_json_from_stdin():
    done = run_cli("inspect", "-", "--json", stdin=written(SESSION[:-1], logs.python_station))
    report = json.loads(done.stdout)
    assert (report["station"], report["version"], len(report["frames"])) == ("CP-7", "1.6", 11)
    assert (report["frames"][1]["answers"], report["frames"][1]["time"]) == (1, None)
    assert [(each["kind"], each["line"]) for each in report["findings"]] == [("no-answer", 11)]


def test_several_stations_are_listed_and_one_is_asked_for(cli, tmp_path):
    path = saved(tmp_path, written(SESSION, station="North") + written(boot(), station="South"))
    code, out, error = cli("inspect", path)
    assert (code, out) == (2, "")
    assert all(word in error for word in ("--id", "North", "12 frames", "South"))
    assert cli("inspect", path, "--id", "south")[1].startswith("South ·")
    assert "did you mean South" in cli("inspect", path, "--id", "Suth")[2]
    assert cli("inspect", path, "--lines", "13-")[1].startswith("South ·")


@pytest.mark.parametrize(
    ("content", "words"),
    [("", "is empty"), ("hello\n", "no OCPP-J frame"), (b"\x1f\x8bxx" * 9, "cannot read")],
)
def test_a_file_with_nothing_to_read(cli, tmp_path, content, words):
    code, out, error = cli("inspect", saved(tmp_path, content))
    assert (code, out) == (2, "")
    assert words in error


def test_a_big_log_shows_progress_on_stderr_only(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(log_options, "PROGRESS_FROM_BYTES", 1000)
    _, out, error = cli("inspect", saved(tmp_path, "idle\n" * 4000 + written(boot())), "--json")
    assert "%" in error
    assert json.loads(out)["skipped"] == [
        {"reason": "no OCPP frame", "count": 4000, "lines": [[1, 4000]]}
    ]


def test_a_log_becomes_a_redacted_trace_but_is_never_overwritten(cli, tmp_path):
    path, trace = saved(tmp_path, written(SESSION)), tmp_path / "t.jsonl"
    assert cli("inspect", path, "--trace", trace)[0] == 0
    assert CARD not in trace.read_text()
    assert (len(logs.read(trace).frames), logs.read(trace).findings) == (12, [])
    assert "would overwrite" in cli("replay", trace, "--trace", trace)[2]


def test_replay_goes_under_the_logged_name_and_ends_now(cli, tmp_path):
    path, trace = saved(tmp_path, written(CHARGE)), tmp_path / "t.jsonl"
    code, out, _ = cli("replay", path, "--max-gap", 0, "--trace", trace)
    assert code == 0, out
    played = logs.read(trace)
    assert (played.conversation.station.name, played.conversation.version) == ("CP-7", "1.6")
    began, ended = (datetime.fromisoformat(played.frames[n][1][3]["timestamp"]) for n in (2, 4))
    assert ended - began == timedelta(seconds=3590)
    assert timedelta() <= datetime.now(UTC) - ended < timedelta(minutes=5)
    assert CARD not in out

    cli("replay", path, "--max-gap", 0, "--trace", trace, "--keep-timestamps", "--id", "Lab")
    assert logs.read(trace, "Lab").frames[2][1][3]["timestamp"] == logs.at(10)


def test_replay_exits_with_1_on_a_difference(cli, tmp_path):
    path = saved(tmp_path, written(boot()).replace("Accepted", "Rejected"))
    code, out, _ = cli("replay", path, "--json")
    (difference,) = json.loads(out)["differences"]
    assert (code, difference["logged"], difference["now"]) == (1, "Rejected", "Accepted")


def test_replay_exits_with_3_when_nothing_listens(cli, tmp_path):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        url = f"ws://127.0.0.1:{reserved.getsockname()[1]}"
        code, _, error = cli("replay", saved(tmp_path, written(boot())), "--url", url)
    assert code == 3
    assert "refused" in error


def test_a_replay_s_json_says_what_of_the_log_was_lost(tmp_path, capsys):
    rows = logs.exchange(0, "1", "DataTransfer", {"vendorId": "X"}, {"status": "UnknownVendorId"})
    text = "starting\n" + logs.written(rows).replace('"X"', '"Müller"')
    assert run(["replay", str(logs.saved(tmp_path, text.encode("cp1252"))), "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert [each["lines"] for each in report["skipped"]] == [[[1, 1]]]
    assert "line 2: bytes that are not valid text" in report["warnings"][0]
