"""What is offered, and what each real shell makes of it when Tab is pressed."""

import os
import select
import shlex
import shutil
import subprocess
from contextlib import contextmanager

import pytest

from evse_tui.cli.main import run
from tests.harness.process import COMMAND, PATIENCE_SECONDS

AWKWARD = """my $(touch ran); `x` "it's" !1 *"""
SHELLS = {
    "bash": ("--norc", 'eval "$(evse-tui completion bash)"'),
    "zsh": ("-f", 'autoload -U compinit; compinit -uD; eval "$(evse-tui completion zsh)"'),
    "fish": ("-N", "set fish_autosuggestion_enabled 0; evse-tui completion fish | source"),
}


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("veh", "vehicles"),
        ("quirks --", "--help --json"),
        ("csms --p", "--port"),
        ("completion f", "fish"),
        ("completion --", "--help"),
        ("--profile dual", "dual-ac dual-dc"),
        ("--evse_profile=dc", "dc-fast"),
        ("--profile si", "single-ac site.json sites/"),
        ("--profile sit", ""),
        ("--quirk no-p", "no-pong"),
        ("--theme hi", "high-contrast"),
        ("--connection l", "lab"),
        ("connections --remove ", "lab"),
        ("--ocpp 2", "2.0.1 2.1"),
        ("--ocpp = ", "1.6 2.0.1 2.1"),
        ("--ocpp =", "1.6 2.0.1 2.1"),
        ("--ocpp_enable n", "no"),
        ("run --check session-1", "session-16"),
        ("run --junit session-1", ""),
        ("replay x --timing k", "keep"),
    ],
)
def test_what_is_offered(capsys, monkeypatch, tmp_path, user_file, typed, offered):
    user_file("connections/lab.json", "{}")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sites").mkdir()
    for name in ("site.json", "site.txt"):
        (tmp_path / name).touch()
    assert run(["completion", "bash", "--words", *typed.split(" ")]) == 0
    assert capsys.readouterr().out.split() == offered.split()


@contextmanager
def typing_into(shell, folder):
    """Yields a function that types a line, and returns the arguments with which it ran."""
    pty = pytest.importorskip("pty")
    program = folder / "evse-tui"
    program.write_text(
        f'#!/bin/sh\n[ "$1" = completion ] && exec {shlex.join(COMMAND)} "$@"\n'
        'printf "%s\\n" "$@" > arguments; echo "<done>"\n'
    )
    program.chmod(0o755)
    keyboard, terminal = pty.openpty()
    option, setup = SHELLS[shell]
    process = subprocess.Popen(
        ["setsid", "--ctty", shell, option, "-i"],
        cwd=folder,
        env=os.environ | {"PATH": f"{folder}:{os.environ['PATH']}", "TERM": "xterm"},
        **dict.fromkeys(("stdin", "stdout", "stderr"), terminal),
    )

    def enter(line):
        os.write(keyboard, f"{line}\n".encode())
        screen = b""
        while b"<done>" not in screen:
            assert select.select([keyboard], [], [], PATIENCE_SECONDS)[0], screen
            screen += os.read(keyboard, 4096)
        return (folder / "arguments").read_text().splitlines()

    try:
        enter(f"{setup}; evse-tui")
        yield enter
    finally:
        process.kill()
        process.wait()
        os.close(keyboard)
        os.close(terminal)


@pytest.mark.parametrize("shell", SHELLS)
def test_a_completed_name_reaches_the_program_as_text(shell, tmp_path, user_file):
    if not (shutil.which(shell) and shutil.which("setsid")):
        pytest.skip(f"needs {shell} and setsid")
    user_file(f"profiles/{AWKWARD}.json", "{}")
    (tmp_path / "big log;1").touch()
    with typing_into(shell, tmp_path) as enter:
        given = enter('evse-tui --profile my\\ \t --profile "my \t --ocpp=2.0\t --trace=bi\t')
    assert given == [*["--profile", AWKWARD] * 2, "--ocpp=2.0.1", "--trace=big log;1"]
    assert not (tmp_path / "ran").exists()
