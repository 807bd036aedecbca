"""A short slice that `make test-wheel` runs on an installed wheel: each basis, and a sweep."""

import json

import openpyxl
import pytest

from tests.hfbsweep.running.test_workflow import SMALL, write
from tests.support import run, table


@pytest.mark.parametrize(
    ("point", "column", "expected"),
    [
        ("particles=16 interaction=gravity n_b=30 r_max=9 l_max=1", "hfb_energy", -19.11806772),
        (
            "particles=16 interaction=gravity elements=5 order=9 r_max=20 l_max=1",
            "hfb_energy",
            -19.2441698,
        ),
        ("particles=2 interaction=1/r external=-2/r kinetic=0.5 theory=hf", "hf_energy", -2.86168),
    ],
    ids=["hat", "lobatto", "auto"],
)
def test_each_basis(tmp_path, point, column, expected):
    printed = run(
        "hfbcore", "solve", *point.split(), "--json", cwd=tmp_path, HFBCORE_CACHE=str(tmp_path)
    )
    assert json.loads(printed.splitlines()[0])[column] == pytest.approx(expected, abs=1e-6)


def test_a_sweep_and_its_page(tmp_path):
    book = openpyxl.Workbook()
    for row in (["kappa"], [0], [1]):
        book.active.append(row)
    book.save(tmp_path / "p.xlsx")
    find = {"zero_of": "hf_homo", "along": "a"}
    write(tmp_path / "s.yaml", s=SMALL | {"a": [5, 20], "points": "p.xlsx", "find": find})
    run("hfbsweep", "s.yaml", cwd=tmp_path)
    assert table(tmp_path, "s").hfb_status.tolist() == ["converged"] * 4
    assert table(tmp_path, "s", "crossings").kind.tolist() == ["zero"] * 2
    assert (tmp_path / "reports/s/index.html").read_text().count('<img src="data:image/png') == 5
