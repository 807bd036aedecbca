"""A study's folder holds its three tables, and all that it takes to plot it or run it elsewhere."""

from dataclasses import replace
from pathlib import Path

from hfbcore.for_sweeps import atomic_file
from hfbsweep import paths
from hfbsweep.analysis.csv_files import crossings_table, limits_table, write_csv
from hfbsweep.analysis.frames import columns_of
from hfbsweep.analysis.glossary import one_of_each_model
from hfbsweep.analysis.results import NOTE_FORMAT, Results
from hfbsweep.analysis.tabulation import listing_tex, of_crossings, of_limits
from hfbsweep.files import read_json, write_json, write_text
from hfbsweep.spec.sweep_file import as_yaml


def write_folder(results: Results, folder: Path) -> list[Path]:
    """Write all but the plots and the page. Return the files that the rule does not declare."""
    points, study = results.points, results.study
    crossings, limits = crossings_table(results, results.searches), limits_table(results)
    for name, table in {"table": points, "crossings": crossings, "limits": limits}.items():
        write_csv(folder / f"{name}.csv", table)
    write_text(folder / "crossings.tex", listing_tex(of_crossings(crossings, points), points))
    write_text(folder / "limits.tex", listing_tex(of_limits(limits), points))

    inputs = _copy_inputs(results, folder)
    write_text(folder / paths.STUDY_FILE, as_yaml({"studies": {study.name: study.config}}))
    note = {
        "format": NOTE_FORMAT,
        "study": replace(study, entries=one_of_each_model(study.entries)),
        "searches": columns_of(results.searches),
        "sequences": columns_of(results.sequences),
    }
    write_json(folder / paths.STUDY_NOTE, note)
    return [folder / paths.STUDY_FILE, folder / paths.STUDY_NOTE, *inputs]


def _copy_inputs(results: Results, folder: Path) -> list[Path]:
    """Copy the files that the study names, and remove those that only an earlier run has named."""
    earlier = read_json(folder / paths.STUDY_NOTE).get("study", {}).get("files", {})
    home = folder / paths.INPUTS
    for path in list(home.rglob("*")):
        if path.relative_to(home).as_posix() in earlier.keys() - results.study.files.keys():
            path.unlink()
    for name in results.study.files:
        with atomic_file(home / name) as stream:
            stream.write(Path(results.input_file(name)).read_bytes())
    return [home / name for name in results.study.files]
