"""What a cluster's jobs do, with a stand-in for the scheduler."""

import subprocess

import pytest

import hfbcore
from tests.running.test_workflow import SMALL, write
from tests.support import ROOT, run, table


def script(path, text):
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)


def test_a_job_needs_only_its_manifest(tmp_path):
    """While the job waits, the sweep file and its table are spoilt."""
    (tmp_path / "v.csv").write_text("0,-3\n1,-2\n2,-1\n3,0\n")
    expected = hfbcore.solve(SMALL, external={"table": tmp_path / "v.csv"}).hfb_energy
    write(tmp_path / "s.yaml", s=SMALL | {"external": {"table": "v.csv"}})
    script(tmp_path / "submit", 'echo "{" | tee s.yaml > v.csv; echo 1; sh "$1" >&2')
    output = run(
        *("snakemake", "reports/s/table.csv", "-s", ROOT / "Snakefile", "--configfile", "s.yaml"),
        *("--profile", ROOT / "profiles/cluster-generic", "--retries", 0),
        *("--cluster-generic-submit-cmd", "./submit", "--seconds-between-status-checks", 1),
        cwd=tmp_path,
    )
    assert "give --cluster-generic-status-cmd" in output
    assert table(tmp_path, "s").hfb_energy[0] == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(
    ("submit", "job", "answer", "status"),
    [
        ("sbatch", "12", "echo PENDING", "running"),
        ("sbatch", "Submitted batch job 12", 'case "$*" in *=12) echo TIMEOUT;; esac', "failed"),
        ("sbatch", "12;west", 'case "$*" in *=west*) echo RUNNING;; esac', "running"),
        ("sbatch", "12", "echo COMPLETED", "success"),
        ("sbatch", "12", "echo Invalid job id specified >&2; exit 1", "success"),
        ("sbatch", "12", "echo Socket timed out >&2; exit 1", "running"),
        ("qsub", "12.head", "echo '    job_state = Q'", "running"),
        ("qsub", "12.head", "printf 'job_state = C\\nexit_status = 0'", "success"),
        (
            "qsub",
            "12.head",
            "[ $1 = -x ] && printf 'job_state = F\\nExit_status = -29' || echo Job has finished",
            "failed",
        ),
        ("qsub", "12.head", "echo Unknown Job Id >&2; exit 153", "success"),
        ("bsub", "Job <12> is submitted", "echo EXIT", "failed"),
    ],
)
def test_the_status_command(tmp_path, submit, job, answer, status):
    for name in ("squeue", "qstat", "bjobs"):
        script(tmp_path / name, answer)
    command = [ROOT / "profiles/cluster-generic/status.sh", submit, job]
    printed = subprocess.check_output(command, env={"PATH": f"{tmp_path}:/usr/bin:/bin"}, text=True)
    assert printed == f"{status}\n"
