"""On a real Slurm (`make test-slurm`), and from installed packages (`make test-install`)."""

import subprocess
import sys

import pandas as pd
import pytest

from tests.local_slurm import local_slurm
from tests.support import ROOT, command, environment, run, table
from tests.test_workflow import SMALL, write

STUDY = SMALL | {"a": [10, 20, 30], "find": {"zero_of": "hf_homo", "along": "a"}, "plot": "hf_homo"}


@pytest.fixture(scope="module")
def cluster():
    with local_slurm() as prefix:
        yield prefix


@pytest.mark.slurm
@pytest.mark.parametrize(
    "options",
    [
        [
            "--profile",
            "slurm",
            "--slurm-status-command",
            "squeue",
            "--slurm-init-seconds-before-status-checks",
            "2",
        ],
        [
            *(
                "--profile",
                "cluster-generic",
                "--cluster-generic-cancel-cmd",
                "scancel",
                "--cluster-generic-submit-cmd",
            ),
            "sbatch --parsable -o /dev/null -c {threads} "
            "--mem {resources.mem_mb} -t {resources.runtime}",
        ],
    ],
    ids=["slurm", "cluster-generic"],
)
def test_a_cluster_gives_the_local_numbers(tmp_path, cluster, options):
    here, there = tmp_path / "local", tmp_path / "cluster"
    for folder in (here, there):
        write(folder / "s.yaml", s=STUDY)
    for targets in (["s.yaml"], ["reports/paper/figure_11.png"]):
        run("hfbsweep", *targets, cwd=here)
        done = subprocess.run(
            [*cluster, *command("hfbsweep", *targets, *options)],
            cwd=there,
            env=environment(),
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0 and "submitted" in done.stderr.lower(), done.stderr
    for name in ("table", "crossings"):
        pd.testing.assert_frame_equal(table(here, "s", name), table(there, "s", name))
    assert (
        len({(folder / "reports/paper/figure_11.png").read_bytes() for folder in (here, there)})
        == 1
    )


@pytest.mark.installed
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_package_runs_in_an_empty_folder(tmp_path, source):
    package = f"git+file://{ROOT}"
    if source == "wheel":
        subprocess.run(
            [sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", tmp_path, ROOT],
            check=True,
        )
        [package] = tmp_path.glob("*.whl")
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "env"], check=True)
    subprocess.run([tmp_path / "env/bin/pip", "install", "-q", package], check=True)
    work = write(tmp_path / "work/mine.yaml", s=STUDY).parent
    for targets in ([], ["mine.yaml"]):
        subprocess.run(
            [tmp_path / "env/bin/hfbsweep", *targets, "--cores", "2"],
            cwd=work,
            env=environment(),
            check=True,
        )
    assert table(work, "paper", "check").status.value_counts().to_dict() == {
        "agrees": 79,
        "differs": 7,
    }
    assert len(table(work, "s", "crossings")) == 1
