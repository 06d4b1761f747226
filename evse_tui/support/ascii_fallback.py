"""For a terminal whose locale is not UTF-8: each symbol becomes ASCII of the same width."""

import codecs
import io
import locale
import sys
import unicodedata

ERROR_HANDLER = "evse-tui-ascii"
_STAND_INS = {
    "-": "─━═–—╴╶╌┄▔",
    "|": "│┃║▏▕▎▊▌▐┆┊",
    ">": "→▶▸►»⏎",
    "<": "←◀◄«",
    "^": "↑▲",
    "v": "↓▼✓",
    "*": "●✱•◆■★",
    "o": "○◌◐◇□",
    "!": "⚠",
    "x": "✗×",
    ".": "·…░▁",
    ":": "▂▃▒",
    "=": "▄▅▀",
    "#": "▆▇█▓▉",
    "+": "±",
    '"': "“”",
}
_TABLE = {symbol: plain for plain, symbols in _STAND_INS.items() for symbol in symbols}


def stand_in(character: str) -> str:
    if character in _TABLE:
        return _TABLE[character]
    if "\u2500" <= character <= "\u257f":  # corners and crossings
        return "+"
    if "\u2800" <= character <= "\u28ff":  # the dots of a plot
        return " " if character == "\u2800" else "."
    if unicodedata.combining(character):
        return ""
    if unicodedata.east_asian_width(character) in "WF":
        return "??"
    return unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()[:1] or "?"


def _replace(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(stand_in, error.object[error.start : error.end])), error.end


def suit_the_locale() -> None:
    """Make stdout and stderr safe for any text."""
    codecs.register_error(ERROR_HANDLER, _replace)
    is_utf8 = codecs.lookup(locale.getencoding()).name == "utf-8"
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            plain = stream.isatty() and not is_utf8 and sys.platform != "win32"
            stream.reconfigure(encoding="ascii" if plain else None, errors=ERROR_HANDLER)
