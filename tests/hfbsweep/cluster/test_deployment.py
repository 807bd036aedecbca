"""On a real Slurm (`make test-slurm`), and from installed packages (`make test-install`)."""

import re
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest

from tests.hfbsweep.cluster.local_slurm import local_slurm
from tests.hfbsweep.cluster.mock_cluster import as_in_a_terminal
from tests.hfbsweep.running.test_faults import plant
from tests.hfbsweep.running.test_workflow import SMALL, write
from tests.support import GRAVITY, ROOT, command, environment, run, table

STUDY = SMALL | {"a": [10, 20, 30], "find": {"zero_of": "hf_homo", "along": "a"}, "plot": "hf_homo"}
SLURM = "--profile slurm --slurm-status-command squeue --slurm-init-seconds-before-status-checks 2"
GENERIC = "--profile cluster-generic --cluster-generic-submit-cmd"
SBATCH = (
    "sbatch --parsable -o /dev/null -c {threads} --mem {resources.mem_mb} -t {resources.runtime}"
)
each_profile = pytest.mark.parametrize(
    "options", [SLURM.split(), [*GENERIC.split(), SBATCH]], ids=["slurm", "cluster-generic"]
)


@pytest.fixture(scope="module")
def cluster():
    with local_slurm() as prefix:
        yield prefix


def submit(cluster, folder, *arguments, **extra):
    return subprocess.Popen(
        [*cluster, "env", "-C", folder, *command("hfbsweep", "--log", *arguments)],
        cwd=folder,
        env=environment(**extra),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        preexec_fn=as_in_a_terminal,
    )


def finish(process):
    try:
        output = process.communicate(timeout=600)[0]
    finally:
        process.kill()
    assert process.returncode == 0 and "submitted" in output.lower(), output
    return output


@pytest.mark.slurm
@each_profile
def test_a_cluster_gives_the_local_numbers(tmp_path, cluster, options):
    here, there = tmp_path / "local", tmp_path / "cluster"
    for folder in (here, there):
        write(folder / "s.yaml", s=STUDY)
    for targets in (["s.yaml"], ["reports/paper/figure_11.png"]):
        run("hfbsweep", *targets, cwd=here)
        finish(submit(cluster, there, *targets, *options))
    for name in ("table", "crossings"):
        pd.testing.assert_frame_equal(table(here, "s", name), table(there, "s", name))
    assert (
        len({(folder / "reports/paper/figure_11.png").read_bytes() for folder in (here, there)})
        == 1
    )


@pytest.mark.slurm
@each_profile
def test_a_job_that_the_scheduler_kills_is_tried_again(tmp_path, cluster, options):
    plant(tmp_path, 'if attempt == "1": open("began", "w").close(); __import__("time").sleep(500)')
    write(tmp_path / "s.yaml", s=SMALL)
    process = submit(cluster, tmp_path, "s.yaml", *options, PYTHONPATH=str(tmp_path))
    while not (tmp_path / "began").exists() and process.poll() is None:
        time.sleep(0.2)
    job = subprocess.check_output(
        [*cluster, "squeue", "-h", "-t", "running", "-o", "%A"], text=True
    )
    subprocess.run([*cluster, "scancel", job.strip()], check=True)
    finish(process)
    assert table(tmp_path, "s").hf_status.tolist() == ["converged"]
    assert (tmp_path / "reports/s/index.html").exists()


@pytest.mark.slurm
@each_profile
def test_a_retry_that_outgrows_its_partition_asks_for_less(tmp_path, cluster, options):
    plant(tmp_path, 'if attempt == "1": os.kill(os.getpid(), 9)')
    write(tmp_path / "s.yaml", s=SMALL)
    limit = [*cluster, "scontrol", "update", "PartitionName=test"]
    subprocess.run([*limit, "MaxTime=10"], check=True)
    try:
        arguments = "s.yaml", *options, "--retries", 1
        output = finish(submit(cluster, tmp_path, *arguments, PYTHONPATH=str(tmp_path)))
    finally:
        subprocess.run([*limit, "MaxTime=UNLIMITED"], check=True)
    assert "could not start: PartitionTimeLimit" in output
    assert table(tmp_path, "s").hf_status.tolist() == ["converged"]


@pytest.mark.slurm
@each_profile
def test_ctrl_c_cancels_the_jobs(tmp_path, cluster, options):
    plant(tmp_path, 'open("began", "w").close(); __import__("time").sleep(500)')
    write(tmp_path / "s.yaml", s=SMALL)
    hiding = {"SQUEUE_PARTITION": "other", "SCANCEL_PARTITION": "other"}
    process = submit(cluster, tmp_path, "s.yaml", *options, PYTHONPATH=str(tmp_path), **hiding)
    while not (tmp_path / "began").exists() and process.poll() is None:
        time.sleep(0.2)
    process.send_signal(signal.SIGINT)
    output = process.communicate(timeout=200)[0]
    assert process.returncode == 130 and "hfbsweep: interrupted" in output, output
    assert not subprocess.check_output([*cluster, "squeue", "-h", "-t", "running"])


@pytest.mark.slurm
@each_profile
def test_a_node_gives_a_job_its_threads_and_a_retry_more_memory(tmp_path, cluster, options):
    seen = 'os.environ["SLURM_JOB_ID"], os.environ["OPENBLAS_NUM_THREADS"]'
    plant(
        tmp_path,
        f'print({seen}, file=open("seen", "a"), flush=True)',
        'if attempt == "1": os.kill(os.getpid(), 9)',
    )
    large = {"n_b": None, "elements": 100, "order": 10, "l_max": 0, "theory": "hf"}
    write(tmp_path / "s.yaml", s={k: v for k, v in (GRAVITY | large).items() if v is not None})
    options = [*options, "--max-threads", 2]
    finish(submit(cluster, tmp_path, "s.yaml", *options, PYTHONPATH=str(tmp_path)))
    jobs, threads = np.loadtxt(tmp_path / "seen", int).T
    shown = [
        subprocess.check_output([*cluster, "scontrol", "show", "job", str(job)], text=True)
        for job in jobs
    ]
    memory = [int(re.search(r"mem=(\d+)M", text)[1]) for text in shown]
    assert memory[1] == pytest.approx(2 * memory[0], abs=1) and threads.tolist() == [2, 2]
    assert table(tmp_path, "s").hf_status.tolist() == ["converged"]


@pytest.mark.slurm
def test_slurm_without_accounting_gets_the_remedy(tmp_path, cluster):
    write(tmp_path / "s.yaml", s=SMALL)
    process = submit(cluster, tmp_path, "s.yaml", "--profile", "slurm")
    assert "--slurm-status-command squeue" in process.communicate(timeout=200)[0]
    assert process.returncode == 2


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
