"""The opening of a page, from made-up rows."""

from hfbsweep.reporting import overview
from hfbsweep.reporting.glossary import Glossary
from tests.reporting.made_up import PLAIN, study

PLACES = [{"g": g} for g in (1.0, 2.0, 3.0)]
ZERO = {"zero_of": "hf_homo", "along": "g", "kind": "zero", "g": 1.23456789012}


def test_a_zero_has_the_digits_that_its_basis_supports():
    def place(basis, error):
        rows = [{"basis": basis}] * 3
        gathered = study(PLACES, rows, crossings=[ZERO | {"error": error}])
        [(event, where, _)] = overview.zeros(Glossary(gathered))
        assert event == "HF last filled level = 0"
        return where

    assert place("auto", 3e-4) == "g = 1.2346(3)"
    assert place("auto", None) == "g = 1.235(?)"
    assert place("hat", None) == "g = 1.234568"


def test_a_failed_search_needs_attention_and_is_listed_in_words():
    failed = ZERO | {"g": None, "kind": "no sign change"}
    notes = ["hf_homo along g: no sign change", "3 points have warnings"]
    glossary = Glossary(study(PLACES, [{}] * 3, crossings=[failed], notes=notes))
    assert overview.attention(glossary) == [
        notes[1],
        "1 of the searches listed below found nothing",
    ]
    assert overview.zeros(glossary)[0][0] == "HF last filled level: no sign change"


def test_the_range_of_a_result_leaves_out_what_did_not_converge():
    rows = [{"hf_energy": -1.0}, {"hf_energy": -2.0}, {"hf_energy": -9.0, "hf_status": "stalled"}]
    energy, *_ = overview.extents(Glossary(study(PLACES, rows, PLAIN | {"basis": "hat"})))
    assert energy == ("HF energy", "-2", "g = 2", "-1", "g = 1")
