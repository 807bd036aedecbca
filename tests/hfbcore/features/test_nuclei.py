"""Protons and neutrons: references, symmetries, endings and states."""

import numpy as np
import pytest

import hfbcore
from benchmarks.validation import nuclei
from hfbcore.points import make_point
from tests.support import DATA, assert_nuclear_reference, references, run

SMALL = {"mesh": "0 2.5 5 9", "order": 5, "l_max": 3}
OXYGEN = {"nucleus": "18O", "interaction": "D1S"} | SMALL
DROP = {"interaction": "Minnesota", "kinetic": 20.7362, "center_of_mass": "none", "theory": "hf"}


def is_heavy(case):
    return case["point"]["protons"] > 20 or case["name"].startswith(("22Ne", "40Ca,", "48Ca"))


def with_marks(cases):
    return [
        pytest.param(*c.values, id=c.id, marks=[pytest.mark.heavy] * is_heavy(*c.values))
        for c in cases
    ]


@pytest.fixture(scope="module")
def oxygen():
    return hfbcore.solve(OXYGEN)


@pytest.mark.parametrize("case", with_marks(references("nuclei", "cold")))
def test_reference(case):
    assert_nuclear_reference(case)


def test_the_minnesota_neutron_drop_comes_back_with_the_named_force():
    [case] = [c.values[0] for c in references("literature", "literature") if "Minnesota" in c.id]
    point = DROP | {"neutrons": 8, "external": case["point"]["external"], "accuracy": 1e-8}
    result = hfbcore.solve(point, kinetic=case["point"]["kinetic"])
    assert result.hf_energy == pytest.approx(case["expect"]["hf_energy"], abs=2e-6)


@pytest.mark.parametrize("species", ["neutrons", "protons"])
@pytest.mark.parametrize(
    "force",
    [
        {"interaction": "gravity"},
        {"interaction": "nuclear", "a": 22, "kappa": 1, "r_max": 3},
    ],
)
def test_one_species_with_a_plain_force_gives_the_numbers_of_particles(species, force):
    point = {"n_b": 16, "r_max": 8, "l_max": 2} | force
    plain, nucleons = hfbcore.solve(point, particles=6), hfbcore.solve(point | {species: 6})
    assert plain.pairing_norm > 0.1
    for name in [
        "hf_energy",
        "hfb_energy",
        "hfb_mu",
        "pairing_norm",
        "hfb_rms_radius",
        "hf_homo",
        "hfb_virial",
    ]:
        assert nucleons.record[name] == pytest.approx(plain.record[name], rel=1e-6)
    assert nucleons.record[f"hfb_mu_{species[0]}"] == nucleons.hfb_mu


def test_both_j_alike_are_the_sectors_of_particles():
    point = {"interaction": "gravity", "n_b": 16, "r_max": 8, "l_max": 2}
    nucleus = point | {
        "protons": 4,
        "neutrons": 6,
        "center_of_mass": "full",
        "coulomb": 0.1,
        "coulomb_exchange": "exact",
    }
    for each in (point | {"neutrons": 6}, nucleus):
        alike, split = hfbcore.solve(each), hfbcore.solve(each, spin_orbit=1e-12)
        assert [sector.j for sector in (alike.state.sectors[1], split.state.sectors[1])] == [
            None,
            0.5,
        ]
        assert alike.pairing_norm > 0.1 and split.hfb_energy == pytest.approx(
            alike.hfb_energy, rel=1e-9
        )


def test_exact_coulomb_is_the_papers_force_between_protons():
    point = {"interaction": "nuclear", "a": 22, "n_b": 16, "r_max": 3, "l_max": 1}
    plain = hfbcore.solve(point, particles=4, kappa=1)
    for algorithm in ("auto", "oda"):
        protons = hfbcore.solve(
            point, protons=4, coulomb=1, coulomb_exchange="exact", algorithm=algorithm
        )
        assert protons.hfb_energy == pytest.approx(plain.hfb_energy, rel=1e-9)
    both = hfbcore.solve(point, protons=4, neutrons=4, coulomb=1)
    assert both.converged and both.hfb_energy < 2 * plain.hfb_energy


def test_mirror_nuclei_agree_without_coulomb():
    point = OXYGEN | {"nucleus": None, "coulomb": 0}
    one, other = (hfbcore.solve(point, protons=z, neutrons=22 - z) for z in (10, 12))
    assert one.hfb_energy == pytest.approx(other.hfb_energy, rel=1e-11)
    for name in ("hfb_mu", "hfb_rms_radius", "hfb_mean_gap", "pairing_curvature"):
        assert one.record[f"{name}_n"] == pytest.approx(other.record[f"{name}_p"], rel=1e-6)


