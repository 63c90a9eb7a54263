"""The numbers behind the committed figures. test_notebooks.py holds them to a fresh run."""

import shutil

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, assert_close

from ehbc.tutorial.gallery import CAPTIONS, stem, write_index

N1, N2, W = 1e-3, 10**-2.5, 1e6
CUTOFF = (N2 - 1.4 * N1) / 0.4
EDGES, POWERS = [0, 5, 8, 11, 12], np.array([3, 5, 20 / 3, 10]) * 1e-3
YEAR, SUNSHINE = 365 * 86400, 5.638331e9 * 1e-3 * 0.15


@pytest.fixture
def series(request):
    """Look up a series, as (x, y), in the figure that the test is named after."""
    name = request.node.originalname.removeprefix("test_")
    table = pd.read_csv(ROOT / "figures" / f"{stem(name, False)}.csv")
    assert not table.isna().any(axis=None)

    def series(name, panel=1):
        rows = table[(table.series == name) & (table.panel == panel)]
        assert len(rows), set(table.series)
        return rows[[axis for axis in "xyz" if axis in rows]].to_numpy().T

    return series


def near(actual, expected):
    assert_close(actual, expected, rtol=2e-7)


def assert_steps(points, edges, values, rtol=2e-7):
    assert_close(points, [np.repeat(edges, 2)[1:-1], np.repeat(values, 2)], rtol)


def test_every_figure_is_committed_indexed_and_tested(tmp_path):
    folder = ROOT / "figures"
    assert [name[:5] for name in CAPTIONS if name.startswith("fig")] == [
        f"fig{n:02}" for n in range(1, 13)
    ]
    for name in CAPTIONS:
        assert all((folder / f"{stem(name, False)}.{kind}").exists() for kind in ("png", "pdf"))
        assert f"test_{name}" in globals() or name == "fig01_broadcast_channel"  # it has no numbers
    copy = shutil.copytree(folder, tmp_path / "figures")
    assert write_index(copy, False).read_bytes() == (folder / "README.md").read_bytes()


def test_fig02_system_model(series):
    near(series("Arrival"), [[0, 2, 5, 6, 8, 9, 11], np.array([10, 5, 10, 5, 10, 10, 10]) / 1e3])
    near(series("Done at T")[0], 9.66261654)


def test_fig03_capacity_region(series):
    r1, r2 = series("Superposition") / W
    near(N1 * 2 ** (r1 + r2) + (N2 - N1) * 2**r2 - N2, 5e-3)
    near(series("Taking turns").T @ [1 / r1.max(), 1 / r2.max()], W)


def test_fig04_trajectories(series):
    boundary = series("D(T)")
    for k in 1, 2, 3:
        x, y = series(f"Trajectory {k}")
        assert_close(y[-1], np.interp(x[-1], *boundary), rtol=1e-3)  # the curve is sampled
        assert (np.diff(np.diff(y) / np.diff(x)) > 0).all()
    x, y = series("Cannot be optimal")
    assert y[-1] < 0.95 * np.interp(x[-1], *boundary) and np.diff(np.diff(y) / np.diff(x))[0] < 0


def test_fig05_epoch_rates(series):
    p1 = np.minimum(POWERS, CUTOFF)
    assert_steps(series("r_1"), EDGES, W * np.log2(1 + p1 / N1))
    assert_steps(series("r_2"), EDGES, W * np.log2((N2 + POWERS) / (N2 + p1)))


def test_fig06_power_curves(series):
    edges, powers = [0, 2, 5, 6, 8, 9, 11, 12], np.repeat(POWERS, [2, 2, 2, 1])
    water = np.minimum(powers + N1, (powers + N2) / 1.4)
    curves = {
        "P_n": powers,
        "mu_1 w_n - sigma_1^2": water - N1,
        "mu_2 w_n - sigma_2^2": 1.4 * water - N2,
    }
    for name, values in curves.items():
        assert_steps(series(name), edges, values, rtol=5e-4)  # SLSQP's, kept to four digits


def test_fig07_power_split(series):
    assert_steps(series("Total"), EDGES, POWERS)
    assert_steps(series("Top of user 1"), EDGES, np.minimum(POWERS, CUTOFF))
    near(series("Cut-off 1")[1], CUTOFF)


def test_fig08_first_power(series):
    def needed(t):
        return t * (N1 * 2 ** (21 / t) + (N2 - N1) * 2 ** (6 / t) - N2)

    corners = np.array([2, 5, 6, 8, 9, 11])
    near(series("A_i"), [corners, needed(corners)])
    near(needed(series("Done at tildeT")[0]), 50e-3)
    near(series("Slope P_1"), [[0, 5], [0, 15e-3]])


