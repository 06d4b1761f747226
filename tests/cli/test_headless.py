"""The real program over real sockets."""

import json
import re
import signal
import subprocess
import sys

from tests.harness.process import COMMAND, Headless, Process, run_cli


def test_a_script_gets_one_result_a_command_and_only_json(tmp_path):
    script = "# charge\nstart 1\nplug 1\n\nstart 1 --token CAFEBABE\nstatus\nquit\n"
    done = run_cli("--headless", "--profile", "dual-dc.json", stdin=script, cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    records = [json.loads(line) for line in done.stdout.splitlines()]
    assert {record["type"] for record in records} == {"frame", "log", "result"}
    results = [record for record in records if record["type"] == "result"]
    assert [result["ok"] for result in results] == [False, True, True, True, True]
    port = results[3]["data"]["ports"][0]
    assert (port["state"], port["vehicle"], port["allocated_kw"]) == ("C", "kia-ev6", 233)
    assert "CAFEBABE" not in done.stdout


def test_headless_never_loads_textual_or_pydantic():
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], "--headless", "--ephemeral"]
    with Process(command, stderr=subprocess.STDOUT) as process:
        process.write("plug 1\nstart 1\nhelp\nnonsense")
        process.read_until("unknown command")
    imported = {line.split()[-1] for line in process.lines if line.startswith("import time")}
    assert "websockets" in imported
    assert not {"textual", "rich", "ocpp", "pydantic"} & imported


def test_against_the_csms_alone_it_outlives_stdin_and_ends_on_sigterm():
    with Process([*COMMAND, "csms", "--port", "0"]) as csms:
        url = re.search(r"ws://127\.0\.0\.1:\S+", csms.read())[0]
        with Headless("--url", url, "--id", "A B") as station:
            station.write("plug 1\nwait 0.05\nstart 1")
            station.popen.stdin.close()
            assert " A B -> " in csms.read_until("StartTransaction")
            station.popen.send_signal(signal.SIGTERM)
            assert station.popen.wait(30) == 0
        with Headless("--url", url, "--id", "A B"):
            assert "PowerLoss" in csms.read_until("StopTransaction")


def test_a_command_in_a_legacy_code_page_is_refused_with_the_cause():
    script = "# Tür\ntap 1 MÜLLER\nquit\n".encode("cp1252").decode(errors="surrogateescape")
    done = run_cli("--headless", "--ephemeral", stdin=script, errors="surrogateescape")
    results = [r for r in map(json.loads, done.stdout.splitlines()) if r["type"] == "result"]
    assert [each["ok"] for each in results] == [False, True]
    assert "0xdc is not UTF-8" in results[0]["error"]


def test_a_long_script_is_run_in_full_and_what_follows_quit_is_dropped_quietly():
    script = "get HeartbeatInterval\n" * 1500 + "quit\n" + "status\n" * 1500
    done = run_cli("--headless", "--ephemeral", "--ocpp_enable", "no", stdin=script)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.count('"type": "result", "ok": true') == 1501
