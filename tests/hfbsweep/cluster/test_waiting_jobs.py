"""No job is awaited in silence: each state of a scheduler is waited for, tried again or shown."""

import os
import re
import subprocess

import pytest

from hfbsweep.cluster.status import SCRIPT
from tests.hfbsweep.cluster.mock_cluster import GRID_ENGINE, SLURM, MockCluster, script
from tests.support import table

faults = pytest.mark.faults
SBATCH = "sbatch --parsable -t {resources.runtime}"
GENERIC = (*GRID_ENGINE, "--cluster-generic-submit-cmd", SBATCH)
# The states of Slurm's manual, and some of the reasons for which a job is pending.
ENDED = "BOOT_FAIL CANCELLED DEADLINE FAILED NODE_FAIL OUT_OF_MEMORY PREEMPTED TIMEOUT"
PASSING = "CONFIGURING COMPLETING REQUEUED REQUEUE_FED RESIZING RUNNING SIGNALING STAGE_OUT"
HALTED = "REQUEUE_HOLD RESV_DEL_HOLD SPECIAL_EXIT REVOKED STOPPED SUSPENDED OF_TOMORROW"
IMPOSSIBLE = "PartitionTimeLimit QOSMaxWallDurationPerJobLimit BadConstraints InvalidAccount"


def ask(folder, submit, job, **commands):
    """What the script prints and says, and the command by which it deletes the job, if any."""
    deleting = dict.fromkeys(("scancel", "qdel"), f'echo "$@" > {folder}/deleted')
    for name, text in (deleting | {"sacct": "exit 1"} | commands).items():
        script(folder / name, text)
    variables = {"PATH": f"{folder}:{os.defpath}"}
    done = subprocess.run([SCRIPT, submit, job], env=variables, capture_output=True, text=True)
    deleted = (folder / "deleted").read_text().strip() if (folder / "deleted").exists() else None
    return done.stdout.strip(), done.stderr, deleted


@pytest.mark.parametrize(
    ("line", "status", "shown", "deleted"),
    [
        *((f"{state}|None", "failed", state, None) for state in ENDED.split()),
        *((f"{state}|None", "running", "", None) for state in PASSING.split()),
        *((f"{state}|None", "running", state, None) for state in HALTED.split()),
        *((f"PENDING|{reason}", "failed", reason, "12") for reason in IMPOSSIBLE.split()),
        ("PENDING|launch failed requeued held", "failed", "launch failed", "12"),
        ("PENDING|Priority", "running", "", None),
        ("PENDING|JobHeldAdmin", "running", "JobHeldAdmin", None),
        ("PENDING|QOSMaxJobsPerUserLimit", "running", "QOSMaxJobsPerUserLimit", None),
        ("PENDING|ReqNodeNotAvail, Reserved for maintenance", "running", "maintenance", None),
        ("COMPLETED|None", "success", "", None),
    ],
)
def test_each_state_of_slurm(tmp_path, line, status, shown, deleted):
    printed, said, removed = ask(tmp_path, "sbatch", "12", squeue=f"echo '{line}'")
    assert (printed, removed) == (status, deleted) and (shown in said if shown else not said)


def test_the_accounts_know_who_has_cancelled_a_forgotten_job(tmp_path):
    squeue = "echo slurm_load_jobs error: Invalid job id specified >&2; exit 1"
    answer = ask(tmp_path, "sbatch", "12", squeue=squeue, sacct="echo '12|CANCELLED by 1000'")
    assert answer[:2] == ("failed", "hfbsweep: job 12 has ended as CANCELLED by 1000\n")


@pytest.mark.parametrize("printed", ["Submitted batch job 12 on cluster b2", "12;b2"])
def test_a_job_on_another_cluster_is_asked_for_there(tmp_path, printed):
    squeue = """case "$*" in *--clusters=b2*) printf 'CLUSTER: b2\\nRUNNING|None\\n' ;;
    *) echo slurm_load_jobs error: Invalid job id specified >&2; exit 1 ;; esac"""
    assert ask(tmp_path, "sbatch", printed, squeue=squeue) == ("running", "", None)


