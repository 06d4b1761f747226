"""A log's lines, decoded as they are read, as often as they are asked for."""

import gzip
import io
import os
import shutil
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, BinaryIO

from evse_tui.lab.logs.entry import Lines, Skipped
from evse_tui.support.errors import UserError
from evse_tui.support.files import encoding_of

MAX_LINE_CHARACTERS = 10 * 1024 * 1024
_GZIP_MARK = b"\x1f\x8b"
_PROGRESS_EVERY_LINES = 2000


class LogFile:
    def __init__(self, name: str) -> None:
        """`-` is stdin."""
        self.name = "stdin" if name == "-" else name
        self.on_progress: Callable[[float], None] = lambda _: None
        """Told what share of the file has been read."""
        self.first_line, self.last_line = 1, sys.maxsize
        self.undecodable = Lines()
        """Lines in which bytes that are no text were replaced."""
        if name == "-" and not sys.stdin:
            raise UserError("stdin is closed: name a log file")
        try:
            self._file = _rereadable(sys.stdin.buffer if name == "-" else Path(name).open("rb"))  # noqa: SIM115
            self.size = self._file.seek(0, os.SEEK_END)
        except OSError as error:
            raise self._unreadable(error) from None

    def close(self) -> None:
        self._file.close()

    def lines(self, skipped: Skipped) -> Iterator[tuple[int, str]]:
        self.undecodable = Lines()
        number = 0
        try:
            text = self._from_the_start()
            try:
                while (line := text.readline(MAX_LINE_CHARACTERS)) and number < self.last_line:
                    number += 1
                    if number % _PROGRESS_EVERY_LINES == 0:
                        self.on_progress(min(self._file.tell() / self.size, 1))
                    if len(line) == MAX_LINE_CHARACTERS:
                        while line and not line.endswith("\n"):
                            line = text.readline(MAX_LINE_CHARACTERS)
                        skipped.add("longer than 10 MiB", number)
                    elif number >= self.first_line:
                        if "\ufffd" in line:
                            self.undecodable.add(number, number)
                        yield number, line.rstrip("\n").lstrip("\ufeff\0")
            finally:
                if not text.closed:
                    text.detach()  # or it would close the file
        except EOFError:
            skipped.add("the compressed file is cut off here", number + 1)
        except (OSError, UnicodeError, zlib.error) as error:
            raise self._unreadable(error) from None

    def _from_the_start(self) -> io.TextIOWrapper:
        self._file.seek(0)
        packed = self._file.read(2) == _GZIP_MARK
        self._file.seek(0)
        data: IO[bytes] | gzip.GzipFile
        data = gzip.GzipFile(fileobj=self._file, mode="rb") if packed else self._file
        encoding = encoding_of(data.read(4))
        data.seek(0)
        return io.TextIOWrapper(data, encoding, errors="replace")

    def _unreadable(self, error: Exception) -> UserError:
        return UserError(f"cannot read {self.name}: {getattr(error, 'strerror', None) or error}")


def _rereadable(file: BinaryIO) -> IO[bytes]:
    if file.seekable() and not file.isatty():
        return file
    copy = tempfile.TemporaryFile()  # noqa: SIM115
    shutil.copyfileobj(file, copy)
    return copy
