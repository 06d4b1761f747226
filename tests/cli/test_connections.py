import json

import pytest

from evse_tui.cli.main import main_parser, run
from evse_tui.cli.plan import make_plan
from evse_tui.cli.saved import switched
from evse_tui.control.connections import Connection
from evse_tui.support.errors import UserError


def options_of(line):
    return main_parser().read(line.split())


def test_a_saved_connection_comes_back_without_its_password(capsys, home):
    make_plan(options_of("--url wss://me:sesame@h/x --id A --ocpp 2.1 --save-connection Lab"))
    assert "sesame" not in (home / "config/connections/lab.json").read_text()
    plan = make_plan(options_of("--connection LAB --id B"))
    assert (plan.setup.url, plan.setup.user, plan.setup.password) == ("wss://h/x", "me", None)
    assert (plan.setup.identity, plan.version) == ("B", "2.1")
    assert run(["connections", "--json"]) == 0
    assert [each["name"] for each in json.loads(capsys.readouterr().out)] == ["lab"]
    assert run(["connections", "--remove", "lab"]) == 0
    assert run(["--connection", "lab"]) == 2


def test_a_name_is_never_a_path():
    with pytest.raises(UserError, match="name"):
        make_plan(options_of("--save-connection ../outside"))


def test_one_csms_s_password_never_goes_to_the_next(monkeypatch):
    monkeypatch.setenv("EVSE_TUI_PASSWORD", "from-the-environment")
    options = switched(options_of("--url ws://a/ --password one"), Connection(url="ws://b/"), "")
    assert make_plan(options).setup.password is None
