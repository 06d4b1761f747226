"""`python -m tests.bench [NAME...]` measures each figure of docs/performance.md. Linux only."""

import asyncio
import compileall
import sys
from pathlib import Path

import evse_tui
from tests.bench import engine, growth, logs, terminal

BENCHMARKS = {
    "start": engine.start,
    "round-trip": engine.round_trip,
    "first-frame": terminal.first_frame,
    "output": terminal.output,
    "keys": terminal.keys,
    "fleet": engine.fleet,
    "week": growth.week,
    "scaling": growth.scaling,
    "inspect": logs.inspect,
    "lite-queue": growth.lite_queue,
}

if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
    sys.exit(f"no benchmark {unknown.pop()}; use {', '.join(BENCHMARKS)}")
compileall.compile_dir(Path(evse_tui.__file__).parent, quiet=1)  # as pip does when it installs
print("| Figure | Measured | Floor | Result | Target | |\n|---|---|---|---|---|---|")
for name in sys.argv[1:] or BENCHMARKS:
    outcome = BENCHMARKS[name]()
    for figure in asyncio.run(outcome) if asyncio.iscoroutine(outcome) else outcome:
        print(figure, flush=True)
