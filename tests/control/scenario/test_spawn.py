"""A script acts while an earlier command of its own still waits."""

import pytest

from tests.harness.rigs import TOKEN

HELD = ("rule out Authorize hold", "plug 1", "spawn start 1", "expect status held=1")


def test_a_held_authorize_is_released_while_start_waits(bench):
    bench.do(*HELD, "expect no sent Authorize", "hold release", "join")
    assert bench.do("status")["ports"][0]["state"] == "C"


def test_join_fails_once_with_the_reason_of_the_command(boot):
    bench = boot("1.6")
    bench.csms.answer("Authorize", {"idTagInfo": {"status": "Blocked"}})
    bench.do(*HELD, "hold release")
    reason = bench.fails("join")
    assert ("start" in reason, "Blocked" in reason, TOKEN in reason) == (True, True, False)
    bench.do("join")


def test_join_waits_for_a_bounded_time(boot):
    bench = boot("1.6")
    bench.do("spawn wait 5")
    assert "not within 2 s; still running: wait" in bench.fails("join --within 2")
    bench.do("join")


@pytest.mark.parametrize("line", ["spawn spawn status", "try spawn status", "spawn join"])
def test_it_does_not_nest(boot, line):
    assert "cannot" in boot("1.6").fails(line)