def test_the_parts_add_up_and_mu_is_a_derivative(oxygen):
    terms = [
        "kinetic",
        "direct",
        "exchange",
        "pairing",
        "density",
        "spin_orbit",
        "coulomb",
        "center_of_mass",
    ]
    assert sum(oxygen.record[f"hfb_{term}_energy"] for term in terms) == pytest.approx(
        oxygen.hfb_energy
    )
    assert oxygen.hfb_pairing_energy_n == pytest.approx(oxygen.hfb_pairing_energy)
    assert (oxygen.pairing_norm_p, oxygen.hfb_mu, oxygen.particles) == (0, None, 18)
    point = OXYGEN | {"nucleus": None, "protons": 8, "center_of_mass": "none"}
    low, middle, high = (hfbcore.solve(point, neutrons=10 + step) for step in (-0.01, 0, 0.01))
    assert (high.hfb_energy - low.hfb_energy) / 0.02 == pytest.approx(middle.hfb_mu_n, abs=1e-4)


def test_levels_have_names_and_densities_have_species(oxygen):
    levels = [level for level in oxygen.hfb.canonical_levels if level.species == "n"]
    assert [level.name for level in levels[:5]] == ["1s1/2", "1p3/2", "1p1/2", "1d5/2", "2s1/2"]
    assert sum(level.occupation for level in levels) == pytest.approx(10, abs=1e-3)
    r = np.linspace(0, 9, 2001)
    for species, number in (("n", 10), ("p", 8), (None, 18)):
        assert np.trapezoid(
            4 * np.pi * r**2 * oxygen.state.density(r, species), r
        ) == pytest.approx(number)
    assert oxygen.hf_filling_p == "s1/2:2 p1/2:2 p3/2:4"


def test_every_number_of_a_named_force_can_be_changed(oxygen):
    spelt = " + ".join(
        f"({w} + {b}*P_sigma - {h}*P_tau - {m}*P_sigma*P_tau*P_tau^2)*exp(-r^2/{mu}^2)"
        for mu, w, b, h, m in [
            (0.7, -1720.3, 1300, -1813.53, 1397.6),
            (1.2, 103.639, -163.483, 162.812, -220),
        ]
    )
    keys = {
        key: oxygen.record[key]
        for key in ["kinetic", "coulomb", "center_of_mass", "spin_orbit", "density_strength"]
    }
    own, named = hfbcore.solve(OXYGEN | keys, interaction=spelt), hfbcore.solve(OXYGEN, M2=-220)
    assert own.hfb_energy == pytest.approx(named.hfb_energy, rel=1e-11)
    assert abs(named.hfb_energy - oxygen.hfb_energy) > 1


def test_a_state_is_saved_and_starts_other_points(oxygen, tmp_path):
    oxygen.state.save(tmp_path / "18O.npz")
    for path in (tmp_path / "18O.npz", DATA / "state_format_2.npz"):
        state = hfbcore.State.load(path)
        assert state.sectors == oxygen.state.sectors and state.sectors[2] == ("n", 1, 1.5)
        assert state.density([1, 3], "p") == pytest.approx(
            oxygen.state.density([1, 3], "p"), rel=1e-6
        )
    plain = hfbcore.solve(particles=8, interaction=0, external="3*r^2", kinetic=20, **SMALL).state
    for nucleus, start in (("20O", state), ("40Ca", state), ("18O", plain)):
        cold, warm = (hfbcore.solve(OXYGEN, nucleus=nucleus, start=each) for each in (None, start))
        assert warm.hfb_energy == pytest.approx(cold.hfb_energy, rel=1e-10)


def test_two_shell_moves_that_gain_only_together_are_found():
    point = {
        "interaction": "D1S",
        "theory": "hf",
        "mesh": "0 2.2 4.4 6.6 8.8 14",
        "order": 5,
        "l_max": 7,
    }
    warm = hfbcore.solve(point, nucleus="182Os", start=hfbcore.solve(point, nucleus="184Pt").state)
    cold = hfbcore.solve(point, nucleus="182Os")
    assert cold.hf_filling_p.startswith("s1/2:4 ") and cold.hf_energy < warm.hf_energy + 1e-7


def test_pairing_may_hold_a_nucleus_that_collapses_in_hf():
    result = hfbcore.solve(
        nucleus="94Se", interaction="D1S", mesh="0 2.5 5 7.5 13", order=5, l_max=6
    )
    assert (result.hf_status, result.hfb_status, result.pairing_gain) == (
        "collapsed",
        "converged",
        None,
    )
    assert 0.1 < result.state.density(0) < 0.2 and result.pairing_curvature_n is None


def test_the_error_bar_holds_where_high_sectors_interact():
    """D1M's hard core makes second order in the pairs a poor guess."""
    point = {"nucleus": "6He", "interaction": "D1M", "r_max": 9}
    rough = hfbcore.solve(point, accuracy=3e-4)
    fine = hfbcore.solve(point, mesh=rough.mesh, order=rough.order, l_max=24, start=rough.state)
    assert abs(rough.hfb_energy - fine.hfb_energy) < rough.hfb_energy_error


