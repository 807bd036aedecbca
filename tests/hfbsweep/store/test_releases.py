"""What users wrote and stored with a release goes on working."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import hfbcore
import hfbsweep
from hfbcore.input.columns import COLUMNS, declared
from hfbcore.input.keys import KEYS
from hfbcore.points import make_point
from hfbsweep.analysis.saving import write_folder
from hfbsweep.running import solving
from hfbsweep.spec.sweep_file import read_drafts, read_sweep_file
from hfbsweep.store import corrections, store
from hfbsweep.store.keys import point_key
from hfbsweep.store.store import Store
from tests.hfbsweep.running.test_workflow import SMALL, counts
from tests.support import DATA, draft_of, expanded, gathered, run, table

RELEASE = DATA / "release_1_0_0"
# The step of the changelog, for the names that later releases have taken.
TAKEN = re.compile(
    r"\b(coulomb|temperature|protons|hfb_entropy|spin|shells|hfb_mu_error|s1n|levels|projection"
    r"|projected_energy)\b"
)
STORED = SMALL | {"n_b": 12, "a": 12}  # one of its points


@pytest.fixture
def folder(tmp_path, monkeypatch):
    copy_of("1_0_0", tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def renamed(text):
    return TAKEN.sub(r"my_\1", text)


def rename_own_names(folder):
    """The study `own_names` is refused until its names are its own."""
    assert "rename the" in run("hfbsweep", "sweep.yaml", cwd=folder, expect=2)
    text = (folder / "sweep.yaml").read_text()
    own = re.search(r"  own_names:.*?\n(?=  \w)", text, re.DOTALL)[0]
    (folder / "sweep.yaml").write_text(text.replace(own, renamed(own)))


def assert_same(old, new):
    """Each column of the old table is in the new one, under its new name if it was the user's."""
    for name in (name for name in new if name.startswith("my_")):
        old = old.rename(columns={name.removeprefix("my_"): name})
    new = new.replace(r"\bmy_", "", regex=True)
    pd.testing.assert_frame_equal(new[old.columns], old, check_exact=True)


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.json")}


def copy_of(version, folder):
    """Copy what a release has left into a folder, and return the original."""
    shutil.copytree(release := DATA / f"release_{version}", folder, dirs_exist_ok=True)
    return release


def assert_store_is_whole(release, folder, *studies_with_states):
    """The release's records are untouched, and its states open."""
    assert contents(release / "results").items() <= contents(folder / "results").items()
    for study in studies_with_states:
        for row in hfbsweep.load(folder / "reports" / study).itertuples():
            state = hfbcore.State.load(row.state_file)
            assert state.occupations.sum() == pytest.approx(row.particles)


def test_a_program_and_a_state_of_release_1_0_0(folder):
    program = (folder / "program.py").read_text()
    (folder / "program.py").write_text(renamed(program).replace("my_levels", "levels"))
    printed = json.loads(subprocess.check_output([sys.executable, "program.py"]))
    for name, values in json.loads((RELEASE / "program.json").read_text()).items():
        assert printed[name] == pytest.approx(values, rel=1e-6), name


def test_a_sweep_and_a_store_of_release_1_0_0(folder):
    rename_own_names(folder)
    targets = [f"reports/{study}/table.csv" for study in ("strength", "own_names", "wrong")]
    output = run("hfbsweep", "sweep.yaml", *targets, cwd=folder)
    assert counts(output) == (1, 4) and "more solves" not in output
    assert "solving 1 of an earlier release's results again: basis auto" in output
    assert table(folder, "wrong").hf_energy[0] == pytest.approx(-4.89824, abs=1e-5)
    for study in ("strength", "own_names"):
        old, new = table(RELEASE, study), table(folder, study)
        assert_same(old, new)
        assert set(new.hfbcore_version) == {"1.0.0"}

    assert counts(run("hfbsweep", "sweep.yaml", targets[0], "--fresh", cwd=folder)) == (2, 0)
    fresh = table(folder, "strength")
    assert set(fresh.hfbcore_version) == {hfbcore.__version__}
    assert fresh.hfb_energy.tolist() == pytest.approx(
        table(RELEASE, "strength").hfb_energy.tolist(), rel=1e-9
    )
    assert_store_is_whole(RELEASE, folder)


