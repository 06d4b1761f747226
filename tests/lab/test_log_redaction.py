"""A log's redactor looks secrets up in an index, and must miss none that a plain search finds."""

from hypothesis import example, given, settings
from hypothesis import strategies as st

from evse_tui.lab.logs.redactor import IndexedRedactor
from evse_tui.wire.redaction import MAX_REMEMBERED, Redactor
from tests.harness.logs import exchange, read, saved, written

pieces = st.text("aB0-äİ😀\ud800 ", max_size=12)


@settings(max_examples=200)
@given(st.lists(st.tuples(pieces, pieces, st.booleans()), max_size=4))
@example([("", "00-", False), ("", "00-", True)])
def test_the_index_finds_what_a_plain_search_does(parts):
    plain, indexed = Redactor(), IndexedRedactor()
    for _, secret, pin in parts:
        plain.remember(secret, pin=pin)
        indexed.remember(secret, pin=pin)
    text = "".join(before + secret for before, secret, _ in parts)
    assert indexed.text(text) == plain.text(text)


def test_forgetting_a_card_keeps_those_that_begin_like_it():
    redactor, cards = IndexedRedactor(), [f"04AABBCC{n:06X}" for n in range(MAX_REMEMBERED + 50)]
    for card in cards:
        redactor.remember(card)
    assert {redactor.text(card) for card in cards[50:]} == {"<redacted>"}
    assert redactor.text(cards[0]) == cards[0]


def test_a_card_is_redacted_wherever_a_later_frame_echoes_it(tmp_path):
    cards = ["A1B2C3D4E5F607"[:size] for size in range(3, 15)]
    for card in cards:
        rows = exchange(0, "a", "Authorize", {"idTag": card}, {})
        for shift in range(4):
            echo = {"vendorId": f"{' ' * shift}{card.lower()}"}
            rows += exchange(1, str(shift), "DataTransfer", echo, {})
        echoes = read(saved(tmp_path, written(rows))).crossings[2::2]
        assert [each.frame.payload["vendorId"].strip() for each in echoes] == ["<redacted>"] * 4
