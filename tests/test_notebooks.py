"""Every notebook in the folder: its form, its stored outputs, and two runs through papermill."""

import ast
import itertools
import json
import re
import subprocess
import sys

import ipywidgets
import nbformat
import pandas as pd
import pytest
from helpers import NOTEBOOKS, ROOT

import ehbc
from ehbc.reproduce import declared, execute, reproduce
from ehbc.tutorial import check, close, explore
from ehbc.tutorial.parameters import PUBLISHED, convert

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
# An empty start, a zero arrival, the weaker user first, and some values as papermill's text.
OTHER = {
    "harvest_times": [0.5, 1.5, 4, 4.5, 7],
    "harvest_energies": [4e-3, 30e-3, 0, 12e-3, 45e-3],
    "path_loss_db": [103, 96],
    "bandwidth": "2e6",
    "noise_density": 8e-20,
    "deadline": 9,
    "deadlines": "[3, 8]",
    "weights": [1.6, 1],
    "bits": [9e6, 30e6],
    "other_bits": [1e6, 0],
    "extra_path_loss_db": [99, 108],
    "many_bits": [4e6, 20e6, 8e6, 1e6],
    "battery": 25e-3,
    "harvest_file": "log.csv",
    "column": "b",
    "area": 0,
    "efficiency": 0.5,
    "solar_battery": 0.3,
    "target_share": 0.9,
    "slots": 60,
    "arrival_probability": 0.5,
    "trials": 5,
    "seed": 7,
    "output_dir": "elsewhere",
}


def nbval(notebook, folder):
    nbformat.write(notebook, folder / "copy.ipynb")
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "copy.ipynb"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


def tagged(notebook, tag):
    return [cell for cell in notebook.cells if tag in cell.metadata.get("tags", [])]


@each_notebook
def test_form(path):
    notebook, text = nbformat.read(path, 4), path.read_text("utf-8")
    nbformat.validate(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert set(notebook.metadata) == {"kernelspec", "language_info"}
    assert not re.search(r'jupyter\.widget|"stderr"|"ename"|[" ]/(tmp|home|root|Users|work)/', text)
    assert tagged(notebook, "nbval-ignore-output") == tagged(notebook, "slider")
    assert not re.search("NBVAL_|nbval-skip|raises-exception", text)
    for cell in tagged(notebook, "slider"):
        assert "explore(" in cell.source and "check(" not in cell.source

    assert 2 <= len(tagged(notebook, "solution")) <= 3
    for cell in tagged(notebook, "solution"):
        assert cell.metadata.jupyter.source_hidden and "hide-input" in cell.metadata.tags
        (output,) = cell.outputs
        assert output.data["text/html"].startswith("<details>") and "✓" in output.data["text/plain"]
    for cell, after in itertools.pairwise(notebook.cells):
        if "image/png" in str(cell.get("outputs")):
            assert after.cell_type == "markdown" and not after.source.startswith("#")


@each_notebook
def test_parameters_are_the_published_ones(path):
    notebook, values = nbformat.read(path, 4), {}
    (cell,) = tagged(notebook, "parameters")
    exec(cell.source, {}, values)
    values.pop("__annotations__", None)
    assert set(values) == declared(path) and "output_dir" in values
    assert {
        name: convert(name, value) for name, value in values.items()
    }.items() <= PUBLISHED.items()
    # A later cell that reused a parameter's name would be taken for the reader's choice on a rerun.
    for other in notebook.cells:
        if other.cell_type == "code" and other is not cell:
            names = [
                node for node in ast.walk(ast.parse(other.source)) if isinstance(node, ast.Name)
            ]
            assert not {n.id for n in names if isinstance(n.ctx, ast.Store)} & set(PUBLISHED)


@each_notebook
def test_stored_outputs(path, tmp_path):
    result = nbval(nbformat.read(path, 4), tmp_path)
    assert result.returncode == 0, result.stdout


def test_a_wrong_stored_output_fails_nbval(tmp_path):
    text = NOTEBOOKS[4].read_text("utf-8")
    result = nbval(nbformat.reads(text.replace("T = 9.663 s", "T = 9.664 s"), 4), tmp_path)
    assert result.returncode == 1 and "1 failed" in result.stdout and "9.664" in result.stdout


@each_notebook
def test_papermill_gives_the_committed_figures(path, tmp_path):
    reproduce([path.stem], tmp_path, {})
    shown = re.findall(r'"alt": "(?!Plot)', path.read_text("utf-8"))
    assert len(list(tmp_path.rglob("*.png"))) == len(list(tmp_path.rglob("*.pdf"))) == len(shown)
    for fresh in tmp_path.rglob("*.csv"):
        committed = ROOT / "figures" / fresh.relative_to(tmp_path)
        pd.testing.assert_frame_equal(
            pd.read_csv(fresh), pd.read_csv(committed), rtol=1e-7, atol=1e-12
        )


@each_notebook
def test_papermill_with_another_scenario(path, tmp_path):
    rows = [f"{60 * k},1,{max(0, k % 24 - 9) * (1 + k % 5)}" for k in range(200)]
    (tmp_path / "log.csv").write_text("\n".join(["time,a (mW),b (mW)", *rows]))
    result = execute(path, {name: OTHER[name] for name in declared(path)}, cwd=tmp_path)
    outputs = json.dumps([cell.get("outputs") for cell in result.cells])
    assert "changed places" in outputs and not re.search("stderr|differs|Printed 1", outputs)
    assert all(p.stem.endswith("_custom") for p in (tmp_path / "elsewhere").rglob("*.*"))


def test_a_false_claim_stops_a_notebook():
    assert close([1, 0], [1, 1e-10]) and not close(1, 1 + 1e-8) and not close(float("nan"), 1)
    with pytest.raises(AssertionError, match="both"):
        check([True, False], "both")


def test_a_slider_shows_an_infeasible_demand_as_a_message():
    def draw(bits):
        schedule = ehbc.minimize_completion_time(
            ehbc.paper.HARVEST, ehbc.paper.CHANNEL, [bits, 6e6]
        )
        return ehbc.plot.power_split(schedule), f"{schedule.completion_time:.2f}"

    slider, message, picture, _ = explore(draw, bits=ipywidgets.FloatSlider(15e6, max=1e9)).children
    assert message.value == "9.66" and picture.layout.visibility == "visible"
    slider.value = 1e9
    assert message.value.startswith("Infeasible: ") and picture.layout.visibility == "hidden"
