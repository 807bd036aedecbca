"""A table of too many points is refused before its rows are read."""

import openpyxl
import pytest

from hfbcore.errors import InputError
from hfbsweep.spec import draft, grid
from hfbsweep.spec.tables.counting import count_if_long
from hfbsweep.spec.tables.reading import read_points
from tests.support import study_of

MODEL = "particles: 4, interaction: nuclear, n_b: 8, r_max: 3, l_max: 1"


@pytest.fixture
def unread(monkeypatch):
    monkeypatch.setattr(draft, "read_points", lambda *_: pytest.fail("its rows were read"))


@pytest.mark.parametrize(("rows", "kappa"), [(1_000_001, "1"), (500_001, "[0, 1]")])
def test_one_row_too_many(tmp_path, unread, rows, kappa):
    (tmp_path / "p.csv").write_text("a\n" + "20\n" * rows)
    with pytest.raises(InputError, match=r"1,000,00[12] points are above the limit"):
        study_of(f"{{{MODEL}, kappa: {kappa}, points: {tmp_path}/p.csv}}")


def test_a_workbook_too(tmp_path, unread, monkeypatch):
    monkeypatch.setattr(grid, "MAX_POINTS", 10)
    book = openpyxl.Workbook()
    for row in [["a", "label"], *[[20, "x"]] * 11]:
        book.active.append(row)
    book.save(tmp_path / "p.xlsx")
    with pytest.raises(InputError, match="11 points"):
        study_of(f"{{{MODEL}, kappa: 1, points: {tmp_path}/p.xlsx}}")


def test_only_points_count(tmp_path):
    block = 'a,label\n20,"two\nlines"\n# 21,set aside\n,\n22,x\n' + "\n" * 44
    (path := tmp_path / "p.csv").write_text("Run of 2026\n" + block * 1100 + "Source: ours\n")
    assert count_if_long(path, ["a"], {}) == len(read_points(path, ["a"])[0]) == 2200
