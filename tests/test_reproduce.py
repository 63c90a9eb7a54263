"""`ehbc reproduce`, and the notebooks' own check of their parameters."""

import json
import signal
import subprocess
import sys
import time

import nbformat
import pytest
from helpers import NOTEBOOKS

from ehbc.cli import main
from ehbc.reproduce import execute
from ehbc.tutorial.gallery import write_index
from ehbc.tutorial.parameters import convert


def contents(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def test_runs_repeat_exactly_and_other_parameters_replace_nothing(tmp_path, monkeypatch):
    command = ["reproduce", "5", "--out", str(tmp_path / "out")]
    assert main(command) == 0
    before = contents(tmp_path / "out")
    assert {"fig11_first_example.pdf", "README.md"} < set(before)

    # The user's own kernel and matplotlib settings must not get in.
    (tmp_path / "kernels/python3").mkdir(parents=True)
    (tmp_path / "kernels/python3/kernel.json").write_text(json.dumps({"argv": ["false"]}))
    (tmp_path / "matplotlibrc").write_text("axes.grid: True\nsavefig.bbox: tight\n")
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    monkeypatch.setenv("MATPLOTLIBRC", str(tmp_path))
    assert main(command) == 0
    assert contents(tmp_path / "out") == before

    assert main([*command, "-p", "bits", "[1e7, 3e6]"]) == 0
    after = contents(tmp_path / "out")
    assert before.items() < after.items()
    assert after["fig11_first_example_custom.csv"] != before["fig11_first_example.csv"]
    assert b"fig11_first_example_custom.png" in after["README_custom.md"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("99", "05_example_schedules"),
        ("-p bitz [1,2]", "did you mean bits?); valid names: area,"),
        ("05 -p deadlines [6,8]", "valid names: bandwidth, bits,"),
        ("-p bandwidth wide", "must be a number"),
        ("-p bandwidth nan", "must be a number"),
        ("-p bandwidth [1,2]", "must be a number"),
        ("-p deadline 9,5", "must be a number"),
        ("-p deadlines 9,5", "must be a list"),
        ("-p deadlines 6", "must be a list"),
        ("-p bits [True,2]", "must be a list"),
        ("-p trials 2.5", "must be a whole number"),
        ("-p output_dir x", "--out"),
    ],
)
def test_refusals_come_before_anything_runs(tmp_path, capsys, arguments, cause):
    assert main(["reproduce", *arguments.split(), "--out", str(tmp_path / "out")]) == 1
    assert cause in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_values_from_a_command_line():
    assert convert("battery", "1e-3") == 1e-3 and convert("deadlines", " [6, 8e0]") == [6, 8]
    assert convert("bits", ["1e6", 2]) == [1e6, 2] and convert("column", 3) == "3"


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [({"bitz": [1, 2]}, "unknown parameter 'bitz'"), ({"bandwidth": "9,5"}, "must be a number")],
)
def test_notebooks_check_what_papermill_gives_them(tmp_path, parameters, cause):
    with pytest.raises(RuntimeError, match=cause):
        execute(NOTEBOOKS[4], parameters, cwd=tmp_path)


def start_on_a_notebook_that_ends_with(last_cell, tmp_path):
    """Start the command on a notebook that spoils a figure, and then runs `last_cell`."""
    spoil = "from pathlib import Path\nPath(output_dir, 'fig01_a.png').write_text('half')"
    cells = [nbformat.v4.new_code_cell(s) for s in ("output_dir: str = '.'", spoil, last_cell)]
    cells[0].metadata.tags = ["parameters"]
    book = nbformat.v4.new_notebook(cells=cells, metadata=nbformat.read(NOTEBOOKS[0], 4).metadata)
    nbformat.write(book, tmp_path / "01_broken.ipynb")
    (tmp_path / "figures").mkdir()
    (tmp_path / "figures/fig01_a.png").write_text("whole")
    code = (
        "import pathlib, signal, sys, ehbc.cli, ehbc.reproduce as r; r.NOTEBOOKS = pathlib.Path();"
        "signal.signal(signal.SIGINT, signal.default_int_handler); sys.exit(ehbc.cli.main())"
    )
    command = [sys.executable, "-c", code, "reproduce"]
    return subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True)


@pytest.mark.parametrize(
    ("last_cell", "sent"),
    [
        ("1 / 0", None),
        ("raise SystemExit(0)", None),
        ("import os; os._exit(0)", None),
        ("import time; Path('waiting').touch(); time.sleep(100)", signal.SIGINT),
        ("import time; Path('waiting').touch(); time.sleep(100)", signal.SIGTERM),
    ],
)
def test_a_stopped_run_names_the_cell_and_leaves_figures_whole(tmp_path, last_cell, sent):
    process = start_on_a_notebook_that_ends_with(last_cell, tmp_path)
    if sent:
        while not (tmp_path / "waiting").exists() and process.poll() is None:
            time.sleep(0.1)
        process.send_signal(sent)
    error = process.communicate(timeout=90)[1]
    assert process.returncode and "Traceback" not in error
    assert f"01_broken, code cell 3 ({last_cell})" in error
    assert contents(tmp_path / "figures") == {"fig01_a.png": b"whole"}


def test_the_index_spares_a_users_readme(tmp_path):
    (tmp_path / "README.md").write_text("mine")
    assert write_index(tmp_path, custom=False).name == "ehbc_figures.md"
    assert (tmp_path / "README.md").read_text() == "mine"