def test_a_sweep_a_store_and_the_states_of_release_1_1_0(tmp_path):
    release = copy_of("1_1_0", tmp_path)
    rename_own_names(tmp_path)
    studies = ("own_names", "oxygen", "helium")
    targets = [f"reports/{study}/table.csv" for study in studies]
    step = ["--config", "studies={oxygen: {blocking: none}}"]  # as the changelog has it
    output = run("hfbsweep", "sweep.yaml", *targets, *step, cwd=tmp_path)
    assert counts(output) == (1, 5) and "a level of the box alone" in output
    for study in studies[:2]:
        old, new = table(release, study), table(tmp_path, study)
        # That release counted the binding of the electrons in these.
        old = old.drop(columns=old.filter(regex="^measured_energy|^above_measured").columns)
        if "measured_s2n" in old:  # and it set a mean over odd numbers beside experiment
            old.loc[old.nucleus == "17O", "measured_s2n"] = float("nan")
        assert_same(old, new)
    old, new = (table(each, "helium").iloc[0] for each in (release, tmp_path))
    assert abs(new.hf_energy - old.hf_energy) < old.hf_energy_error
    assert new.hf_gap == -new.hf_homo < old.hf_gap
    assert_store_is_whole(release, tmp_path, "oxygen")


def test_a_sweep_a_store_and_the_states_of_release_1_2_0(tmp_path):
    release = copy_of("1_2_0", tmp_path)
    rename_own_names(tmp_path)
    studies = ("own_names", "oxygen", "lithium")
    output = run("hfbsweep", "sweep.yaml", cwd=tmp_path)
    assert counts(output) == (0, 5)
    for study in studies:
        for name in ("table.csv", "crossings.csv"):
            old, new = (
                pd.read_csv(each / "reports" / study / name) for each in (release, tmp_path)
            )
            assert_same(old, new)
    assert_store_is_whole(release, tmp_path, *studies[1:])


def test_a_sweep_a_store_and_the_states_of_release_1_3_0(tmp_path):
    release = copy_of("1_3_0", tmp_path)
    output = run("hfbsweep", "sweep.yaml", cwd=tmp_path)
    assert counts(output) == (1, 9) and "an unbound state had numbers" in output
    assert table(tmp_path, "open").query("hf_status == 'unbound'").hf_energy.isna().all()
    for path in release.glob("reports/*/*.csv"):
        old, new = (pd.read_csv(each / path.relative_to(release)) for each in (release, tmp_path))
        if "hf_status" in old:
            old, new = (each[each.hf_status != "unbound"] for each in (old, new))
        pd.testing.assert_frame_equal(new[old.columns], old, check_exact=True, obj=str(path))
    assert_store_is_whole(release, tmp_path, "projected")


def every_kind(version):
    """Unpack what a release stored into this folder, and yield its points with their old rows."""
    shutil.unpack_archive(DATA / "every_kind" / f"{version}.zip", ".")
    config = read_sweep_file(Path("sweep.yaml"))
    for study in config["studies"].values():
        if "nucleus" in study:
            study.setdefault("blocking", "none")
    for study in read_drafts(config, Path()):
        rows = hfbsweep.load(f"reports/{study.folder}").to_dict("records")
        for entry, row in zip(expanded(study).entries, rows, strict=True):
            yield study, entry, row


SOLVED_AGAIN = {  # the studies with a result that a later release has corrected
    "1.0.0": {"tabulated", "trapped", "free", "drop", "helium"},
    "1.1.0": {"tabulated", "trapped", "helium", "alpha", "drop"},
    "1.2.0": {"tabulated", "trapped", "alike_spins", "polarised", "drop"},
    "1.3.0": {"tabulated", "trapped", "scaled_table", "projected", "drop"},
}


