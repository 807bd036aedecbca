import pytest

from hfbcore.cli import main
from tests.support import GRAVITY, arguments


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"particles": 0}, "particles should be greater than 0"),
        ({"particles": "nan"}, "particles should be a number"),
        ({"particles": 241}, "the basis holds 240"),
        ({"r_max": -1}, "r_max should be greater than 0"),
        ({"r_max": "9,5"}, "decimal point"),
        ({"rmax": 3}, "did you mean 'r_max'"),
        ({"n_b": 2.5}, "whole number"),
        ({"n_b": 10**6}, "limit"),
        ({"n_b": 4000, "l_max": 20, "algorithm": "oda"}, "GB of memory"),
        ({"order": 4}, "order belongs to basis lobatto, but n_b asks for hat"),
        ({"interaction": "gravty"}, "did you mean 'gravity'"),
        ({"interaction": "nuclear"}, "uses 'a', which has no value"),
        ({"interaction": "r²"}, "write r² as r^2"),
        ({"interaction": "2(1+r)"}, "write 2*(...)"),
        ({"kappa": 1}, "no formula uses"),
        ({"algorithm": "diis"}, "'auto', 'oda' or 'roothaan'"),
        ({"filling": "s4 p12"}, "add theory: hf"),
        ({"filling": "s4 p6", "theory": "hf"}, "holds 10"),
        ({"interaction": "{table: missing.csv}"}, "no table file"),
    ],
)
def test_bad_input_gets_one_line_and_exit_2(capsys, changes, words):
    assert main(arguments(GRAVITY | changes)) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert words in line
