"""Let a release's own commit solve points of every kind that it had, and keep what it stores.

    python -m tests.store_every_kind VERSION COMMIT

It writes tests/data/every_kind/VERSION.zip, which test_releases.py opens with today's code.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[1]
SAMPLES = ROOT / "tests" / "data" / "every_kind"
KEPT = ("sweep.yaml", "*.csv", "results/records/**/*.*", "reports/*/*.csv")


def studies_up_to(version):
    studies = {}
    for first, own in yaml.safe_load((SAMPLES / "studies.yaml").read_text()).items():
        studies |= own
        if first == version:
            break
    return studies


def store(version, commit, code, folder):
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", code], input=archive, check=True)
    studies = studies_up_to(version)
    (folder / "sweep.yaml").write_text(yaml.safe_dump({"studies": studies}, sort_keys=False))
    shutil.copy(SAMPLES / "well.csv", folder)
    tables = [f"reports/{name}/table.csv" for name in studies]
    command = [sys.executable, "-c", "import sys, hfbsweep.cli; sys.exit(hfbsweep.cli.main())"]
    environment = os.environ | {"PYTHONPATH": f"{code}{os.pathsep}{code}/workflow"}
    subprocess.run([*command, "sweep.yaml", *tables], cwd=folder, env=environment, check=True)
    with zipfile.ZipFile(SAMPLES / f"{version}.zip", "w", zipfile.ZIP_DEFLATED) as kept:
        for path in sorted(path for pattern in KEPT for path in folder.glob(pattern)):
            kept.write(path, path.relative_to(folder))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as code, tempfile.TemporaryDirectory() as folder:
        store(*sys.argv[1:], code, Path(folder))
