"""Whatever rules are armed, a session meets no internal error and shows no token."""

from hypothesis import given, settings
from hypothesis import strategies as st

from evse_tui.lab.faults.rule import EFFECTS
from tests.harness.bench import Bench
from tests.harness.messages import VERSIONS
from tests.harness.rigs import TOKEN

PATHS = """@type @id @action @payload @code * *.* idTag idToken idToken.idToken connectorId evse.id
seqNo timestamp transactionId meterValue.* status interval idTagInfo idTokenInfo.status"""
VALUES = """null true 0 -1 2 3 1e300 "" x [] {} [[]] {"a":{}} "${now}" "${meter:9}" "${.timestamp}"
"${transaction}" "\\ud800" "0001-01-01T00:00:00Z" "9999-12-31T23:59:59-23:00\""""
WORDS = {
    "PATH": PATHS,
    "JSON": VALUES,
    "NAME": "x status",
    "ACTION": "Heartbeat Nonsense",
    "CODE": "InternalError 5",
    "N": "0 9 -3",
    "S": "0 1",
    "±S": "-1e11 1e11",
    "HOURS": "-23.9 5.5",
    "DIGITS": "0 30",
    "WH": "0 -1e18",
    "FACTOR": "0 1e9",
}


def _spelled(usage):
    words = (st.sampled_from(WORDS.get(word, word).split()) for word in usage.split())
    return st.tuples(*words).map(" ".join)


rules = st.builds(
    "rule {} * {} --nth {} --times 3".format,
    st.sampled_from(["out", "in", "reply"]),
    st.one_of([_spelled(kind.USAGE) for kind in EFFECTS.values()]) | _spelled("set PATH JSON"),
    st.integers(1, 6),
)
SESSION = ("reboot", "plug 1", "start 1", "hold list", "hold release", "wait 11", "unplug 1")


@settings(max_examples=25)
@given(st.sampled_from(VERSIONS), st.lists(rules, min_size=1, max_size=3))
def test_any_rules_leave_the_emulator_whole(version, rules):
    bench = Bench(version, builtin=True)
    results = [bench.finish(bench.begin(line)) for line in (*rules, *SESSION, "csms ClearCache")]
    bench.close()
    assert [each.message for each in results if "internal error" in each.message] == []
    assert TOKEN not in repr([results, bench.lines, bench.crossings])
