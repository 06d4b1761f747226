"""The store on disk, and what a station finds in it at its next start."""

import resource
import sqlite3
import stat
from contextlib import closing, contextmanager

import pytest

from evse_tui.station.store import StoreError
from evse_tui.station.store_file import open_store
from tests.harness.messages import statuses, stop_reasons
from tests.harness.process import Headless, run_cli
from tests.harness.steps import (
    CARD,
    OTHER_CARD,
    change_availability,
    charge,
    ends,
    is_charging,
    read,
    send_list,
    starts,
    token_info,
    write,
)

TIMEOUT = ("TxCtrlr.EVConnectionTimeOut", "ConnectionTimeOut")


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "state" / "station"


@pytest.fixture
def file(folder):
    return folder / "state.sqlite"


@pytest.fixture
def told():
    return []


@pytest.fixture
def run(boot, folder, told):
    """Starts a station on the folder, as a new process would: the one before it ends first."""
    benches = []

    def start(version="2.0.1", **options):
        if benches:
            benches[-1].close()
        benches.append(boot(version, "dual-ac", store=open_store(folder, told.append), **options))
        return benches[-1]

    return start


@contextmanager
def no_room_on_disk():
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def test_settings_availability_cache_list_and_registers_survive(run, version):
    bench = run(version)
    write(bench, TIMEOUT[0], 77, TIMEOUT[1])
    change_availability(bench, "Inoperative", 2)
    send_list(bench, 3, {OTHER_CARD: token_info(bench)})
    bench.do("plug 1 renault-zoe", f"tap 1 {CARD}", "wait 18", "unplug 1")

    bench = run(version)
    assert read(bench, *TIMEOUT) == "77"
    assert statuses(bench, 2) == ["Unavailable"]
    assert list(bench.call("GetLocalListVersion", {}).values()) == [3]
    assert bench.port()["register_kwh"] == 0.037
    bench.do("offline", "plug 1")
    for card in (CARD, OTHER_CARD):
        bench.do(f"tap 1 {card}")
        assert is_charging(bench)
        bench.do("stop 1")


def test_the_queue_survives_and_the_interrupted_transaction_ends(run, version):
    bench = run(version, settings={"AuthCtrlr.OfflineTxForUnknownIdEnabled": True})
    bench.do("offline", "plug 1 renault-zoe", "start 1", "wait 18")

    bench = run(version, clock=bench.clock)
    (start,), (end,) = starts(bench), ends(bench)
    assert start["timestamp"] == "2026-03-02T10:00:00.000Z"
    assert stop_reasons(bench) == ["PowerLoss"]
    if bench.is_16:
        assert (end["transactionId"], end["meterStop"]) == (101, 37)
    else:
        assert [event["seqNo"] for event in bench.sent("TransactionEvent")] == [0, 1, 2, 3]
    assert bench.port()["vehicle"] is None
    assert starts(run(version)) == []


def test_a_register_is_stored_even_when_nothing_reads_it(run, folder, tmp_path):
    bench = run(settings={"SampledDataCtrlr.TxUpdatedInterval": 0})
    bench.do("plug 1 renault-zoe", "start 1")
    bench.advance(100)
    as_after_a_kill = tmp_path / "copy"
    as_after_a_kill.mkdir()
    for each in folder.iterdir():
        (as_after_a_kill / each.name).write_bytes(each.read_bytes())
    with closing(open_store(as_after_a_kill, print)) as store:
        stored_wh, _ = store.section("registers").get("1")
    assert 7400 * 85 / 3600 <= stored_wh <= 7400 * 100 / 3600


def test_a_token_that_is_no_valid_text_is_stored_like_any_other(run):
    bench = run()
    assert send_list(bench, 1, {"\ud800\0": token_info(bench)}) == "Accepted"
    assert read(run(), "LocalAuthListCtrlr.Entries") == "1"


def test_only_the_user_can_read_it(run, folder):
    charge(run())
    modes = {path.name: stat.S_IMODE(path.stat().st_mode) for path in folder.parent.rglob("*")}
    assert modes == {"station": 0o700, "state.sqlite": 0o600, "state.sqlite-wal": 0o600}
    assert stat.S_IMODE(folder.parent.stat().st_mode) == 0o700


def test_a_cleared_token_leaves_the_file(run, file):
    bench = run()
    bench.do(f"tap 1 {CARD}")
    bench.do("cache clear")
    bench.close()
    assert CARD.encode() not in file.read_bytes()


