"""A one-node Slurm for tests, in a network namespace that has only loopback. Needs root."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

PACKAGES = "slurmctld slurmd slurm-client munge iproute2"


def _settings(home):
    node = socket.gethostname().split(".")[0]
    return {
        "ClusterName": "hfbtest",
        "SlurmUser": "root",
        "SlurmctldHost": f"{node}(127.0.0.1)",
        "NodeName": f"{node} NodeAddr=127.0.0.1 CPUs={os.cpu_count()} RealMemory=8000",
        "PartitionName": "test Nodes=ALL Default=YES State=UP",
        "AuthInfo": f"socket={home}/munge.socket",
        "StateSaveLocation": home,
        "SlurmdSpoolDir": home / "spool",
        "SlurmctldPidFile": home / "slurmctld.pid",
        "SlurmdPidFile": home / "slurmd.pid",
        "CommunicationParameters": "NoCtldInAddrAny,NoInAddrAny",
        "ProctrackType": "proctrack/linuxproc",  # containers have no cgroups to offer
        "SelectType": "select/cons_tres",
        "SelectTypeParameters": "CR_Core_Memory",
        "SlurmdParameters": "config_overrides",
        "SchedulerParameters": "batch_sched_delay=0",
        "MailProg": "/bin/true",
    }


def wait_until(ready, what):
    deadline = time.monotonic() + 60
    while not ready():
        assert time.monotonic() < deadline, f"{what} did not start"
        time.sleep(0.3)


@contextmanager
def local_slurm():
    """Yields the words to put before a command that should see the cluster."""
    tools = {name: shutil.which(name) for name in ("ip", "munged", "slurmctld", "slurmd", "srun")}
    if os.geteuid() or not all(tools.values()):
        pytest.fail(f"run as root, after: apt-get install {PACKAGES}")
    with ExitStack() as stack:
        home = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        home.chmod(0o755)
        config, key, namespace = home / "slurm.conf", home / "munge.key", f"hfbtest{os.getpid()}"
        config.write_text("".join(f"{name}={value}\n" for name, value in _settings(home).items()))
        key.write_bytes(os.urandom(128))
        key.chmod(0o600)
        # Snakemake clears SLURM_CONF before it calls srun inside a job.
        (home / "srun").write_text(f'#!/bin/sh\nSLURM_CONF={config} exec {tools["srun"]} "$@"\n')
        (home / "srun").chmod(0o755)

        subprocess.run([tools["ip"], "netns", "add", namespace], check=True)
        stack.callback(subprocess.run, [tools["ip"], "netns", "del", namespace])
        # Name lookup ignores 127.0.0.1 when it asks whether there is any IPv4 address.
        for words in ("link set lo up", "addr add 127.0.0.2/8 dev lo"):
            subprocess.run([tools["ip"], "-n", namespace, *words.split()], check=True)
        prefix = [
            "nsenter",
            f"--net=/run/netns/{namespace}",
            "env",
            f"SLURM_CONF={config}",
            f"PATH={home}:{os.defpath}",
        ]

        def daemon(name, *arguments):
            process = subprocess.Popen(
                [*prefix, tools[name], *arguments],
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            stack.callback(process.wait)
            stack.callback(process.terminate)

        files = [f"--{name}-file={home}/munge.{name}" for name in ("key", "pid", "seed")]
        daemon("munged", "--foreground", "--force", f"--socket={home}/munge.socket", *files)
        wait_until((home / "munge.socket").exists, "munged")
        daemon("slurmctld", "-D")
        daemon("slurmd", "-D")
        state = [*prefix, "sinfo", "--noheader", "--format=%t"]
        wait_until(
            lambda: subprocess.run(state, capture_output=True).stdout.strip() == b"idle", "Slurm"
        )
        yield prefix
