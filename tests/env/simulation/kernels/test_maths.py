"""The kernels' own elementary functions against NumPy's."""

import numpy as np
import pytest
from cases import log_uniform

from edge_offload_env.simulation.kernels import maths

rng = np.random.default_rng(0)
TINY = log_uniform(rng, 1e-300, 1e-3, 2000)
NEAR_BRANCHES = np.outer([0.5**0.5, 1, 2**0.5, 2], 1 + np.arange(-20, 21) * 2.0**-52).ravel()
POSITIVE = np.r_[log_uniform(rng, 1e-300, 1e300, 4000), rng.uniform(0, 4, 9000), NEAR_BRANCHES]
ARGUMENTS = {
    "log": POSITIVE,
    "log1p": np.r_[0, POSITIVE, TINY, -TINY, NEAR_BRANCHES - 1, -rng.random(2000)],
    "expm1": np.r_[0, TINY, -TINY, rng.uniform(-700, 700, 4000), rng.uniform(-2, 2, 9000)],
    "sin": np.r_[0, TINY, rng.uniform(-1, 1, 4000) * np.pi / 2, np.pi / 2],
}


@pytest.mark.parametrize("name", ARGUMENTS)
def test_relative_error_is_at_the_level_of_rounding(name):
    found = [getattr(maths, name)(x) for x in ARGUMENTS[name]]
    np.testing.assert_allclose(found, getattr(np, name)(ARGUMENTS[name]), rtol=1e-15)
