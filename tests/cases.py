"""Seeded random scenarios and small drivers, shared by the environment's and the agents' tests."""

import numpy as np

from edge_offload_env import make_scenario


def log_uniform(rng, low, high, size=None):
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def random_scenario(seed, **fields):
    """Unlike clients and servers, placed so that a client may have no link, some or too many."""
    rng = np.random.default_rng(seed)
    n, m = int(rng.integers(1, 14)), int(rng.integers(1, 6))
    drawn = {
        "servers": rng.uniform(0, 250, (m, 2)).tolist(),
        "clients": rng.uniform(-80, 330, (n, 2)).tolist(),
        "radius": rng.uniform(100, 220),
        "max_links": int(rng.integers(1, 6)),
        "alpha": rng.random(),
        "beta": log_uniform(rng, 1e-6, 1e-3),
        "capacity_weight": rng.choice([0, 0.7]),
        "slot_length": rng.uniform(1e-3, 4e-3),
        "arrival_max": rng.uniform(100, 4000, n),
        "max_frequency": rng.uniform(2e8, 2e9, n),
        "max_power": rng.uniform(0.05, 1, n),
        "cycles_per_bit": rng.uniform(300, 1500, n),
        "switched_capacitance": log_uniform(rng, 1e-28, 1e-26, n),
        "bandwidth": log_uniform(rng, 3e5, 1e7, m),
        "server_cpus": rng.integers(1, 5, m),
        "server_frequency": log_uniform(rng, 1e7, 1e9, m) * rng.choice([1, 30]),
        "noise_density": log_uniform(rng, 1e-21, 1e-20),
        "reference_gain": log_uniform(rng, 1e-5, 1e-3),
        "reference_distance": rng.choice([1, 60]),
        "path_loss_exponent": rng.uniform(3, 4.2),
    }
    return make_scenario(**{**drawn, **fields})


def random_actions(env, slots, seed=0):
    """An action for each slot. A third of the entries sit on a bound, so some powers are 0."""
    shape = (slots, *env.action_space.shape)
    if env.action_space.dtype.kind == "i":
        return np.random.default_rng(seed).integers(4, size=shape)
    return np.random.default_rng(seed).uniform(-1.5, 1.5, shape).clip(-1, 1).astype(np.float32)


def play(env, actions):
    """What `step` returns for each of the actions."""
    return [env.step(action) for action in actions]
