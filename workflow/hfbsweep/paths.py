"""This module says where the workflow's own files are, and where a run puts what it makes."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
# A wheel carries the Snakefile, config and profiles inside the package.
INSTALLED = (PACKAGE / "project").is_dir()
ROOT = PACKAGE / "project" if INSTALLED else PACKAGE.parents[1]
PUBLISHED = ROOT / "config" / "paper" / "published.csv"

RESULTS = Path("results")
RECORDS = RESULTS / "records"
TENSORS = RESULTS / "cache"
JOBS = RESULTS / "jobs"
RECEIPTS = JOBS / "fresh.receipts"
LOGS = RESULTS / "logs"
STUDIES = RESULTS / "studies"
STAMPS = RESULTS / "stamps"
REPLACED = RESULTS / "replaced"
REPORTS = Path("reports")
# What follows lies in a study's folder there.
SOURCE_NOTE = ".source"  # its sweep file, and the folder of its run
STUDY_FILE, INPUTS = "study.yaml", "inputs"  # the study as it was run, and the files that it names
STUDY_NOTE = ".study.json"  # what `Results` needs for plots, beside the three tables


def manifest(job: str) -> Path:
    return JOBS / f"{job}.json"


def marker(job: str) -> Path:
    return JOBS / f"{job}.done"


def progress(job: str) -> Path:
    return JOBS / f"{job}.progress"


def gathered(folder: str) -> Path:
    """Return the file that holds the `Results` of the study with this folder in reports/."""
    return STUDIES / f"{folder}.json"
