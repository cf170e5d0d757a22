import numpy as np
import pytest

from edge_offload_agents.experiments.sweeps.grid import make_grid
from edge_offload_env import InputError, make_scenario
from edge_offload_env.utils.values import parse_value, value_text


def test_the_grid_is_the_product_of_what_applies_to_each_agent():
    cells = make_grid(
        ["greedy", "ojtora@trim=true", "train:ppo@steps=5"],
        ["paper", "bursty"],
        vary={"num_clients": np.array([2, 4]), "ojtora.V": [1e7, 1e8]},
        fields={"alpha": 0.5},
        training_seeds=[7, 8, 9],
    )
    assert len(cells) == 2 * 2 * (1 + 2 + 3)
    assert [(cell.agent_label, cell.training_seed) for cell in cells[:4]] == [
        ("greedy", None),
        ("ojtora@trim=true,V=1e7", None),
        ("ojtora@trim=true,V=1e8", None),
        ("train:ppo@steps=5", 7),
    ]
    assert cells[-1].scenario == make_scenario("bursty", num_clients=4, alpha=0.5)
    assert len({cell.label for cell in cells}) == len(cells)


def test_training_seeds_may_be_an_iterator_shared_by_several_agents():
    cells = make_grid(["train:ppo", "train:sac"], training_seeds=iter([3, 4]))
    assert [cell.training_seed for cell in cells] == [3, 4, 3, 4]


@pytest.mark.parametrize("value", [1e9, 1.0000000001e9, 0.25, 1e-5, 0.0, 3, None, True, [1, 2]])
def test_labels_keep_every_digit(value):
    assert parse_value(value_text(value)) == value


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"agents": []}, "at least one agent"),
        ({"agents": ["greedy", "greedy"]}, "listed twice"),
        ({"agents": [object()]}, "An agent is a name"),
        ({"scenarios": ["paper", "paper"]}, "listed twice"),
        ({"scenarios": ["papr"]}, "Did you mean 'paper'"),
        ({"vary": {"num_client": [1]}}, "Did you mean 'num_clients'"),
        ({"vary": {"num_clients": [5, -1]}}, "num_clients"),
        ({"vary": {"num_clients": 5}}, "list of values"),
        ({"vary": {"num_clients": []}}, "at least one value"),
        ({"vary": {"num_clients": [5, 5]}}, "listed twice"),
        ({"vary": {"ojtoro.V": [1]}}, "Did you mean 'ojtora'"),
        ({"vary": {"V": [1e9]}}, r"ojtora\.V"),
        ({"vary": {"alpha": [0.1]}, "fields": {"alpha": 0.2}}, "both set and varied"),
        ({"agents": "ojtora@V=1", "vary": {"ojtora.V": [2]}}, "both set and varied"),
        ({"vary": {"num_clients": range(1, 1000), "radius": range(1, 1000)}}, "limit is"),
    ],
)
def test_mistakes_are_refused_by_name(arguments, message):
    with pytest.raises(InputError, match=message):
        make_grid(**{"agents": ["ojtora"], **arguments})
