"""A redactor for logs, which hold so many cards that searching each frame for each one is slow.

Text is cut into blocks of four bytes. Wherever a secret of seven bytes or more lies in it, one of
the blocks begins within the secret's first four bytes and lies wholly inside it. So a secret is
filed under those four possible blocks, and looked for only in text that has one. A running station
does without this index, which would cost each one memory.
"""

from collections.abc import Iterable

from evse_tui.wire.redaction import Redactor

_BLOCK = 4


class IndexedRedactor(Redactor):
    def __init__(self) -> None:
        super().__init__()
        self._by_block: dict[int, set[str]] = {}
        self._short: set[str] = set()

    def _keep(self, secret: str) -> None:
        super()._keep(secret)
        blocks = _possible_blocks(secret)
        for block in blocks:
            self._by_block.setdefault(block, set()).add(secret)
        if not blocks:
            self._short.add(secret)

    def _forget(self, secret: str) -> None:
        super()._forget(secret)
        self._short.discard(secret)
        for block in _possible_blocks(secret):
            self._by_block[block].remove(secret)
            if not self._by_block[block]:
                del self._by_block[block]

    def _suspects(self, lowered: str) -> Iterable[str]:
        filed = filter(None, map(self._by_block.get, _blocks(_encoded(lowered))))
        return self._pinned.union(self._short, *filed)


def _encoded(text: str) -> bytes:
    return text.encode(errors="surrogatepass")


def _blocks(data: bytes) -> memoryview:
    return memoryview(data)[: len(data) - len(data) % _BLOCK].cast("I")


def _possible_blocks(secret: str) -> set[int]:
    """None at all if it is so short that it can lie in text without filling a block."""
    data = _encoded(secret)
    if len(data) < 2 * _BLOCK - 1:
        return set()
    return {_blocks(data[start:])[0] for start in range(_BLOCK)}
