"""However a run on a cluster ends, and whatever the scheduler fails to say, no job is lost."""

import os
import random
import signal
import time

import psutil
import pytest

from tests.hfbsweep.cluster.mock_cluster import GRID_ENGINE, SLURM, MockCluster
from tests.support import table

heavy = pytest.mark.heavy
SIGNALS = signal.SIGINT, signal.SIGHUP, signal.SIGTERM, signal.SIGQUIT


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=heavy) for seed in range(1, 20))])
def test_a_signal_at_any_moment_strands_none_of_100_jobs(tmp_path, seed):
    """While jobs are submitted or asked about, to the run alone or as from a terminal."""
    rng, number = random.Random(seed), SIGNALS[seed % len(SIGNALS)]
    options = SLURM if seed % 3 == 2 else GRID_ENGINE
    with MockCluster(tmp_path, 100).start(*options, "--max-jobs-per-timespan", "100/1s") as cluster:
        count = min(rng.randint(1, 160), 100)
        cluster.wait_until(lambda: len(cluster.queue) >= count)
        time.sleep(rng.uniform(0, 3 if count == 100 else 0.1))
        send = os.killpg if rng.random() < 0.7 else os.kill
        for _ in range(rng.choice([1, 1, 2])):  # an impatient user
            send(cluster.process.pid, number)
            time.sleep(rng.uniform(0, 0.05))
        assert cluster.finish() == 128 + number, cluster.said
    assert not cluster.queue and len(cluster.lines("submitted")) >= count
    assert "Traceback" not in cluster.said and "warning" not in cluster.said


def test_a_signal_that_does_not_wake_the_main_thread_is_not_lost(tmp_path):
    with MockCluster(tmp_path, 2).start(*GRID_ENGINE) as cluster:
        cluster.wait_until(lambda: len(cluster.lines("asked")) > 6)  # all is quiet by then
        pid = cluster.process.pid
        other = min(thread.id for thread in psutil.Process(pid).threads() if thread.id != pid)
        os.kill(other, signal.SIGHUP)
        assert cluster.process.wait(timeout=30) == 128 + signal.SIGHUP and not cluster.queue


@pytest.mark.faults
@pytest.mark.parametrize("options", [GRID_ENGINE, SLURM], ids=["generic", "slurm"])
def test_jobs_that_cannot_be_cancelled_are_named(tmp_path, options):
    refusal = "echo permission denied >&2; exit 1"
    with MockCluster(tmp_path, 3, qdel=refusal, scancel=refusal).start(*options) as cluster:
        cluster.wait_until(lambda: len(cluster.queue) == 3)
        cluster.process.terminate()
        cluster.finish()
    [warning] = [line for line in cluster.said.splitlines() if "may not have been" in line]
    assert "permission denied" in warning and sorted(warning.split()[-3:]) == cluster.queue


@pytest.mark.faults
def test_one_failure_of_a_status_command_costs_nothing(tmp_path):
    status = "[ -e failed ] || { touch failed; exit 1; }; ls ended | grep -q . && echo success"
    cluster = MockCluster(tmp_path, 1, mine=status + " || echo running")
    with cluster.start(*GRID_ENGINE, "--cluster-generic-status-cmd", "mine"):
        cluster.wait_until((tmp_path / "failed").exists)
        cluster.run_job(*cluster.queue)
        assert cluster.finish() == 0, cluster.said
    assert len(cluster.lines("submitted")) == len(table(tmp_path, "s")) == 1


@pytest.mark.faults
def test_a_status_command_that_never_works_ends_the_run_and_its_jobs(tmp_path):
    cluster = MockCluster(tmp_path, 3, mine="exit 1")
    with cluster.start(*GRID_ENGINE, "--cluster-generic-status-cmd", "mine"):
        assert cluster.finish() == 1
    assert len(cluster.lines("submitted")) == 3 and not cluster.queue


@pytest.mark.faults
def test_an_outage_of_sacct_is_reported_and_outlasted(tmp_path):
    cluster = MockCluster(tmp_path, 1, sacct="[ -e back ] || exit 1; USUAL")
    with cluster.start(*SLURM):
        cluster.wait_until(lambda: "has not given the status of 1 jobs" in cluster.said)
        cluster.run_job(*cluster.queue)
        (tmp_path / "back").touch()
        assert cluster.finish() == 0, cluster.said
    [submitted] = cluster.lines("submitted")
    assert "--job-name s_" in submitted and "a_10" in submitted.partition("--comment")[2]


def test_a_cluster_without_accounting_gets_the_remedy_before_any_job(tmp_path):
    sacct = "echo Slurm accounting storage is disabled >&2; exit 1"
    with MockCluster(tmp_path, 1, sacct=sacct).start(*SLURM) as cluster:
        assert cluster.finish() == 2
    assert "--slurm-status-command squeue" in cluster.said and not cluster.queue


@pytest.mark.faults
def test_a_job_that_vanishes_is_not_called_a_success_and_one_that_ends_late_is(tmp_path):
    (tmp_path / "results").mkdir()
    (tmp_path / "results/logs").write_text("what Grid Engine once left")
    with MockCluster(tmp_path, 1).start(*GRID_ENGINE, "--latency-wait", 12) as cluster:
        cluster.wait_until(lambda: cluster.queue)
        [killed] = cluster.queue
        cluster.forget(killed)
        cluster.wait_until(lambda: cluster.queue and len(cluster.lines("submitted")) == 2)
        cluster.run_job(*cluster.queue)
        assert cluster.finish() == 0, cluster.said
    assert f"{killed} " in cluster.said and "ended without its result" in cluster.said
    assert "completed successfully" not in cluster.said
    assert "/s.a_10." in cluster.lines("submitted")[0]  # the script's name becomes the job's
    assert (tmp_path / "results/logs/scheduler.log").read_text().startswith("what Grid")
