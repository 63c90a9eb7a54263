"""The plots as a user calls them. The numbers behind the paper's figures are in test_figures."""

import numpy as np
import pytest

import ehbc
from ehbc import plot
from ehbc.paper import CHANNEL, HARVEST

THREE = ehbc.Channel.from_path_loss([100, 103, 105])


def test_save_takes_what_a_plot_returns_and_a_plain_name(tmp_path):
    ax = plot.power_split(ehbc.minimize_completion_time(HARVEST, CHANNEL, [15e6, 6e6]))
    plot.save(ax, str(tmp_path / "split.png"))
    assert (tmp_path / "split.png").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(ValueError, match="needs an extension"):
        plot.save(ax, tmp_path / "split")
    assert [path.name for path in tmp_path.iterdir()] == ["split.png"]


def test_region_plots_refuse_the_wrong_number_of_users():
    with pytest.raises(ValueError, match=r"for 2 users, but boundaries\['D'\] has 3"):
        plot.region({"D": ehbc.departure_region(HARVEST, THREE, 10)})
    with pytest.raises(ValueError, match="for 2 users, but the schedule has 3"):
        plot.trajectory(
            ehbc.maximize_throughput(HARVEST, THREE, 10, [1, 1, 1]), ax=plot.panels()[0]
        )
    with pytest.raises(ValueError, match="for 3 users, but points has 2"):
        plot.surface(ehbc.departure_region(HARVEST, CHANNEL, 10))


def test_an_empty_region_has_no_surface():
    with pytest.raises(ValueError, match="no surface"):
        plot.surface(np.zeros((10, 3)))
