"""What a cluster's jobs do, with a stand-in for the scheduler."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import hfbcore
from hfbsweep.cluster.schedulers import cancel, fit_to_scheduler
from hfbsweep.cluster.status import Status
from tests.hfbsweep.cluster.mock_cluster import script
from tests.hfbsweep.running.test_workflow import SMALL, write
from tests.support import ROOT, environment, run, table

PROFILE = ROOT / "profiles/cluster-generic"
GRID_ENGINE = '[ "$*" = "-j 12" ] || { echo invalid option argument; exit 1; }; echo'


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
        ("sbatch", "12", '[ "$SQUEUE_PARTITION" ] || echo RUNNING', "running"),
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
        ("qsub", "12.head", "echo 'job_state = M'", "running"),
        ("qsub", "12.head", "printf 'job_state = M\\nsubstate = 92'", "success"),
        ("qsub", "12.head", "printf 'job_state = M\\nExit_status = 271'", "failed"),
        ("qsub", "12.a", "[ $1 = -x ] && echo job_state = M || echo Job has finished", "success"),
        ("qsub", "12.head", "echo Unknown Job Id >&2; exit 153", "success"),
        ("qsub", "12.head", "echo cannot connect to server >&2; exit 1", "running"),
        ("qsub", "12", f"{GRID_ENGINE} Following jobs do not exist; exit 1", "success"),
        ("qsub", "12", f"{GRID_ENGINE} job_number: 12", "running"),
        ("bsub", "Job <12> is submitted", "echo EXIT", "failed"),
    ],
)
def test_the_status_command(tmp_path, submit, job, answer, status):
    script(tmp_path / "sacct", "echo Slurm accounting storage is disabled >&2; exit 1")
    for name in ("squeue", "qstat", "bjobs"):
        script(tmp_path / name, answer)
    command = [ROOT / "profiles/cluster-generic/status.sh", submit, job]
    variables = {"PATH": f"{tmp_path}:{os.defpath}", "SQUEUE_PARTITION": "other"}
    assert subprocess.check_output(command, env=variables, text=True) == f"{status}\n"


def test_a_job_in_grid_engines_error_state_is_deleted_and_its_reason_shown(tmp_path):
    script(tmp_path / "qstat", f"{GRID_ENGINE} 'error reason    1:  cannot chdir'")
    script(tmp_path / "qdel", f'echo "$@" > {tmp_path}/deleted')
    done = subprocess.run(
        [PROFILE / "status.sh", "qsub", 'Your job 12 ("a") has been submitted'],
        env={"PATH": f"{tmp_path}:{os.defpath}"},
        capture_output=True,
        text=True,
    )
    assert done.stdout == "failed\n" and "job 12 could not start: cannot chdir" in done.stderr
    assert (tmp_path / "deleted").read_text() == "12\n"


@pytest.mark.parametrize(
    ("submit", "qstat", "words"),
    [
        ("sbatch", None, "no squeue"),
        ("bsub", None, "no bjobs"),
        ("qsub", None, "no qstat"),
        ("qsub", "echo Please set the environment variable SGE_ROOT.; exit 1", "needs SGE_ROOT"),
    ],
)
def test_a_scheduler_that_cannot_be_asked_is_not_taken_to_run(tmp_path, submit, qstat, words):
    (tmp_path / "sed").symlink_to(shutil.which("sed"))
    if qstat:
        script(tmp_path / "qstat", qstat)
    done = subprocess.run(
        [PROFILE / "status.sh", submit, "12"],
        env={"PATH": tmp_path},
        capture_output=True,
        text=True,
    )
    [line] = done.stderr.splitlines()
    assert (done.returncode, done.stdout) == (1, "") and words in line


@pytest.mark.parametrize(
    ("submit", "printed", "calls"),
    [
        ("bsub -q a", ["Job <4711> is submitted to queue <q1>.", "7"], ["bkill 4711 7"]),
        ("sbatch", ["Submitted batch job 3 on cluster b2"], ["scancel --clusters=b2 3"]),
        ("qsub", ['Your job 4711 ("a2") has been submitted', "12.head"], ["qdel 4711 12.head"]),
        ("sbatch", ["Submitted batch job 3", "4;west"], ["scancel 3", "scancel --clusters=west 4"]),
    ],
)
def test_the_cancel_command_gets_ids(tmp_path, monkeypatch, submit, printed, calls):
    for name in ("bkill", "qdel", "scancel"):
        script(tmp_path / name, f'echo {name} "$@" >> {tmp_path}/calls')
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.defpath}")
    monkeypatch.setenv("SCANCEL_PARTITION", "other")
    given = {"submit_cmd": submit, "cancel_cmd": "qdel", "status_cmd": None, "cancel_nargs": 20}
    assert fit_to_scheduler(settings := SimpleNamespace(**given), tmp_path, [], Status()) == []
    assert cancel(settings.cancel_cmd, printed) is None and "SCANCEL_PARTITION" not in os.environ
    assert (tmp_path / "calls").read_text().splitlines() == calls


def test_a_copied_profile_is_found_from_where_the_run_began(tmp_path, monkeypatch):
    shutil.copytree(PROFILE, tmp_path / "my profile")
    monkeypatch.setenv("PATH", str(tmp_path))
    given = {"submit_cmd": "bsub", "cancel_cmd": "./mine", "status_cmd": "my profile/status.sh"}
    [warning] = fit_to_scheduler(settings := SimpleNamespace(**given), tmp_path, [], Status())
    assert "no bjobs" in warning and settings.status_cmd is None
    script(tmp_path / "bjobs", "echo DONE")
    settings, status = SimpleNamespace(**given), Status()
    assert fit_to_scheduler(settings, tmp_path, [], status) == []
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.defpath}")
    assert subprocess.check_output(f"{settings.status_cmd} 12", shell=True) == b"success\n"
    assert settings.cancel_cmd == "./mine"


def submit_to_lsf(folder, bsub, bjobs):
    """With a copied profile, -d, and spaces in the paths of both and of Python."""
    shutil.copytree(PROFILE, folder / "my profile")
    (folder / "my python").symlink_to(sys.prefix)
    python = folder / "my python" / Path(sys.executable).relative_to(sys.prefix)
    script(folder / "bsub", f'echo "Job <4711> is submitted to queue <a>."; {bsub}')
    script(folder / "bjobs", bjobs)
    write(folder / "s.yaml", s=SMALL)
    return subprocess.Popen(
        [
            *(python, "-c", "import hfbsweep.cli as c; exit(c.main())"),
            *("s.yaml", "reports/s/table.csv", "-d", "my work", "--profile", "my profile"),
            *("--cluster-generic-submit-cmd", "bsub", "--seconds-between-status-checks", "1"),
            *("--retries", "0", "--latency-wait", "1"),
        ],
        cwd=folder,
        env=environment(PATH=f"{folder}:{os.defpath}"),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


@pytest.mark.heavy
def test_a_cluster_run_with_spaces_in_its_paths(tmp_path):
    process = submit_to_lsf(tmp_path, 'sh "$1" >&2', "echo DONE")
    output = process.communicate(timeout=200)[0]
    assert process.returncode == 0, output
    assert table(tmp_path / "my work", "s").hf_status.tolist() == ["converged"]


@pytest.mark.parametrize("sweep", [[], ["--configfile", "s.yaml"]], ids=["paper", "study"])
def test_only_solving_is_submitted(tmp_path, sweep):
    """The rule `reports` has no command."""
    write(tmp_path / "s.yaml", s=SMALL)
    (tmp_path / "Snakefile").write_text(
        f'include: "{ROOT}/workflow/Snakefile"\n'
        'print("submitted:", sorted({rule.name for rule in workflow.rules} - workflow._localrules))'
    )
    assert "submitted: ['reports', 'solve']" in run(
        "snakemake", "--list-rules", *sweep, cwd=tmp_path
    )
