import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evse_tui.cli.main import main_parser, run
from evse_tui.cli.plan import make_plan
from evse_tui.support.errors import UserError


def plan_of(line):
    return make_plan(main_parser().read(line.split()))


@pytest.mark.parametrize(
    ("line", "why"),
    [
        ("-f station.json", "--profile"),
        ("--profil x", "did you mean --profile?"),
        ("--profile dual-cd", "no profile dual-cd"),
        ("--ocpp 2.0", "use 1.6, 2.0.1 or 2.1"),
        ("--url http://127.0.0.1/", "ws:// or wss://"),
        ("--cert a.pem", "--cert needs --key"),
        ("--cabinet 2", "has only 1"),
        ("--speed 0", "--speed"),
        ("--theme pink", "no theme pink"),
        ("vehicle", "did you mean vehicles?"),
        ("--password two words", "argument 3"),
        ("--ephemeral", "--headless"),
        ("--headless --id=--", "--id needs a value"),
    ],
)
def test_bad_usage_is_one_line_and_exit_2(capsys, line, why):
    assert run(line.split()) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert why in err


def test_the_long_spellings_mean_the_same():
    short = (
        "--profile dc-fast --url ws://h/x --id A --ocpp 2.0.1 --user u --password p --skip-verify"
    )
    long = (
        "--evse_profile=EVSE-DC-150kW-CCS-1port.json --ocpp_csms_url=ws://h/x --ocpp_csid A "
        "--ocpp_version OCPP2.0.1J --ocpp_basic_auth_user u --ocpp_basic_auth_password p "
        "--ocpp_skip_verify yes --ocpp_enable yes --ocpp_evse_id 1"
    )
    assert plan_of(f"{short} --seed 1") == plan_of(f"{long} --seed 1")


def test_the_default_version_depends_on_the_csms():
    assert (plan_of("").version, plan_of("--url ws://h/").version) == ("2.1", "1.6")


def test_a_password_comes_from_the_flag_the_url_or_the_environment(monkeypatch):
    monkeypatch.setenv("EVSE_TUI_PASSWORD", "env")
    assert plan_of("--url ws://h/").setup.password == "env"
    setup = plan_of("--url ws://u:p%40@h/").setup
    assert (setup.url, setup.user, setup.password) == ("ws://h/", "u", "p@")
    assert plan_of("--url ws://u:p@h/ --password flag").setup.password == "flag"


def test_each_station_has_a_folder_of_its_own_inside_the_state_folder(tmp_path):
    traits = ["", "--id ../B", "--ocpp 1.6", "--url ws://a/", "--url ws://b/", "--profile v2g"]
    folders = {plan_of(f"--state-dir {tmp_path} {each}").folder for each in traits}
    assert len(folders) == len(traits)
    assert {folder.parent for folder in folders} == {tmp_path / "stations"}


def test_listings(capsys):
    assert run(["vehicles", "--json"]) == 0
    promised = {"id", "class", "battery_kwh", "max_ac_kw", "max_dc_kw", "v2g"}
    assert all(promised <= set(each) for each in json.loads(capsys.readouterr().out))
    assert run(["profiles"]) == 0
    assert "2 × DC 350 kW" in capsys.readouterr().out


def test_a_closed_stdin_is_no_log(capsys, monkeypatch):
    monkeypatch.setattr("sys.stdin", None)
    assert run(["inspect", "-"]) == 2
    assert "stdin is closed" in capsys.readouterr().err


FLAGS = sorted(set(main_parser().flags) - {"-h", "--help", "--version"})
AWKWARD = ["--", "-1", "1", "nan", "yes", "2.1", "~x", "/", ".", "x" * 300, "\udcff", "\n", "²"]
URL_PARTS = ["ws://", "wss://", "h", "[", "]", ":", "@", "%", "?", "#", "99999"]
values = st.lists(st.sampled_from(AWKWARD + URL_PARTS), max_size=4).map("".join)


@settings(max_examples=150)
@given(st.lists(st.tuples(st.sampled_from(FLAGS), st.sampled_from("=\t"), values), max_size=3))
def test_any_options_make_a_plan_or_get_a_reason(options):
    try:
        plan = make_plan(main_parser().read([w for o in options for w in "".join(o).split("\t")]))
    except UserError as error:
        assert str(error)
    else:
        assert isinstance(plan.setup.seed, int)
        assert plan.folder is None or plan.folder.parent == plan.state_dir / "stations"