@pytest.mark.parametrize(
    ("state", "comment", "status", "shown"),
    [
        ("H", "job held, too many failed attempts to run", "failed", "too many failed attempts"),
        ("H", "Job held by someone on Mon Mar  2", "running", "is held: Job held by someone"),
        (
            "Q",
            "Can Never Run: Insufficient amount of resou\\n\\trce: mem",
            "failed",
            "resource: mem",
        ),
        ("Q", "Not Running: Queue not started.", "running", "Queue not started"),
        ("Q", "Not Running: Insufficient amount of resource: ncpus", "running", ""),
    ],
)
def test_a_job_that_pbs_does_not_start(tmp_path, state, comment, status, shown):
    fields = (
        f"Job Id: 12.a\\n    job_state = {state}\\n    comment = {comment}\\n    run_count = 21\\n"
    )
    printed, said, deleted = ask(tmp_path, "qsub", "12.a", qstat=f"printf '{fields}'")
    assert printed == status and (shown in said if shown else not said)
    assert deleted == ("12.a" if status == "failed" else None)


@pytest.mark.parametrize(
    ("state", "options"),
    [
        ("CANCELLED by 1000|None", ()),
        pytest.param("PREEMPTED|None", (), marks=faults),
        pytest.param("FORGOTTEN", ("--slurm-status-command", "squeue"), marks=faults),
    ],
)
def test_a_job_that_the_slurm_plugin_would_await_for_ever_is_tried_again(tmp_path, state, options):
    commands = {"sacct": "true"} if options else {}
    with MockCluster(tmp_path, 1, **commands).start(
        *SLURM, *options, "--latency-wait", 1
    ) as cluster:
        cluster.set_state(lost := cluster.next_job(1), state, has_ended=True)
        cluster.run_job(cluster.next_job(2))
        assert cluster.finish() == 0, cluster.said
    assert re.search(f"ob {lost} (has ended as|ended without its result)", cluster.said)
    assert len(table(tmp_path, "s")) == 1


@faults
@pytest.mark.parametrize("options", [SLURM, GENERIC], ids=["slurm", "generic"])
def test_a_reason_to_wait_is_shown_once(tmp_path, options):
    with MockCluster(tmp_path, 2).start(*options) as cluster:
        cluster.wait_until(lambda: len(cluster.queue) == 2)
        for state, word in {"PENDING|JobHeldAdmin": "HeldAdmin", "NOVEL|None": "NOVEL"}.items():
            for job in cluster.queue:
                cluster.set_state(job, state)
            cluster.wait_until(lambda word=word: word in cluster.said)
        for job in cluster.queue:
            cluster.run_job(job)
            cluster.set_state(job, "COMPLETED|None")
        assert cluster.finish() == 0, cluster.said
    assert cluster.said.count("the run waits for it") == 2


@faults
@pytest.mark.parametrize("options", [SLURM, GENERIC], ids=["slurm", "generic"])
@pytest.mark.parametrize("is_rejected", [False, True], ids=["pending", "rejected"])
def test_the_last_retry_asks_for_less_if_its_request_is_impossible(tmp_path, options, is_rejected):
    rejection = "echo sbatch: error: Requested time limit is invalid >&2; exit 1"
    sbatch = f'case "$*" in *"-t 46 "*) echo "$*" >> submitted; {rejection} ;; esac; USUAL'
    with MockCluster(tmp_path, 1, sbatch=sbatch if is_rejected else "USUAL").start(
        *options
    ) as cluster:
        for count in (1, 2):
            cluster.set_state(cluster.next_job(count), "TIMEOUT|TimeLimit", has_ended=True)
        if not is_rejected:
            cluster.set_state(cluster.next_job(3), "PENDING|PartitionTimeLimit")
        cluster.run_job(cluster.next_job(4))
        assert cluster.finish() == 0, cluster.said
    assert re.findall(r"-t (\d+) ", "\n".join(cluster.lines("submitted"))) == [
        "6",
        "16",
        "46",
        "16",
    ]
    assert ("time limit is invalid" if is_rejected else "PartitionTimeLimit") in cluster.said


def test_array_jobs_are_refused_at_once(tmp_path):
    with MockCluster(tmp_path, 3).start(*SLURM, "--slurm-array-jobs", "all") as cluster:
        assert cluster.finish() == 2
    assert "Leave it out" in cluster.said and not cluster.queue


@faults
def test_a_nodes_snakemake_starts_with_one_thread_of_openblas(tmp_path):
    with MockCluster(tmp_path, 1).start(*GRID_ENGINE) as cluster:
        job = cluster.next_job(1)
        before, _, _ = (tmp_path / "queue" / job).read_text().partition("-m snakemake")
        cluster.run_job(job)
        assert cluster.finish() == 0, cluster.said
    assert re.search("export OPENBLAS_NUM_THREADS='?1", before)
