"""Splits a command line into words. JSON is one word, whatever spaces it holds."""

import json
import re
from contextlib import suppress

from msgspec import Struct

_QUOTED = re.compile(r"""(?:"((?:[^"\\]|\\.)*)"|'([^']*)')(?=\s|$)""")
# A plain word may hold a quoted part, as in reason="not now".
_PLAIN = re.compile(r"""(?:[=~]"(?:[^"\\]|\\.)*"|\S)+""")
_NAMED_JSON = re.compile(r"[^\s=]+=(?=[{\[])")
_SPACE = re.compile(r"\s*")


class Word(Struct, frozen=True):
    text: str
    """Without the quotes around it."""
    raw: str
    start: int


def split(line: str) -> list[Word]:
    """The words before any `#` comment."""
    words: list[Word] = []
    position = 0
    while True:
        space = _SPACE.match(line, position)
        position = space.end() if space else position
        if position >= len(line) or line[position] == "#":
            return words
        words.append(_word_at(line, position))
        position += len(words[-1].raw)


def quoted(text: str) -> str:
    """Text as one word."""
    if re.fullmatch(r"[\w/][\w./-]*", text):
        return text
    return f'"{escaped(text)}"'


def escaped(text: str) -> str:
    """Text as it is written between double quotes."""
    return re.sub(r'(["\\])', r"\\\1", text.replace("\n", " "))


def _word_at(line: str, start: int) -> Word:
    if line[start] in "{[":
        try:
            raw = line[start : json.JSONDecoder().raw_decode(line, start)[1]]
        except (ValueError, RecursionError):
            raw = line[start:].rstrip()
        return Word(raw, raw, start)
    if found := _QUOTED.match(line, start):
        text = found[2] if found[1] is None else re.sub(r'\\(["\\])', r"\1", found[1])
        return Word(text, found[0], start)
    if named := _NAMED_JSON.match(line, start):
        with suppress(ValueError, RecursionError):
            end = json.JSONDecoder().raw_decode(line, named.end())[1]
            if not line[end : end + 1].strip():
                return Word(line[start:end], line[start:end], start)
    plain = _PLAIN.match(line, start)
    assert plain
    return Word(plain[0], plain[0], start)
