"""A one-node Grid Engine for tests, in namespaces that have only loopback. Needs root and apt.

Debian's packages are unpacked and not installed, since installing starts daemons and mail.
"""

import os
import re
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

from tests.hfbsweep.cluster.local_slurm import wait_until

_PACKAGES = [f"gridengine-{part}" for part in ("common", "client", "exec", "master")]
_PACKAGES += ["libjemalloc2", "libmunge2", "libhwloc15"]
_ARCHITECTURE = "lx-amd64"


def _with(settings, **changes):
    for name, value in changes.items():
        settings = re.sub(rf"(?m)^{name}\s.*", f"{name} {value}", settings)
    return settings


def _lay_out(home):
    """It returns the folders of the programs and of the templates."""
    subprocess.run(["apt-get", "download", "-qq", *_PACKAGES], cwd=home, check=True)
    for package in home.glob("*.deb"):
        subprocess.run(["dpkg", "-x", package, home], check=True)
    programs, templates = home / "usr/lib/gridengine", home / "usr/share/gridengine"
    for name in ("default/common", "spooldb", "qmaster/job_scripts", "execd"):
        (home / name).mkdir(parents=True)
    for name in ("bin", "lib", "utilbin"):
        (home / name).mkdir(exist_ok=True)
        (home / name / _ARCHITECTURE).symlink_to(programs)
    (home / "util").symlink_to(templates / "util")

    def template(name):
        return (templates / name).read_text().replace("/var/spool/gridengine", str(home))

    files = {
        "hosts": "127.0.0.1 localhost\n127.0.0.2 node\n",
        "default/common/act_qmaster": "node\n",
        "default/common/host_aliases": "node localhost\n",
        "default/common/bootstrap": _with(
            template("default-bootstrap"), admin_user="none", binary_path=home / "bin"
        ),
        "global": _with(
            template("default-configuration"),
            min_uid=0,
            min_gid=0,
            mailer="/bin/true",
            load_report_time="00:00:05",
        ),
    }
    for name, text in files.items():
        (home / name).write_text(text)
    return programs, templates / "util/resources"


@contextmanager
def local_grid_engine():
    """Yields the words to put before a command that should see the cluster."""
    if os.geteuid():
        pytest.fail("run as root, on Debian, after: apt-get install iproute2")
    with ExitStack() as stack:
        home = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        home.chmod(0o755)
        programs, resources = _lay_out(home)
        spaces = ["--net", "--uts", "--mount"]
        # The daemons die with the first process of their namespace.
        holder = subprocess.Popen(
            ["unshare", *spaces, "--pid", "--fork", "--kill-child", "--mount-proc", "sleep", "1d"]
        )
        stack.callback(holder.wait)
        stack.callback(holder.kill)
        children = Path(f"/proc/{holder.pid}/task/{holder.pid}/children")
        wait_until(children.read_text, "unshare")
        first = children.read_text().strip()
        wait_until(lambda: Path(f"/proc/{first}/comm").read_text() == "sleep\n", "unshare")
        variables = {
            "SGE_ROOT": home,
            "SGE_CELL": "default",
            "SGE_ARCH": _ARCHITECTURE,
            "SGE_QMASTER_PORT": 6444,
            "SGE_EXECD_PORT": 6445,
            "PATH": f"{programs}:{os.defpath}:/usr/sbin",
            "LD_LIBRARY_PATH": f"{home}/usr/lib/x86_64-linux-gnu:{programs}",
        }
        prefix = ["nsenter", f"--target={first}", *spaces, "--pid", "env"]
        prefix += [f"{name}={value}" for name, value in variables.items()]

        def inside(line, check=True):
            words = [*prefix, *line.split()]
            return subprocess.run(words, check=check, capture_output=True, text=True).stdout

        def configure(show, change, **settings):
            (home / "changes").write_text(_with(inside(f"qconf {show}"), **settings))
            inside(f"qconf {change} {home}/changes")

        for line in (
            "ip link set lo up",
            "ip addr add 127.0.0.2/8 dev lo",
            "hostname node",
            f"mount --bind {home}/hosts /etc/hosts",
            # The programs look for their libraries at a fixed path.
            f"mount -t overlay overlay -o lowerdir={home}/usr/lib:/usr/lib /usr/lib",
            f"spoolinit berkeleydb libspoolb {home}/spooldb init",
            f"spooldefaults.bin configuration {home}/global",
            f"spooldefaults.bin complexes {resources}/centry",
            f"spooldefaults.bin usersets {resources}/usersets",
            "spooldefaults.bin managers root",
            "sge_qmaster",
        ):
            inside(line)
        wait_until(lambda: inside("qconf -sh", check=False), "sge_qmaster")
        for line in ("-as node", f"-Ap {resources}/pe/smp", "-mattr pe slots 99 smp"):
            inside(f"qconf {line}")
        queue = {"qname": "all.q", "hostlist": "node", "slots": 2, "pe_list": "smp"}
        configure("-sq", "-Aq", load_thresholds="NONE", **queue)
        configure("-ssconf", "-Msconf", schedule_interval="0:0:2")
        inside("sge_execd")
        yield prefix
