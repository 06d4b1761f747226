"""Transaction limits under a CSMS that moves the clock or spells whole numbers as decimals."""

import pytest

from tests.harness.der import at
from tests.harness.steps import charge, is_charging, trigger


@pytest.mark.parametrize("shift", [7200, -7200])
def test_a_time_limit_counts_the_time_that_passes_whatever_the_clock_is_set_to(boot, shift):
    bench = boot("2.1")
    bench.do("tx-limit 1 --seconds 20")
    charge(bench)
    bench.csms.answer_next("Heartbeat", {"currentTime": at(shift)})
    trigger(bench, "Heartbeat")
    bench.advance(19)
    assert is_charging(bench)
    bench.advance(1)
    assert not is_charging(bench)


def test_whole_limits_are_confirmed_as_integers(boot):
    bench = boot("2.1")
    limits = {"maxTime": 600.0, "maxSoC": 80.0}
    bench.csms.answer_next("TransactionEvent", {"transactionLimit": limits})
    charge(bench)
    assert any('"transactionLimit":{"maxTime":600,"maxSoC":80}' in t for t in bench.csms.texts)
