import pytest

from evse_tui.support.errors import UserError
from evse_tui.support.files import read_json


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"a": 1,\n}', "remove the comma"),
        ('{"a": [1, ]}', "remove the comma"),
        ('{\n// mine\n"a": 1}', "line 2, column 1: not valid JSON: it cannot hold comments"),
        ('```json\n{"a": 1}\n```', "remove the ```"),
        ("{“a”: 1}", "straight double quotes"),
        ('{"a" 1}', "column 6"),
    ],
)
def test_a_slip_in_json_is_named(tmp_path, text, words):
    (path := tmp_path / "mine.json").write_text(text, encoding="utf-8")
    with pytest.raises(UserError, match=words):
        read_json(path)