@pytest.mark.parametrize("version", SOLVED_AGAIN)
def test_points_of_every_kind_open(here, version):
    again, reused = set(), []
    for study, entry, row in every_kind(version):
        if stored := Store.open().load(entry.key):
            reused.append(study)
            assert stored.version == version
            for name in (
                name for name in filter(declared, row) if isinstance(row.get(name), float)
            ):
                assert pd.isna(row[name]) or stored.record[name] == row[name], (study.name, name)
            for theory in stored.details.keys() & {"hf", "hfb"}:
                for last in stored.details[theory]["residuals"][-1:]:
                    assert last == pytest.approx(stored.record[f"{theory}_residual"], rel=1e-5)
        else:
            again.add(study.name)
            assert Store.open().correction(entry.key) or (version, study.name) == (
                "1.0.0",
                "tabulated",
            )
    assert again == SOLVED_AGAIN[version]
    whole = {study.name: study for study in reused if study.name not in again}
    for study in gathered(*whole.values()):
        assert set(study.points.hfbcore_version) == {version}
        write_folder(study, Path("anew"))


@pytest.mark.parametrize("version", SOLVED_AGAIN)
def test_an_old_record_under_the_name_of_another_does_not_pass(here, version):
    keys = [entry.key for _, entry, _ in every_kind(version)]
    files = sorted(Path("results/records").rglob("*.json"))
    tabulated = [path for path in files if '"table"' in path.read_text()]
    files = [path for path in files if path not in tabulated]
    texts = [path.read_bytes() for path in files]
    for path, text in zip(files, texts[1:] + texts[:1], strict=True):
        path.write_bytes(text)
    assert not any(map(Store.open().load, keys))


@pytest.mark.parametrize(
    ("point", "names"),
    [
        (STORED, ("5c4de0747c7d654a3771d1a5", "f0ad17dacb43357fdb094fda")),
        (
            {
                "particles": 2,
                "interaction": "exp(-r)/r",
                "external": "-tanh(r)",
                "theory": "hf",
                "filling": "s2",
            },
            ("5cf9c132b375e3a3efc86367", "6b08f584befbce9f01336959"),
        ),
    ],
)
def test_keys_never_change(point, names):
    assert point_key(make_point(point))[:2] == names


def test_a_key_ignores_defaults_and_spelling():
    point = {"particles": 8, "interaction": "1/r", "theory": "hf", "filling": "s2 p6"}
    same = point | {"kinetic": 1, "external": "0", "filling": "p6 s2.0", "accuracy": 1e-5}
    assert point_key(make_point(point)).name == point_key(make_point(same)).name


@pytest.mark.parametrize(
    ("changes", "corrected"),
    [
        ({}, False),
        ({"external": None}, False),
        ({"external": "r^2"}, True),
        ({"hfb_status": "unbound"}, True),
    ],
)
def test_which_automatic_bases_of_release_1_0_0_are_kept(changes, corrected):
    record = {"basis": "auto", "interaction": "gravity", "g": 1.0, "external": "-2/r"}
    record |= {"hf_status": "converged", "hfb_status": "converged"} | changes
    assert bool(corrections.correction_of("1.0.0", record)) == corrected


def test_a_parameter_with_any_name_of_ours_is_refused():
    for name in sorted({*KEYS, *COLUMNS, "hf_level_1s"} - {"particles", "kinetic"}):
        with pytest.raises(hfbcore.InputError, match=f"'{name}' is taken .* rename"):
            hfbcore.solve(SMALL | {"external": f"{name}*r"})


def test_a_table_file_is_not_looked_for_in_release_1_0_0(tmp_path):
    (tmp_path / "v").write_text("1,4\n2,3\n3,1\n4,0")
    assert point_key(make_point(SMALL | {"external": {"table": tmp_path / "v"}})).name_1_0 is None


