"""`evse-tui run` and `evse-tui quirks`, over real sockets on loopback."""

import json
import socket
from pathlib import Path
from xml.etree import ElementTree

import pytest

from evse_tui.cli.main import run
from tests.harness.process import run_cli

EXAMPLES = sorted((Path(__file__).parents[2] / "scenarios").glob("*.scenario"))


@pytest.fixture
def play(tmp_path, capsys):
    """Runs scenarios given as text. Returns the exit code, stdout and stderr."""

    def play(texts, *options, encoding="utf-8"):
        texts = [texts] if isinstance(texts, str) else texts
        paths = [tmp_path / f"s{number}.scenario" for number in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_bytes(text.encode(encoding))
        return run(["run", *map(str, (*paths, *options))]), *capsys.readouterr()

    return play


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_the_example_passes(path, capsys):
    assert run(["run", path.stem]) == 0, capsys.readouterr().out


def test_stdin():
    done = run_cli("run", "-", "--ocpp", "1.6", stdin="plug 1\nstart 1\nexpect sent Authorize\n")
    assert (done.returncode, done.stderr) == (0, "")
    assert "passed: 3 steps" in done.stdout


def test_a_failure_skips_the_rest_but_not_the_next_scenario(play, tmp_path):
    failing = "plug 1\n\nexpect sent Heartbeat a=<&\x01\ufffe> --within 0\nunplug 1"
    code, out, _ = play([failing, "status"], "--junit", tmp_path / "reports" / "junit.xml")
    assert code == 1
    assert [line.split()[:2] for line in out.splitlines() if line[2] != " "][1:4] == [
        ["ok", "1"],
        ["FAIL", "3"],
        ["skip", "4"],
    ]
    root = ElementTree.parse(tmp_path / "reports" / "junit.xml").getroot()
    assert [root.get(key) for key in ("tests", "failures", "skipped")] == ["4", "1", "1"]
    (failed,) = root.findall(".//testcase[failure]")
    assert failed.get("name").startswith("line 3: expect sent Heartbeat")


@pytest.mark.parametrize(
    ("line", "why"),
    [
        ("plgu 1", "did you mean plug?"),
        ("plug 2", "there is no port 2"),
        ("plug 1 kia-ev66", "did you mean kia-ev6?"),
        ("set HeartbeatIntervall 5", "did you mean"),
        ("quirk duplicate-stpo", "did you mean duplicate-stop?"),
        ("quirk txid-zero", "not of 2.1"),
        ("rule out Heartbet drop", "did you mean Heartbeat?"),
        ("expect sent Heartbet", "did you mean Heartbeat?"),
        ("expect snet Heartbeat", "did you mean sent?"),
        ("expect no result BootNotification staus=Rejected", "did you mean status?"),
        ("expect no findings shema", "did you mean schema?"),
        ('send Heartbeat {"a": }', "not valid"),
        ("station --seed 1", "before the first command"),
        ("scenario run other", "cannot run or save another"),
    ],
)
def test_every_file_is_checked_before_anything_runs(play, line, why):
    code, out, err = play(["status", f"plug 1\n# a comment\n{line}\n"])
    assert (code, out) == (2, "")
    assert "s1.scenario, line 3: " in err and why in err


def test_a_file_cannot_choose_where_the_station_connects(play):
    code, _, err = play("station --url ws://127.0.0.1:9\nstatus")
    assert code == 2 and "line 1: `station` takes only" in err


def test_the_file_s_options_hold_unless_the_command_line_says_otherwise(play, tmp_path):
    ports = [{"kind": "ac", "max_kw": 11}] * 3
    (tmp_path / "own.json").write_text(json.dumps({"cabinets": [{"max_kw": 9, "ports": ports}]}))
    text = (
        "station --ocpp 1.6 --profile own.json --seed 5\r\nplug 3\r\nexpect status seed=6 ocpp=1.6"
    )
    assert play(text, "--seed", 6, encoding="utf-16")[0] == 0


def test_a_saved_scenario_needs_no_other_file(play, boot, tmp_path):
    cabinet = {"max_kw": 9, "ports": [{"kind": "ac", "max_kw": 11}] * 3}
    settings = {"AuthorizationKey": "5ec2e7" * 6, "MeterValueSampleInterval": 7}
    bench = boot("1.6", {"vendor": "Ours", "cabinets": [cabinet]}, settings=settings, seed=77)
    bench.do("plug 3", "expect sent BootNotification chargePointVendor=Ours")
    bench.do(f"scenario save {tmp_path / 'saved'}")
    saved = (tmp_path / "saved.scenario").read_text()
    assert "5ec2e7" not in saved
    code, out, _ = play(saved + "get MeterValueSampleInterval")
    assert code == 0 and "seed 77" in out and "= 7" in out


def test_rules_at_the_top_catch_the_boot(play):
    text = "rule out * set reason Watchdog --nth 1\nexpect sent BootNotification reason=Watchdog"
    assert play(text)[0] == 0


def test_an_unreachable_csms_is_exit_3_with_the_cause(play, tmp_path):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        url = f"ws://127.0.0.1:{unused.getsockname()[1]}"
        options = ("--url", url, "--connect-within", 0.1, "--junit", tmp_path / "junit.xml")
        code, _, err = play("quirk no-subprotocol\nplug 1", *options)
    assert code == 3 and "connection refused" in err
    assert ElementTree.parse(tmp_path / "junit.xml").getroot().get("errors") == "1"


def test_count_runs_every_station_and_names_one_that_fails(play):
    text = "plug 1\nstart 1\nexpect status id!=CP-2 --within 0"
    code, out, _ = play(text, "--count", 3, "--id", "CP", "--ephemeral")
    assert code == 1 and '1 of 3 stations; CP-2: not within 0 s; id is "CP-2"' in out


def test_no_token_reaches_the_output_even_from_a_skipped_step(play, tmp_path):
    text = "plug 1\nstart 1 --token CARD-ONE\nplug 1\ntap 1 CARD-TWO"
    code, out, _ = play(text, "--frames", "--junit", tmp_path / "junit.xml")
    assert code == 1 and "Authorize" in out
    assert "CARD-" not in out + (tmp_path / "junit.xml").read_text()


def test_quirks_are_listed_as_json(capsys):
    assert run(["quirks", "--json"]) == 0
    listed = {each["name"]: each for each in json.loads(capsys.readouterr().out)}
    assert listed["txid-zero"]["versions"] == ["1.6"] and listed["no-pong"]["description"]


def test_a_station_line_cannot_pass_by_asking_for_help(play):
    code, out, err = play("station --help\nplug 9")
    assert (code, out) == (2, "")
    assert "line 1: unknown option --help" in err


def test_a_folder_s_scenarios_are_found_in_any_letter_case(tmp_path, capsys):
    for name in ("a.scenario", "B.SCENARIO"):
        (tmp_path / name).write_text("status")
    (tmp_path / "._a.scenario").write_bytes(b"\x00\x05\x16\x07\xff")  # as macOS leaves them
    assert run(["run", "--check", str(tmp_path)]) == 0
    assert "2 scenarios" in capsys.readouterr().out


@pytest.mark.parametrize("secret", ["my #1 card", 'a"b\\', "--x", "{a", "it's"])
def test_a_secret_from_the_environment_stays_one_value(play, monkeypatch, secret):
    monkeypatch.setenv("EVSE_TUI_SECRET1", secret)
    steps = """
        tap 1 ${secret1}
        send Authorize {"idTag": "${secret1}"}
        expect sent Authorize idTag=${secret1}
        expect sent Authorize idTag="${secret1}"
        expect no sent Authorize --within 0
    """
    code, out, err = play(steps, "--ocpp", "1.6", "--ephemeral")
    assert (code, err) == (0, ""), out
    assert "tap 1 <redacted>" in out.replace('"', "")


def test_a_bad_line_does_not_give_its_secret_away(play, monkeypatch):
    monkeypatch.setenv("EVSE_TUI_SECRET1", "sesame-42")
    code, _, err = play("tap ${secret1} 1")
    assert (code, "not <redacted>" in err) == (2, True)


def test_a_misspelt_placeholder_of_the_csms_is_found_before_the_run(play):
    code, _, err = play('csms RequestStopTransaction {"transactionId": "${transacton}"}', "--check")
    assert (code, "did you mean transaction" in err) == (2, True)
