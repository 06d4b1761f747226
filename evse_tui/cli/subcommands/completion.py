"""Print a script that completes options and names in bash, zsh or fish.

bash, zsh:  eval "$(evse-tui completion bash)"   (or zsh, after compinit)
fish:       evse-tui completion fish | source
"""

import argparse
import re
import shlex
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from evse_tui.cli.exits import Exit
from evse_tui.cli.main import main_parser, subcommand_names, subcommand_parser
from evse_tui.cli.parser import Parser
from evse_tui.support.folders import data_files
from evse_tui.wire.version import Version

# Each asks this subcommand for the words, and offers file names when there are none.
SCRIPTS = {
    "bash": """\
_evse_tui() {
    local -a words=("${COMP_WORDS[@]:1:COMP_CWORD}")
    mapfile -t COMPREPLY < <("${1/#\\~/$HOME}" completion bash --words "${words[@]}")
}
complete -o default -F _evse_tui evse-tui""",
    "zsh": """\
_evse_tui() {
    local program=${${(Q)words[1]}/#\\~/$HOME}
    local -a found=(${(f)"$($program completion zsh --words "${(@)words[2,CURRENT]}")"})
    compset -P 1 '--*='
    compadd -a found || _files
}
compdef _evse_tui evse-tui""",
    "fish": """\
function __evse_tui
    set -l words (commandline -opc)
    set -l begun (commandline -ct)
    set -l program (string replace -r '^~' $HOME -- $words[1])
    set -g __evse_tui_found ($program completion fish --words $words[2..] "$begun")
    set -q __evse_tui_found[1]
end
complete -c evse-tui -f -n __evse_tui -a '$__evse_tui_found'""",
}
# By the `dest` of an argument: the data folder whose files it names.
_FOLDERS = {
    "profile": ("profiles", ".json"),
    "quirk": ("quirks", ".toml"),
    "scenarios": ("scenarios", ".scenario"),
    "theme": ("themes", ".toml"),
    "connection": ("connections", ".json"),
    "remove": ("connections", ".json"),
}
_ALSO_A_PATH = ("profile", "quirk", "scenarios")


def add_arguments(parser: Parser) -> None:
    parser.add_argument("shell", choices=SCRIPTS)
    parser.add_argument("--words", nargs=argparse.REMAINDER, help=argparse.SUPPRESS)


def main(options: argparse.Namespace) -> Exit:
    if options.words is None:
        print(SCRIPTS[options.shell])
        return Exit.OK
    *before, typed = options.words or [""]
    attached = ""
    if typed.startswith("--") and "=" in typed:
        flag, _, typed = typed.partition("=")
        before, attached = [*before, flag], f"{flag}="
    # bash makes a word of the equals sign.
    before, typed = [word for word in before if word != "="], typed.removeprefix("=")
    for word in filter(str.isprintable, _candidates(before, _unquoted(typed))):
        spellings = {"bash": _for_bash(word, typed), "zsh": word, "fish": attached + word}
        print(spellings[options.shell])
    return Exit.OK


def _unquoted(typed: str) -> str:
    for closing in ("", '"', "'"):
        with suppress(ValueError):
            return "".join(shlex.split(typed + closing))
    return typed


def _for_bash(word: str, typed: str) -> str:
    """It puts a word on the line as it is, and would then run a name such as `a;b`."""
    if typed.startswith("'"):
        return word.replace("'", r"'\''")
    if typed.startswith('"'):
        return re.sub(r'["$`\\]', r"\\\g<0>", word).replace("!", r'"\!"')
    return re.sub(r"[^\w./-]", r"\\\g<0>", word)


def _candidates(before: list[str], begun: str) -> list[str]:
    named = bool(before) and before[0] in subcommand_names()
    parser = subcommand_parser(before[0]) if named else main_parser()
    argument = parser.valued_option(before[-1]) if before else None
    if argument is None and begun.startswith("-"):
        return _beginning_with(begun, parser.flags)
    if not before:
        return _beginning_with(begun, subcommand_names())
    argument = argument or parser.positional
    if argument is None:
        return []
    names = _beginning_with(begun, _values(argument))
    # With any name on offer the shell lists no files, so those nearby are added here.
    if names and argument.dest in _ALSO_A_PATH:
        names += _beginning_with(begun, _nearby(_FOLDERS[argument.dest][1]))
    return names


def _beginning_with(begun: str, words: Iterable[str]) -> list[str]:
    return [word for word in dict.fromkeys(words) if word.startswith(begun)]


def _values(argument: argparse.Action) -> Iterable[str]:
    if argument.dest in _FOLDERS:
        return (path.stem for path in data_files(*_FOLDERS[argument.dest]))
    if argument.dest == "ocpp":
        return Version
    return ("yes", "no") if argument.metavar == "yes|no" else argument.choices or ()


def _nearby(suffix: str) -> Iterable[str]:
    with suppress(OSError):
        for path in sorted(Path().glob("[!.]*")):
            if path.is_dir():
                yield f"{path}/"
            elif path.suffix.lower() == suffix:
                yield path.name
