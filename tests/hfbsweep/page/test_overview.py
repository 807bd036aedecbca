"""The opening of a page, from made-up rows."""

from hfbsweep.analysis.notes import headline, notes_of, terminal_lines
from hfbsweep.page import critical_values, overview
from tests.hfbsweep.made_up import PLAIN, study

PLACES = [{"g": g} for g in (1.0, 2.0, 3.0)]
ZERO = {"zero_of": "hf_homo", "along": "g", "kind": "zero", "g": 1.23456789012}


def test_a_zero_has_the_digits_that_its_basis_supports():
    def place(basis, error):
        results = study(PLACES, [{"basis": basis}] * 3, crossings=[ZERO | {"error": error}])
        [(_, where, _, event)] = critical_values.crossings(results)
        assert event == "HF last filled level = 0"
        return where

    assert place("auto", 3e-4) == "g = 1.2346(3)"
    assert place("auto", None) == "g = 1.235(?)"
    assert place("hat", None) == "g = 1.234568"


def test_a_failed_search_needs_attention_and_is_listed_in_words():
    results = study(PLACES, [{}] * 3, crossings=[ZERO | {"g": None, "kind": "no sign change"}])
    [note] = notes_of(results)
    assert headline(note, results) == "1 of the searches found nothing"
    assert list(terminal_lines(results)) == ["hf_homo along g: no sign change"]
    assert next(critical_values.crossings(results)).how == "HF last filled level: no sign change"


def test_the_range_of_a_result_leaves_out_what_did_not_converge():
    rows = [{"hf_energy": -1.0}, {"hf_energy": -2.0}, {"hf_energy": -9.0, "hf_status": "stalled"}]
    energy, *_ = overview.extents(study(PLACES, rows, PLAIN | {"basis": "hat"}))
    assert energy == ("HF energy", "-2", "g = 2", "-1", "g = 1")


def test_a_group_of_warnings_gives_the_range_of_each_number():
    warnings = [
        ["about 3% are a vapour at r_max = 3.", "level 1d5/2 is unbound"],
        ["about 31% are a vapour at r_max = 3.", "level 2s1/2 is unbound"],
        ["about 9% are a vapour at r_max = 10.5."],
    ]
    assert list(overview.grouped_warnings(study(PLACES, [{"warnings": w} for w in warnings]))) == [
        ("about 3 to 31% are a vapour at r_max = 3 to 10.5.", [1, 2, 3]),
        ("level 1d5/2 is unbound", [1]),
        ("level 2s1/2 is unbound", [2]),
    ]
