"""Each tool's log gives the same conversation, whatever happened to it on the way."""

import gzip
import json
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evse_tui.control import transcript
from evse_tui.lab.replay.script import Pace, Script
from evse_tui.support.errors import UserError
from evse_tui.wire.tap import UNTIMED
from tests.harness import logs
from tests.harness.logs import CARD, SESSION, SHAPES, exchange, read, saved, written

FRAMES = [(way, frame) for _, way, frame in SESSION]
NOISE = "2025-11-04 08:00:00,001 WARN pool [2, 3] is low on connections: [5]"


def each_line(change):
    return lambda text: "".join(change(line) + "\n" for line in text.splitlines())


NUISANCES = {
    "none": lambda text: text,
    "journald": each_line(lambda line: f"Nov 04 08:00:00 gate csms[412]: {line}"),
    "compose": each_line(lambda line: f"csms-1  | {line}"),
    "compose with a neighbour": each_line(lambda line: f"csms-1  | {line}\ndb-1    | ready ["),
    "colour": each_line(lambda line: f"\x1b[32m{line[:7]}\x1b[0m{line[7:]}\x1b[0m"),
    "other lines": each_line(lambda line: f"{NOISE}\n{line}"),
    "docker json": each_line(lambda line: json.dumps({"log": line + "\n", "stream": "stdout"})),
    "pasted from a web page": lambda text: text.replace(", ", ",\xa0").replace(": ", ":\xa0"),
    "powershell": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-le"),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("nuisance", NUISANCES)
@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_with_every_nuisance(tmp_path, shape, nuisance):
    log = read(saved(tmp_path, NUISANCES[nuisance](written(SESSION, shape))))
    assert log.frames == FRAMES
    assert log.findings == []
    assert log.conversation.version == "1.6"
    assert log.conversation.station.name == ("" if shape is logs.libocpp else "CP-7")
    assert CARD not in "".join(each.text for each in log.crossings)


@pytest.mark.parametrize("shape", SHAPES)
def test_frames_wrapped_at_any_width(tmp_path, shape):
    for width in (61, 72, 80, 100, 132, 141):
        lines = written(SESSION, shape).splitlines()
        text = "\n".join(line[n : n + width] for line in lines for n in range(0, len(line), width))
        log = read(saved(tmp_path, text))
        assert (log.frames, log.skipped, log.findings) == (FRAMES, {}, []), width


@pytest.mark.parametrize("shape", [logs.steve, logs.evcc, logs.python_csms])
def test_pretty_printed_frames(tmp_path, shape):
    rows = [(second, way, json.dumps(frame, indent=1)) for second, way, frame in SESSION]
    assert read(saved(tmp_path, written(rows, shape))).frames == FRAMES


def test_times_are_the_logs_own_or_absent(tmp_path):
    timed = read(saved(tmp_path, written(SESSION, logs.evcc))).crossings
    assert f"{timed[-1].time:%F %T}" == "2025-11-04 08:00:50"
    untimed = read(saved(tmp_path, written(SESSION, logs.python_csms))).crossings
    assert {(each.time, each.latency) for each in untimed} == {(UNTIMED, None)}


def test_a_frame_in_a_field_of_a_structured_record(tmp_path):
    records = [
        {"ts": 1762243200 + second, "msg": "rx" if way == "out" else "tx", "frame": frame}
        | {"chargePointId": "CP-7"}
        for second, way, frame in SESSION
    ]
    log = read(saved(tmp_path, "\n".join(map(json.dumps, records))))
    assert (log.frames, log.conversation.station.name) == (FRAMES, "CP-7")
    assert log.crossings[0].time == logs.BEGIN


def test_a_frame_escaped_in_a_quoted_message(tmp_path):
    lines = written(SESSION, logs.python_csms).splitlines()
    log = read(saved(tmp_path, "\n".join(f"level=info msg={json.dumps(each)}" for each in lines)))
    assert (log.frames, log.conversation.station.name) == (FRAMES, "CP-7")


def test_a_table_with_a_header_and_its_own_column_order(tmp_path):
    text = (
        "id,correlationId,origin,protocol,message,stationId,timestamp\n"
        '1,x,cs,ocpp2.1,"[2,""x"",""Heartbeat"",{}]",0042,2025-11-04 09:00:00+01\n'
    )
    log = read(saved(tmp_path, text))
    assert (log.conversation.station.name, log.conversation.version) == ("0042", "2.1")
    assert (log.crossings[0].time, log.skipped) == (logs.BEGIN, {})


def test_an_echo_is_dropped_and_a_retry_is_kept(tmp_path):
    retry = [*SESSION[:5], (40, *SESSION[4][1:]), (40, *SESSION[5][1:])]
    for first, second in [(logs.steve, logs.python_csms), (logs.python_station, logs.python_csms)]:
        text = "".join(written([row], first) + written([row], second) for row in retry)
        log = read(saved(tmp_path, text))
        assert log.frames == [(way, frame) for _, way, frame in retry]
        assert log.skipped == {
            "the same frame from a second logger": [[n, n] for n in range(2, 15, 2)]
        }
    assert len(read(saved(tmp_path, written(retry, logs.python_csms))).frames) == len(retry)


def test_stations_that_say_the_same_are_kept_apart(tmp_path):
    text = "".join(written([row], station=name) for row in SESSION for name in ("A", "B"))
    log = read(saved(tmp_path, text), "B")
    assert (log.frames, log.findings) == (FRAMES, [])
    assert log.skipped["another station"][:2] == [[1, 1], [3, 3]]


@pytest.mark.parametrize("shape", SHAPES)
def test_a_cut_off_last_line_is_reported(tmp_path, shape):
    text = written(SESSION[:-1], shape)[:-25]
    log = read(saved(tmp_path, text))
    assert (log.frames, log.findings) == (FRAMES[:-2], [])
    assert log.skipped["cut off at the end of the file"][-1][1] == len(text.splitlines())


def test_a_broken_frame_is_a_frame_and_swallows_nothing(tmp_path):
    broken = '[3,"1",{"status":"Acc'
    rows = [*SESSION[:3], (1, "out", broken), *SESSION[4:]]
    lines = written(rows).splitlines()
    lines.insert(4, "java.io.EOFException: unexpected end")
    log = read(saved(tmp_path, "\n".join(lines)))
    assert (log.moments[3].exact, log.crossings[3].action) == (broken, "ChangeConfiguration")
    assert (len(log.crossings), log.findings) == (len(rows), [("malformed", "station")])
    assert log.skipped == {"no OCPP frame": [[5, 5]]}


@pytest.mark.parametrize(
    ("action", "request_", "version"),
    [
        ("Authorize", {"idTag": "A"}, "1.6"),
        ("Authorize", {"idToken": {"idToken": "A", "type": "Local"}}, "2.0.1"),
        ("Authorize", {"idToken": {"idToken": "A", "type": "VIN"}}, "2.1"),
        ("NotifyDERAlarm", {}, "2.1"),
    ],
)
def test_the_version_follows_from_the_frames(tmp_path, action, request_, version):
    text = written(exchange(0, "1", action, request_, {}))
    assert read(saved(tmp_path, text)).conversation.version == version


SAMPLES = [written(SESSION, shape) for shape in SHAPES]
SCRAPS = st.sampled_from(
    [*'[]{}",\\|\n\x00\x1b\ud800', "null", "1e999", '""', "[2,", "9" * 30, "0001-01-01T00:00:00Z"]
)


@settings(max_examples=120)
@given(
    st.sampled_from(SAMPLES),
    st.lists(st.tuples(st.integers(0, 3000), st.integers(0, 30), SCRAPS), min_size=1, max_size=8),
)
def test_no_damage_to_a_log_breaks_the_reader(tmp_path, text, edits):
    for place, length, scrap in edits:
        place %= len(text)
        text = text[:place] + scrap + text[place + length :]
    with suppress(UserError):
        log = read(saved(tmp_path, text.encode(errors="surrogatepass")))
        lines = [each.line for each in log.moments]
        assert lines == sorted(lines)
        assert all(transcript.moment_line(each.what) for each in log.moments)
        Script(log.moments, Pace())


def test_the_version_shows_even_late_in_a_long_log(tmp_path):
    beats = [row for n in range(200) for row in exchange(n, str(n), "Heartbeat", {}, {})]
    log = read(saved(tmp_path, written([*beats, *exchange(200, "z", "NotifyDERAlarm", {}, {})])))
    assert (log.conversation.version, log.conversation.station.frames) == ("2.1", 402)


def test_lines_that_only_resemble_frames(tmp_path):
    lookalikes = [
        "[mqtt  ] TRACE 2025/11/04 08:00:00 send evcc/site/power: '120'",
        "INFO:jobs:mailer: receive message from the queue",
        "INFO:jobs:mailer: send [daily] report",
        'DEBUG retrying with [3, "slow", "quiet"]',
        'DEBUG < TEXT \'[2,"1","Heart...beat",{}]\' [90 bytes]',
    ]
    log = read(saved(tmp_path, "\n".join(lookalikes) + "\n" + written(SESSION, logs.evcc)))
    assert (log.frames, log.skipped) == (FRAMES, {"no OCPP frame": [[1, 5]]})


def test_a_trace_s_words_in_another_letter_case(tmp_path):
    record = {"schemaVersion": "1.1", "messageId": "1", "action": "Heartbeat", "payload": {}}
    record |= {"direction": "CP-TO-CSMS", "messageType": "Call"}
    assert read(saved(tmp_path, json.dumps(record))).frames == [("out", [2, "1", "Heartbeat", {}])]