@pytest.mark.heavy
@pytest.mark.parametrize("index", [9, 11, 12, 13, 20])
def test_a_slice_of_the_campaign(index):
    assert nuclei.judge(index).holds


@pytest.mark.parametrize(
    ("point", "status", "words"),
    [
        ({"neutrons": 2}, "unbound", "last neutrons are free"),
        ({"nucleus": "12He"}, "unbound", "gains by losing nucleons"),
        ({"nucleus": "32O"}, "unbound", "last neutrons are free"),
        ({"protons": 10, "neutrons": 2}, "unbound", "leak through the Coulomb barrier"),
        ({"nucleus": "32Ca"}, "converged", "only the Coulomb barrier holds them"),
        (
            {"nucleus": "16O", "shells": 4, "oscillator_length": 16},
            "converged",
            "the Coulomb barrier or the basis holds them",
        ),
        (
            {"nucleus": "16O", "shells": 8, "oscillator_length": 0.6},
            "collapsed",
            "raise oscillator_length",
        ),
        (
            {"nucleus": "16O", "interaction": "SLy4", "alpha": 0, "r_max": 60, "accuracy": 1e-3},
            "converged",
            "lean on the wall",
        ),
        (
            {"nucleus": "132Sn", "interaction": "D1N", "theory": "hfb"},
            "collapsed",
            "separate at the centre",
        ),
        ({"nucleus": "16O", "spin_orbit": 900}, "collapsed", "spin-orbit term outgrows"),
        ({"nucleus": "17O"} | SMALL, "converged", "no level is blocked"),
        ({"nucleus": "24Mg"} | SMALL, "converged", "probably deformed"),
    ],
)
def test_endings(point, status, words):
    result = hfbcore.solve({"interaction": "D1S", "theory": "hf"} | point)
    assert result.hf_status == status and sum(words in warning for warning in result.warnings) == 1
    assert (result.hf_energy is None) == (status in ("collapsed", "unbound"))


def test_a_closed_shell_that_would_lose_a_pair_is_unbound():
    result = hfbcore.solve(nucleus="28O", interaction="D1S", accuracy=1e-3, l_max=5)
    assert (result.hf_status, result.hfb_status) == ("converged", "unbound")


def test_a_force_that_is_unstable_elsewhere_still_serves_where_it_is_not():
    assert hfbcore.solve(nucleus="48Ca", interaction="D1N", theory="hf").converged
    state = hfbcore.solve(nucleus="60Ca", interaction="D1M", theory="hf", r_max=14).state
    assert [state.density(0, q) for q in "np"] == pytest.approx([0.065, 0.117], abs=2e-3)


@pytest.mark.parametrize("name", ["120Sn", "Sn-120", "sn120", "¹²⁰Sn", "tin 120"])
def test_names_of_a_nucleus(name):
    point = make_point({"nucleus": name, "interaction": "d1s"})
    assert (point.protons, point.neutrons, point.nucleus) == (50, 70, "120Sn")


@pytest.mark.parametrize(
    ("point", "words"),
    [
        ({"nucleus": "120Xx"}, "no element 'xx'"),
        ({"nucleus": "20Sn"}, "more than the mass number"),
        ({"nucleus": "Sn"}, "as in 120Sn"),
        ({"protons": 9}, "the nucleus has 8"),
        ({"particles": 4}, "in place of particles"),
        ({"nucleus": None, "particles": 4}, "D1S acts between nucleons"),
        (
            {"nucleus": None, "particles": 4, "interaction": "1/r", "spin_orbit": 1},
            "is for nucleons",
        ),
        (
            {"nucleus": None, "particles": 4, "interaction": "P_sigma/r"},
            "for the exchange operator",
        ),
        ({"nucleus": None, "neutrons": -2}, "0 or more"),
        ({"nucleus": "1H"}, "center_of_mass"),
        ({"external": "P_tau*r"}, "put it in interaction"),
        ({"algorithm": "oda"}, "needs a quadratic energy"),
        ({"mu1": 0}, "should be above 0"),
        ({"t3": 1000}, "did you mean 'density_strength'"),
        ({"interaction": "D1SS"}, "did you mean 'D1S'"),
        ({"interaction": "BSk21"}, "give D1S, D1, "),
    ],
)
def test_refusals(point, words):
    with pytest.raises(hfbcore.InputError, match=words):
        hfbcore.solve(OXYGEN | point)


def test_the_command_speaks_a_nuclear_physicists_language(tmp_path):
    output = run(
        "hfbcore", "solve", *(f"{key}={value}" for key, value in OXYGEN.items()), cwd=tmp_path
    )
    assert all(words in output for words in ("18O: 8 protons", "MeV", "charge radius", "1d5/2"))
    output = run("hfbcore", "solve", "nucleus=60Ca", "interaction=D1N", cwd=tmp_path, expect=3)
    assert "collapsed" in output and "Traceback" not in output