def test_fig09_cutoff_search(series):
    expected = [(10, 3e-3), (5 + 10 / np.log2(6), 5e-3), (9.25031629, 4.10802675e-3)]
    for panel, (time, cutoff) in enumerate(expected, 1):
        near(series("Cut-off 1", panel), [[0, time], [cutoff, cutoff]])


def test_fig10_departure_regions(series):
    axes = {
        6: (13.459432, 6.869871),
        8: (17.754888, 8.916521),
        9: (21.214319, 10.973895),
        10: (24.673751, 13.031268),
    }
    for deadline, ends in axes.items():
        x, y = series(f"T = {deadline} s") / 1e6
        near([x[-1], y[0]], ends)
        assert (np.diff(np.diff(y) / np.diff(x)) < 0).all()


def test_fig11_first_example(series):
    near(series("Cut-off 1")[1], 1.93299488e-3)
    assert_steps(series("r_1", 2), [0, 5, 8, 9, 9.66261654], [1552375] * 4, 2e-6)
    assert_steps(
        series("r_2", 2), [0, 5, 8, 9, 9.66261654], [274304, 679812, 1369178, 1840978], 2e-6
    )


def test_fig12_second_example(series):
    near(series("Cut-off 1")[1], 4.10802675e-3)
    assert_steps(series("r_1", 2), [0, 5, 8, 9, 9.25031629], [2e6] + [2352766] * 3, 3e-6)
    assert_steps(series("r_2", 2), [0, 5, 8, 9, 9.25031629], [0, 166956, 856321, 2567993], 3e-6)


def test_finish_times(series):
    (cutoffs, first), second = series("T_1"), series("T_2")[1]
    near(first, 15 / np.log2(1 + cutoffs / N1))
    near([first[12], second[12]], 9.66261654)
    assert (np.diff(second) > 0).all()


def test_many_user_layers(series):
    below = 0.0
    for user, (noise, bits) in enumerate([(N1, 12e6), (N2, 6e6), (1e-2, 1.5e6)], 1):
        times, top = series(f"Top of user {user}")
        near(np.trapezoid(W * np.log2((noise + top) / (noise + below)), times), bits)
        below = top
    near(np.trapezoid(below, times), 50e-3)


def test_three_user_region(series):
    points = series("Boundary")
    assert points.shape == (3, 231)
    shares = (points / points.max(axis=1, keepdims=True)).sum(axis=0)
    assert np.count_nonzero(shares > 1 + 1e-6) == 231 - 3  # all but the corners bulge


def test_superposition_gain(series):
    gain = series("Superposition over time sharing")[1]
    assert gain[0] == 0 and (gain[1:] > 0).all() and 8 < gain.max() < 12 and gain[-1] < gain.max()


def test_energy_tunnel(series):
    near(series("Optimal") * [[1], [1e3]], [[0, 5, 8, 9, 11, 12], [0, 15, 30, 40, 50, 60]])
    near(series("Harvested")[1] - series("Harvested less C")[1], 10e-3)


def test_time_against_capacity(series):
    capacities, times = series("Finite battery")
    assert_close(np.interp(8e-3, capacities, times), 11.0257082, rtol=1e-4)  # between samples
    near(times[capacities >= 10e-3], 9.66261654)


def test_solar_unlimited(series):
    times, power = series("Total")
    assert power.size == 2 * 17 and (np.diff(power) >= 0).all()
    near([times[-1], np.trapezoid(power, times)], [YEAR, SUNSHINE])


def test_solar_finite(series):
    times, power = series("Total")
    assert_close(np.trapezoid(power, times) / SUNSHINE, 0.71, rtol=0.01)
    assert (series("Top of user 1")[1] <= CUTOFF * (1 + 1e-7)).all()


def test_solar_seasons(series):
    for name in "Harvested", "Unlimited":
        near(np.trapezoid(*series(name)[::-1]), SUNSHINE)


def test_solar_battery_sizing(series):
    capacities, shares = series("Optimal schedule")
    capacity = series("95% at 1.07 kJ")[0]
    assert shares[capacities < capacity].max() < 95 < shares[capacities > capacity].min()
    near(shares[-1], 100)


def test_online_random(series):
    greedy = series("As harvested, upper")[1]
    for name in "Constant power", "Fixed fraction":
        low, mean, high = (series(name + end)[1] for end in (", lower", "", ", upper"))
        assert ((greedy < low) & (low < mean) & (mean < high) & (high < 100)).all()


def test_online_solar(series):
    greedy, constant, fraction = (
        series(n)[1] for n in ("As harvested", "Constant power", "Fixed fraction")
    )
    assert (np.diff(greedy) <= 0).all() and (np.diff(constant) > 0).all() and constant[-1] < 100
    assert (fraction > constant)[:5].all() and fraction[-1] < constant[-1]
