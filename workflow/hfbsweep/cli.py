"""The `hfbsweep` command: Snakemake on the packaged workflow, in any folder."""

import argparse
import fcntl
import json
import sys
from pathlib import Path
from typing import IO

from hfbcore.errors import InputError, StorageError
from hfbcore.io.atomic import write_text
from hfbcore.version import VERSION
from hfbsweep import paths
from hfbsweep.store import digest
from hfbsweep.sweep_file import read_sweep_file

_SETS_CORES = ("-c", "-j", "--cores", "--jobs", "--profile")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="hfbsweep",
        usage="hfbsweep [sweep.yaml] [--cores N] [Snakemake's options]",
        description="Run the studies of a sweep file into reports/<study>/, or with no file "
        "rebuild Lewin and Paul's paper into reports/paper/. Other options go to Snakemake: "
        "-n shows what would run.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "--configfile", "--configfiles", nargs="+", default=[], help=argparse.SUPPRESS
    )
    parser.add_argument("--directory", "-d", type=Path, default=Path(), help="work in this folder")
    parser.add_argument("--profile", help="slurm, cluster-generic, or the folder of your own")
    parser.add_argument("--version", action="version", version=VERSION)
    return parser


def _take_sweep_files(arguments: list[str]) -> list[str]:
    """YAML files anywhere, but for those that are the value of an option."""
    options = ("--workflow-profile", "--report-metadata", "--config", "-C")
    taken = [
        argument
        for before, argument in zip(["", *arguments], arguments, strict=False)
        if before not in options
        and not argument.startswith("-")
        and (argument.lower().endswith((".yaml", ".yml", ".json")) or not before)
        and not argument.startswith((f"{paths.REPORTS}/", f"{paths.RESULTS}/"))
    ]
    arguments[:] = [argument for argument in arguments if argument not in taken]
    return taken


def _lock(path: Path) -> IO[str]:
    """One run of a sweep at a time. Unlike Snakemake's lock, this one dies with its process."""
    stream = path.open("a")
    try:
        fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        print("hfbsweep: waiting for another run of this sweep in this folder", file=sys.stderr)
        fcntl.flock(stream, fcntl.LOCK_EX)
    except OSError:
        pass  # some cluster file systems have no locks; every write is atomic anyway
    return stream


def main() -> int:
    options, rest = _parser().parse_known_args()
    files = [Path(name).absolute() for name in (*options.configfile, *_take_sweep_files(rest))]
    # Snakemake reads only UTF-8, so it gets the files' names and the workflow reads them.
    pointer = (options.directory / paths.JOBS / f"{digest(files)}.json").absolute()
    try:
        for path in files:
            read_sweep_file(path)
        write_text(pointer, json.dumps({"sweep_files": list(map(str, files))}))
    except (InputError, StorageError) as error:
        print(f"hfbsweep: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    own = [
        "--snakefile",
        str(paths.ROOT / "Snakefile"),
        "--directory",
        str(options.directory),
        "--nolock",
    ]
    if files:
        own = ["--configfile", str(pointer), *own]
    if options.profile:
        bundled = paths.ROOT / "profiles" / Path(options.profile).name
        own += [
            "--profile",
            str(bundled)
            if bundled.is_dir() and not Path(options.profile).exists()
            else options.profile,
        ]
    elif not any(argument.startswith(_SETS_CORES) for argument in rest):
        own += ["--cores", "all"]

    from snakemake.cli import (
        main as snakemake,
    )  # late: it takes a second, and bad input need not wait

    with _lock(pointer.with_suffix(".lock")):
        snakemake([*own, "--rerun-incomplete", *rest])
    return 0
