import pytest

from edge_offload_agents.cli.options import parse_vary, resolve_scenario
from edge_offload_env import InputError
from edge_offload_env.utils.values import parse_value


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("50", 50),
        ("1e-5", 1e-5),
        (".5", 0.5),
        ("None", None),
        ("True", True),
        ("[[0, 0], [1, 2.5]]", [[0, 0], [1, 2.5]]),
        ("{repeat = [1, 2]}", {"repeat": [1, 2]}),
        ('{"repeat": [1, 2]}', {"repeat": [1, 2]}),
        ('"7"', "7"),
        ("-174 dBm/Hz", "-174 dBm/Hz"),
        ("2024-01-01", "2024-01-01"),
        ("1#a.csv", "1#a.csv"),
        (r"C:\data\sites.csv", r"C:\data\sites.csv"),
    ],
)
def test_values(text, value):
    assert parse_value(text) == value and type(parse_value(text)) is type(value)


def test_set_changes_the_scenario():
    scenario = resolve_scenario(None, ["num_clients=3", "bandwidth = 2 MHz", "num_clients=7"])
    assert (scenario.num_clients, scenario.bandwidth) == (7, 2e6)


@pytest.mark.parametrize("text", ["num_clients", "num_clients=", "=3"])
def test_half_an_assignment_is_refused(text):
    with pytest.raises(InputError, match="--set takes NAME=VALUE"):
        resolve_scenario(None, [text])


def test_an_option_of_an_agent_whose_path_holds_an_equals_sign_can_be_varied():
    assert parse_vary(["lr=0.1.checkpoint=best,latest"], ["lr=0.1"]) == {
        "lr=0.1.checkpoint": ["best", "latest"]
    }
