"""How time and memory grow, on a simulated clock."""

import gc
import os
import tempfile
import time
from pathlib import Path
from statistics import mean

from evse_tui.control.logbook import LogBook
from evse_tui.station.lite import LITE
from evse_tui.station.store_file import open_store
from tests.bench.csms import memory_mib
from tests.bench.figures import absolute, relative
from tests.harness.bench import Bench


def quiet_bench(**options):
    """With the built-in CSMS, and none of the records that a test would keep."""
    bench = Bench("2.0.1", "dual-ac", builtin=True, **options)
    bench.charger.tap.listeners.remove(bench.crossings.append)
    bench.charger.journal.listeners.remove(bench.lines.append)
    return bench


def week():
    bench, book, days = quiet_bench(), LogBook(), []
    bench.charger.tap.listeners.append(book.add_frame)
    bench.charger.journal.listeners.append(book.add_line)
    for day in range(7):
        for session in range(12):
            for port in (1, 2):
                bench.do(f"plug {port}", f"start {port} --token CARD-{day}-{session}-{port}")
            bench.do("wait 1800", "unplug 1", "unplug 2", "wait 5400")
        gc.collect()
        days.append(memory_mib(os.getpid(), "VmRSS"))
    bench.close()
    return [
        relative("Memory after 7 days of sessions, against day 3", days[6], days[2], "MiB", 1.05)
    ]


def scaling():
    def queue(messages):
        with tempfile.TemporaryDirectory() as folder:
            store = open_store(Path(folder), print)
            bench = quiet_bench(store=store, settings={"MeterValueSampleInterval": 1})
            bench.do("plug 1", "start 1", "offline")
            began = time.process_time()
            bench.do(f"wait {messages}", "stop 1", "online")
            assert bench.do("status")["queue"] == 0
            seconds = time.process_time() - began
            bench.close()
        return seconds

    bench = Bench("2.0.1", "dual-ac", builtin=True, settings={"MeterValueSampleInterval": 1})
    bench.do("plug 1", "start 1", "wait 9000")
    bench.close()

    def log(frames):
        book, began = LogBook(), time.process_time()
        book.set_filter("transactionevent -heartbeat")
        for crossing in bench.crossings[:frames]:
            book.add_frame(crossing)
        book.set_filter("soc")
        return (time.process_time() - began) * 1000

    return [
        relative(
            "Queueing and draining 9,000 messages, against 900", *_tenfold(queue, 900), "s", 13
        ),
        relative(
            "Logging and filtering 18,000 frames, against 1,800", *_tenfold(log, 1800, 5), "ms", 13
        ),
    ]


def _tenfold(cost, load, turns=1):
    """The cost of ten times the load, and of the load, whose ten runs flank the large one."""
    large, small = [], []
    for _ in range(turns):
        small += [cost(load) for _ in range(5)]
        large.append(cost(10 * load))
        small += [cost(load) for _ in range(5)]
    return mean(large), mean(small)


def lite_queue():
    bench = quiet_bench(capabilities=LITE)
    bench.do("plug 1", "start 1", "offline", "wait 3600")
    status = bench.do("status")
    bench.close()
    return [
        absolute("Lite queue after an hour offline", status["lite"]["queue_bytes"], "B", 10_000),
        absolute("Messages in it", status["queue"], "messages"),
        absolute("Size of each", status["lite"]["bytes_per_message"], "B"),
    ]
