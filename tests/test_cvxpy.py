import numpy as np
import pytest
from convex_model import solve_with_cvxpy
from helpers import assert_close, random_case

import ehbc


@pytest.mark.parametrize("finite", [False, True])
@pytest.mark.parametrize("users", [1, 2, 3, 5])
@pytest.mark.parametrize("seed", range(4))
def test_clarabel_agrees_on_the_raw_problem(seed, users, finite):
    harvest, channel, bits = random_case(seed, users, finite)
    deadline = harvest.times[-1] + 1.5
    weights = np.random.default_rng(seed).uniform(0.8, 1.2, users) * np.sqrt(channel.noise * 1e3)
    most = ehbc.maximize_throughput(harvest, channel, deadline, weights)
    for schedule in most, ehbc.minimize_completion_time(harvest, channel, bits):
        value, status = solve_with_cvxpy(
            harvest, channel, schedule.completion_time, schedule.weights
        )
        assert status == "optimal"
        assert_close(schedule.bits @ schedule.weights, value, rtol=1e-6)
        assert_close(ehbc.certify(schedule).bound, value, rtol=1e-6)
