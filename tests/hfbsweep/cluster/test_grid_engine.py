"""On a real Grid Engine (`make test-grid-engine`)."""

import os
import re
import signal
import subprocess
from pathlib import Path

import pandas as pd
import pytest

from tests.hfbsweep.cluster.local_grid_engine import local_grid_engine
from tests.hfbsweep.cluster.local_slurm import wait_until
from tests.hfbsweep.cluster.test_deployment import STUDY, finish, submit
from tests.hfbsweep.running.test_faults import plant
from tests.hfbsweep.running.test_workflow import SMALL, write
from tests.support import run, table

pytestmark = pytest.mark.grid_engine
OPTIONS = "--profile", "grid-engine", "--seconds-between-status-checks", 1, "--latency-wait", 3
SLEEP = 'open("began", "w").close(); __import__("time").sleep(500)'


@pytest.fixture(scope="module")
def cluster():
    with local_grid_engine() as prefix:
        yield prefix


def queue(cluster):
    listing = subprocess.check_output([*cluster, "qstat", "-xml"], text=True)
    return dict(re.findall(r"job_number>(\d+)<.*?<JB_name>(.*?)<", listing, re.DOTALL))


def test_it_gives_the_local_numbers(tmp_path, cluster):
    here, there = tmp_path / "local", tmp_path / "cluster"
    for folder in (here, there):
        write(folder / "s.yaml", s=STUDY)
    run("hfbsweep", "s.yaml", cwd=here)
    finish(submit(cluster, there, "s.yaml", *OPTIONS))
    for name in ("table", "crossings"):
        pd.testing.assert_frame_equal(table(here, "s", name), table(there, "s", name))
    assert list((there / "results/logs").glob("s.a_10..30.*"))


def test_a_job_that_is_killed_says_so_and_is_tried_again(tmp_path, cluster):
    plant(tmp_path, f'if attempt == "1": {SLEEP}')
    write(tmp_path / "s.yaml", s=SMALL)
    process = submit(cluster, tmp_path, "s.yaml", *OPTIONS, PYTHONPATH=str(tmp_path))
    wait_until((tmp_path / "began").exists, "the job")
    subprocess.run([*cluster, "qdel", *queue(cluster)], check=True)
    output = finish(process)
    assert "ended without its result" in output and "completed successfully" not in output
    assert table(tmp_path, "s").hf_status.tolist() == ["converged"]


def test_a_job_in_the_error_state_shows_its_reason_and_leaves_the_queue(tmp_path, cluster):
    write(tmp_path / "s.yaml", s=SMALL)
    astray = "--cluster-generic-submit-cmd", "qsub -V -cwd -o /no/such/folder/log", "--retries", 0
    process = submit(cluster, tmp_path, "s.yaml", *OPTIONS, *astray)
    output = process.communicate(timeout=200)[0]
    assert process.returncode == 1 and re.search("could not start: .*/no/such/folder", output)
    assert not queue(cluster)


def test_a_job_that_no_queue_can_take_shows_why_and_ends_the_run(tmp_path, cluster):
    write(tmp_path / "s.yaml", s=SMALL)
    too_wide = "--cluster-generic-submit-cmd", "qsub -V -cwd -pe smp 50", "--retries", 0
    process = submit(cluster, tmp_path, "s.yaml", *OPTIONS, *too_wide)
    output = process.communicate(timeout=200)[0]
    assert process.returncode == 1 and re.search("could not start: .*no suitable queues", output)
    assert not queue(cluster)


def test_a_held_job_is_named_and_awaited(tmp_path, cluster):
    write(tmp_path / "s.yaml", s=SMALL)
    held = "--cluster-generic-submit-cmd", "qsub -V -cwd -S /bin/sh -h"
    process = submit(cluster, tmp_path, "s.yaml", "reports/s/table.csv", *OPTIONS, *held)
    assert any("is held; the run waits" in line for line in process.stdout)
    subprocess.run([*cluster, "qalter", "-h", "U", *queue(cluster)], check=True)
    assert process.communicate(timeout=200) and process.returncode == 0


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGHUP, signal.SIGTERM])
def test_a_signal_empties_the_queue(tmp_path, cluster, number):
    plant(tmp_path, SLEEP)
    write(tmp_path / "s.yaml", s=SMALL | {"algorithm": "oda", "n_b": 400, "a": list(range(10, 33))})
    process = submit(cluster, tmp_path, "s.yaml", *OPTIONS, PYTHONPATH=str(tmp_path))
    wait_until(lambda: len(queue(cluster)) == 23 and (tmp_path / "began").exists(), "the jobs")
    assert all(name.startswith("s.a_") for name in queue(cluster).values())
    os.kill(int(Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text()), number)
    output = process.communicate(timeout=200)[0]
    assert process.returncode == 128 + number and "warning" not in output, output
    wait_until(lambda: not queue(cluster), "cancelling")
