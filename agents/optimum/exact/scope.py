"""Where the clients are separate problems in one variable, so that the method applies."""

from edge_offload_env import Scenario

MAX_SOLVED_CLIENTS = 20_000  # clients x layouts; a few minutes of work


class NoOptimum(Exception):
    """The method has no answer. The message is one sentence for the user that says why."""


def check_costs(scenario: Scenario) -> None:
    """Raise `NoOptimum` if the least cost would say nothing about serving the bits."""
    if scenario.accounting != "conserved":
        raise NoOptimum(
            'With accounting="paper" a client is paid for serving bits that it does not have.'
        )
    if scenario.alpha * scenario.beta == 0:
        raise NoOptimum(
            "With alpha or beta at 0 waiting is free, so the cheapest policy never serves a bit."
        )


def check_scope(scenario: Scenario, layouts: int = 1) -> None:
    """Raise `NoOptimum` unless the method applies to this many layouts of the scenario."""
    check_costs(scenario)
    obstacles = (
        (scenario.model != "bits", "Only divisible bits have an exact optimum."),
        (
            scenario.spectrum != "fixed",
            "With shared spectrum a client's bandwidth depends on what the others do.",
        ),
        (
            scenario.mobility != "none",
            "With mobility a client's links and bandwidth change over time.",
        ),
        (
            scenario.fading_correlation > 0,
            "With correlated fading the best action depends on the gains to come.",
        ),
        (
            scenario.arrivals not in ("uniform", "poisson"),
            "Only uniform and Poisson arrivals are known to be independent from slot to slot.",
        ),
        (
            scenario.num_clients * layouts > MAX_SOLVED_CLIENTS,
            f"The method solves at most {MAX_SOLVED_CLIENTS:,} clients over all layouts, "
            f"and this asks for {scenario.num_clients * layouts:,}.",
        ),
    )
    for present, reason in obstacles:
        if present:
            raise NoOptimum(reason)
