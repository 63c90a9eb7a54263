import dataclasses
import pickle

import numpy as np
import pytest
from helpers import assert_close, random_case

import ehbc
from ehbc import Harvest
from ehbc.online import constant_power, fixed_fraction, simulate, spend_as_harvested
from ehbc.paper import CHANNEL, HARVEST

POLICIES = [
    spend_as_harvested(0.7),
    constant_power(4e-3),
    constant_power(1e9),
    fixed_fraction(0.3, 1.0),
    lambda state: [state.stored / 4, state.arrival],
    lambda state: state.stored / (state.deadline - state.time),
]


@pytest.mark.parametrize("policy", POLICIES)
def test_no_policy_overdraws_or_beats_the_optimum(policy):
    for seed in range(40):
        harvest, channel, _ = random_case(seed, finite=seed % 2)
        problem = harvest.times[-1] + 1, [1, 1.5]
        schedule = simulate(harvest, channel, policy, *problem, step=0.7 if seed % 3 else None)
        best, grade = ehbc.maximize_throughput(harvest, channel, *problem), ehbc.certify(schedule)
        assert grade.feasible
        assert schedule.bits @ [1, 1.5] <= best.bits @ [1, 1.5] * (1 + 1e-12)
        assert_close(1 - grade.gap, schedule.bits @ [1, 1.5] / (best.bits @ [1, 1.5]), atol=1e-12)


@pytest.mark.parametrize("policy", POLICIES)
def test_no_policy_sees_a_future_arrival(policy):
    def watch(harvest):
        seen = []
        schedule = simulate(harvest, CHANNEL, lambda s: seen.append(s) or policy(s), 12, [1, 1.5])
        assert {type(value) for state in seen for value in dataclasses.astuple(state)} == {float}
        now = schedule.edges.searchsorted(np.linspace(0, 5.4, 99), side="right") - 1
        return [state for state in seen if state.time < 5.5], schedule.powers[:, now].tolist()

    other_future = Harvest([0, 2, 5, 5.5, 7], [*HARVEST.energies[:3], 1, 0])
    assert watch(HARVEST) == watch(other_future)


def test_the_three_policies_by_hand():
    harvest, channel = Harvest([0, 1, 2], [8, 0, 8], battery=8), ehbc.Channel([1], 1)

    def run(policy):
        schedule = simulate(harvest, channel, pickle.loads(pickle.dumps(policy)), 3, [1])
        return np.concatenate([schedule.edges, schedule.total_power])

    assert_close(run(spend_as_harvested(1)), [0, 1, 2, 3, 8, 0, 8])
    assert_close(run(fixed_fraction(0.5, 1)), [0, 1, 2, 3, 4, 2, 4])
    assert_close(run(constant_power(5)), [0, 1, 1.6, 2, 3, 5, 5, 0, 5])


@pytest.mark.parametrize("answer", [-1.0, np.nan, np.inf, None, "high", [1, 2, 3], [1, np.nan]])
def test_a_bad_answer_is_refused_with_its_time(answer):
    with pytest.raises(ValueError, match="at t = 5 s"):
        simulate(HARVEST, CHANNEL, lambda state: answer if state.time == 5 else 0, 10, [1, 1])


def test_too_many_decisions_are_refused():
    with pytest.raises(ValueError, match="limit"):
        simulate(HARVEST, CHANNEL, constant_power(1), 10, [1, 1], step=1e-12)
