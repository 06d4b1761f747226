"""`evse-tui inspect` on a large log."""

import os
import subprocess
import tempfile
import time
from contextlib import suppress
from itertools import count
from pathlib import Path
from random import Random

from tests.bench.csms import memory_mib
from tests.bench.figures import absolute, relative
from tests.harness import logs
from tests.harness.process import COMMAND

MIB = 2**20


def _session(number, card):
    second, name = number * 600, f"{number:x}-"
    status = {"connectorId": 1, "errorCode": "NoError", "status": "Charging"}
    known = {"idTagInfo": logs.ACCEPTED}
    start = logs.start(second + 1, name + "s", number)
    start[0][2][3]["idTag"] = card
    rows = [*logs.exchange(second, name + "a", "Authorize", {"idTag": card}, known), *start]
    rows += logs.exchange(second + 2, name + "n", "StatusNotification", status, {})
    for minute in range(1, 9):
        wh = str(1000 + 200 * minute)
        sample = {"context": "Sample.Periodic", "measurand": "Energy.Active.Import.Register"}
        rows += logs.reading(second + 60 * minute, f"{name}{minute}", number, wh, **sample)
    return rows + logs.stop(second + 590, name + "e", number)


def write_log(path, size):
    """As SteVe logs one station, with another card in each session."""
    random = Random(1)
    with path.open("w") as file:
        file.write(logs.written(logs.boot()))
        for number in count(1):
            file.write(logs.written(_session(number, random.randbytes(7).hex().upper())))
            if file.tell() >= size:
                return


def _cost(size):
    """Seconds of CPU time, and the peak resident set in MiB."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "steve.log")
        write_log(path, size)
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        with subprocess.Popen([*COMMAND, "inspect", path], **quiet) as process:
            # A child's `ru_maxrss` starts at its parent's, so its own peak is read while it runs.
            while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
                with suppress(TypeError):  # it has just ended
                    memory = memory_mib(process.pid)
                time.sleep(0.05)
    _, status, usage = ended
    assert status == 0
    return usage.ru_utime + usage.ru_stime, memory


def inspect():
    (small, _), (seconds, memory) = _cost(4 * MIB), _cost(40 * MIB)
    return [
        relative("Inspecting a 40 MiB log, against 4 MiB", seconds, small, "s", 13),
        absolute("Its memory", memory, "MiB"),
    ]