def test_records_pass_between_releases_but_not_to_or_from_edited_code(folder, monkeypatch):
    def become(version, code):
        monkeypatch.setattr(store, "VERSION", version)
        monkeypatch.setattr(store, "solver_digest", lambda: code * 12)
        return Store.open()

    def versions(opened):
        return [getattr(opened.load(key), "version", None) for key in keys]

    points = [STORED, SMALL, SMALL | {"a": 21}]
    keys = [point_key(make_point(point)) for point in points]
    solving.solve_point(become("1.9.0", "a"), keys[1], points[1])
    edited = become("1.9.0", "b")
    assert versions(edited) == [None] * 3
    solving.solve_point(edited, keys[2], points[2])
    assert versions(become("1.2.0", "c")) == ["1.0.0", None, None]

    monkeypatch.setitem(store.BASIC_COLUMNS, "hf_novelty", "")
    later = become("1.10.0", "d")
    assert versions(later) == ["1.0.0", "1.9.0", None]
    assert later.load(keys[0]).record["hf_novelty"] is None
    assert versions(Store.open(inherit=False)) == versions(Store.open(fresh=True)) == [None] * 3

    wrong = corrections.Correction("1.5.0", lambda record: record["l_max"] == 1, "a sign")
    monkeypatch.setattr(corrections, "CORRECTIONS", [wrong])
    assert versions(later) == [None, "1.9.0", None] and later.correction(keys[0]) == "a sign"


def test_a_record_of_format_1_still_opens(folder):
    key, written = (
        point_key(make_point(SMALL)),
        json.loads((DATA / "record_format_1.json").read_text()),
    )
    path = Store(f"{written['version']}-{'0' * 12}").path(key)
    path.parent.mkdir(parents=True)
    shutil.copy(DATA / "record_format_1.json", path)
    stored, today = Store.open().load(key), hfbcore.solve(SMALL).record
    assert written["record"].items() <= stored.record.items()
    assert stored.details["hfb"]["density"] == written["details"]["hfb"]["density"]
    assert stored.record["hfb_energy"] == pytest.approx(today["hfb_energy"], abs=1e-9)


@pytest.mark.parametrize(
    ("point", "name"),
    [
        (
            {"particles": 2, "interaction": "1/r", "external": "50*(r - 3)^2"},
            "c6a5f04aad9907a3975e5b22",
        ),
        ({"particles": 2, "interaction": "(1 + r)*(exp(-r) - 2/r)"}, "4dccd7bf9b066e9138fa8897"),
        ({"nucleus": "18O", "interaction": "D1S"}, "84e6086d19111cb234da401a"),
        (
            {"nucleus": "18O", "interaction": "D1S", "M2": -220, "temperature": 1, "r_max": 9},
            "598237d98772bffd4165a96b",
        ),
    ],
)
def test_a_point_keeps_the_key_that_release_1_1_0_gave_it(point, name):
    assert point_key(make_point(point)).name == name


def stored_by_1_3_0(monkeypatch, point, **changes):
    record = hfbcore.solve(point).record
    record = {name: x for name, x in record.items() if not re.search("_binding|two_body", name)}
    with monkeypatch.context() as patch:
        patch.setattr(store, "VERSION", "1.3.0")
        Store(f"1.3.0-{'0' * 12}").save(point_key(make_point(point)), record | changes, {})


def test_a_record_is_solved_again_if_it_lacks_a_column_that_the_user_names(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    point = {"particles": 2, "interaction": "gravity", "theory": "hf"}
    for g in (1, 2):
        stored_by_1_3_0(monkeypatch, point | {"g": g})
    plain = point | {"g": [1, 2]}
    [results] = gathered(draft_of(json.dumps(plain)))
    assert set(results.points.hfbcore_version) == {"1.3.0"}

    # The first study shares its points with the second, and needs nothing of them.
    studies = {"plain": plain, "own": plain | {"columns": {"each": "hf_binding / 2"}}}
    _, results = gathered(*read_drafts({"studies": studies}, tmp_path))
    assert results.points.each.tolist() == pytest.approx((-results.points.hf_energy / 2).tolist())


def test_a_stored_dissolved_state_counts_as_corrected(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    point = {"particles": 4, "interaction": "nuclear", "a": 5, "kappa": 1, "theory": "hf"}
    stored_by_1_3_0(monkeypatch, point, hf_energy=0.00056)
    key = point_key(make_point(point))
    assert Store.open().load(key) is None and "unbound" in Store.open().correction(key)
