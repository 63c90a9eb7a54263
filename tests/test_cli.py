import json
import shutil
from importlib.resources import files

import pandas as pd
import pytest
from helpers import ROOT, assert_close

from ehbc.cli import main


@pytest.fixture
def solve(tmp_path, monkeypatch, capsys):
    shutil.copy(ROOT / "examples/paper.csv", tmp_path)
    monkeypatch.chdir(tmp_path)

    def solve(arguments):
        try:
            status = main(["solve", *arguments.split()])
        except SystemExit as exit:
            status = exit.code
        return status, *capsys.readouterr()

    return solve


def test_summary(solve):
    status, out, err = solve("paper.csv --bits 15e6 6e6")
    assert (status, err) == (0, "")
    assert all(part in out for part in ("(the paper's)", "Certificate  optimal", "T = 9.663 s"))


@pytest.mark.parametrize(
    ("arguments", "time", "bits"),
    [
        ("--bits 15e6 6e6 --battery 8e-3", 11.0257082, [15e6, 6e6]),
        ("--bits 12e6 6e6 3e6 --path-loss 100 105 110", 13.1641965, [12e6, 6e6, 3e6]),
        ("--bits 30e6 12e6 --bandwidth 2e6 --noise-density 5e-20", 9.66261654, [30e6, 12e6]),
        ("--deadline 10 --weights 1 1", 10, [24.673751e6, 0]),
        ("--bits 0 0", 0, [0, 0]),
    ],
)
def test_json(solve, arguments, time, bits):
    answer = json.loads(solve(f"paper.csv {arguments} --json")[1], parse_constant=pytest.fail)
    assert_close([answer["completion_time"], *answer["bits"]], [time, *bits], rtol=3e-8)
    assert len(answer["cutoffs"]) == len(bits) - 1 and answer["certificate"]["ok"]


@pytest.mark.parametrize("bits", ["15e6 6e6", "0 0"])
def test_csv_and_plot(solve, tmp_path, bits):
    assert solve(f"paper.csv --bits {bits} --csv out/plan.csv --plot plan.png")[0] == 0
    plan = pd.read_csv("out/plan.csv")
    sent = plan["rate 2 (bit/s)"] @ (plan["end (s)"] - plan["start (s)"])
    assert_close(sent, float(bits.split()[1]))
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("days", [365, 124.5])
def test_a_year_stays_legible(solve, tmp_path, days):
    shutil.copy(files("pvlib") / "data/723170TYA.CSV", "year.csv")
    panel = "--area 1e-3 --efficiency 0.15 --battery 200"
    status, out, _ = solve(
        f"year.csv {panel} --deadline {days * 86400} --weights 1 1.4 --plot year.svg"
    )
    assert status == 0 and len(out.splitlines()) < 30 and f"T = {days} d" in out
    assert "mean over 24 h" in (tmp_path / "year.svg").read_text()


def test_warnings_go_to_standard_error(solve, tmp_path):
    (tmp_path / "gap.csv").write_text("time,energy\n0,1\n1,\n")
    status, out, err = solve("gap.csv --bits 1e6 1e6 --json")
    assert status == 0 and json.loads(out)["bits"]
    assert err.startswith("ehbc: warning: gap.csv: 1 missing") and err.count("\n") == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("absent.csv --bits 1 1", "absent.csv: No such file"),
        (". --bits 1 1", "directory"),
        ("paper.csv", "--bits --deadline"),
        ("paper.csv --bits 60e6 10e6", "94.48%"),
        ("paper.csv --bits 1 1 1", "--path-loss"),
        ("paper.csv --bits 1 -1e3", "bits[1]"),
        ("paper.csv --bits nan 1", "bits[0]"),
        ("paper.csv --bits 15M 1", "15M"),
        ("paper.csv --deadline 5", "--weights"),
        ("paper.csv --bits 1 1 --column watts", "'energy (mJ)'"),
        ("paper.csv --bits 1 1 --csv ./paper.csv", "the harvest file itself"),
        ("paper.csv --bits 1 1 --plot plan.doc", ".png"),
        ("paper.csv --bits 1 1 --csv paper.csv/plan.csv", "paper.csv"),
    ],
)
def test_an_error_is_one_line(solve, tmp_path, arguments, cause):
    status, out, err = solve(arguments)
    assert status and not out and cause in err and err.count("\n") == 1
    assert (tmp_path / "paper.csv").read_bytes() == (ROOT / "examples/paper.csv").read_bytes()