DAMAGE = {
    "not a database": lambda data: b"my notes\n" * 200,
    "cut short": lambda data: data[:5000],
    "a page of noise": lambda data: data[:4096] + b"\xa5" * 4096 + data[8192:],
    "one changed letter": lambda data: data.replace(b'"start_wh"', b'"start_wx"'),
    "bytes that are no text": lambda data: data.replace(b'"start_wh"', b'"start\xff\xfe\xff"'),
    "a negative format": lambda data: data[:60] + b"\xff" * 4 + data[64:],
}


@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
def test_a_damaged_store_is_set_aside_untouched(run, folder, file, told, damage):
    damaged = []
    for number in (1, 2):
        bench = run()
        charge(bench)
        bench.close()
        damaged.append(damage(file.read_bytes()))
        file.write_bytes(damaged[-1])
        assert ends(run()) == []
        assert str(folder / f"damaged-{number}.sqlite") in told[-1]
    assert [(folder / f"damaged-{n}.sqlite").read_bytes() for n in (1, 2)] == damaged


def test_a_store_of_a_newer_release_is_refused_and_left_alone(run, file):
    run().close()
    with closing(sqlite3.connect(file)) as database:
        database.execute("PRAGMA user_version = 99")
    before = file.read_bytes()
    with pytest.raises(StoreError, match=r"newer evse-tui \(format 99\); upgrade"):
        run()
    assert file.read_bytes() == before


def test_a_full_disk_is_said_once_and_nothing_is_lost_when_room_returns(run):
    bench = run(settings={"AuthCtrlr.OfflineTxForUnknownIdEnabled": True})
    bench.do("offline")
    with no_room_on_disk():
        charge(bench)
        bench.advance(25)
        notices = bench.do("status")["notices"]
    assert "state is not being saved" in notices
    (complaint,) = bench.logged("cannot write")
    assert "free space" in complaint
    bench.do("unplug 1")
    assert bench.logged("being saved again")
    assert [event["seqNo"] for event in run().sent("TransactionEvent")] == [0, 1, 2, 3, 4]


def test_when_sqlite_itself_finds_the_disk_full_the_message_says_so(run, file, monkeypatch):
    opened, connect = [], sqlite3.connect

    def spy(*arguments, **options):
        opened.append(connect(*arguments, **options))
        return opened[-1]

    monkeypatch.setattr(sqlite3, "connect", spy)
    bench = run()
    opened[-1].execute("PRAGMA max_page_count = 1")  # that is, the pages that it has now
    send_list(bench, 1, {f"CARD{number}": token_info(bench) for number in range(200)})
    (complaint,) = bench.logged("the disk is full")
    assert f"cannot write {file}; free some space" in complaint
    opened[-1].execute("PRAGMA max_page_count = 1000")
    assert read(run(), "LocalAuthListCtrlr.Entries") == "200"


def test_a_full_disk_at_the_start_is_an_error_and_no_damage(run, told):
    with no_room_on_disk(), pytest.raises(StoreError, match=r"cannot write .* free space"):
        run()
    assert statuses(run()) == ["Available"]
    assert told == []


def test_a_folder_that_cannot_be_made_names_the_way_out(tmp_path):
    (tmp_path / "taken").touch()
    with pytest.raises(StoreError, match="--state-dir or --ephemeral"):
        open_store(tmp_path / "taken" / "station", print)


def test_factory_reset_forgets_everything(run, version):
    bench = run(version)
    write(bench, TIMEOUT[0], 77, TIMEOUT[1])
    change_availability(bench, "Inoperative", 2)
    charge(bench)
    bench.do("offline", "wait 15", "factory-reset")

    bench = run(version)
    assert (read(bench, *TIMEOUT), statuses(bench, 2)) == ("60", ["Available"])
    assert (ends(bench), bench.do("cache list"), bench.port()["register_kwh"]) == ([], [], 0)


def test_a_second_process_is_refused_but_another_station_is_not(tmp_path):
    options = ("--state-dir", tmp_path)
    with Headless(*options) as first:
        first.do("set ConnectionTimeOut 77")
        second = run_cli("--headless", *options, stdin="quit\n")
        assert (second.returncode, second.stdout) == (2, "")
        assert "already running in another process" in second.stderr
        with Headless(*options, "--id", "OTHER") as other:
            assert other.do("get ConnectionTimeOut")["value"] == "60"
