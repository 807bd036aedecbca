"""The `hfbsweep` command: Snakemake on the packaged workflow, in any folder."""

import argparse
import fcntl
import logging
import os
import re
import shlex
import signal
import sys
from pathlib import Path
from typing import IO, Any

from hfbcore.errors import InputError, StorageError, quoted
from hfbcore.version import VERSION
from hfbsweep import paths
from hfbsweep.running import INTERRUPTED
from hfbsweep.running.files import digest, write_json
from hfbsweep.studies.sweep_file import read_sweep_file

_SETS_CORES = ("-c", "-j", "--cores", "--jobs")
# Options whose answer is in Snakemake's own words.
_ASKS_SNAKEMAKE = re.compile(
    r"-[kfF]*[npqlSDt]|--(dry|quiet|verbose|debug|print|list|lint|summary|detailed|report|touch"
    r"|dag|rulegraph|filegraph|d3dag|delete|cleanup|unlock|archive)"
)
_DRY_RUN = re.compile(r"-[kfFp]*n|--dry")
_TAKE_YAML = ("--workflow-profile", "--report-metadata")
# What the workflow makes, and the names of its rules.
_TARGET = re.compile(
    r"reports/.*\.(csv|tex|png|pdf|html)|results/(paper\.checked|(jobs|studies)/[0-9a-f]+\.\w+)"
    r"|all|reports|(paper|tables|plots)_\w+"
)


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
    parser.add_argument("--fresh", action="store_true", help="solve every point again")
    parser.add_argument(
        "--log", action="store_true", help="show Snakemake's log in place of the progress bar"
    )
    parser.add_argument("--version", action="version", version=VERSION)
    return parser


def _take_sweep_files(arguments: list[str]) -> list[str]:
    """Every argument that is no option, no option's value and none of the workflow's targets."""
    taken = [
        argument
        for before, argument in zip(["", *arguments], arguments, strict=False)
        if before not in _TAKE_YAML
        and not re.match(r"-|\w+=", argument)
        and argument.lower().endswith((".yaml", ".yml", ".json"))
        and not _TARGET.fullmatch(argument)
    ]
    arguments[:] = [argument for argument in arguments if argument not in taken]
    if any(not argument.startswith("-") and not argument.isdigit() for argument in arguments):
        from snakemake.cli import get_argument_parser  # only it knows which options take values

        parsed = get_argument_parser().parse_known_intermixed_args(arguments)[0]
        _check_config(parsed.config or [])
        for name in parsed.targets:
            if not _TARGET.fullmatch(os.path.relpath(name)) or _is_own_file(name):
                taken.append(name)
                arguments.remove(name)
    return taken


def _is_own_file(name: str) -> bool:
    """A sweep file that happens to be called as a rule is."""
    return "/" not in name and os.path.isfile(name)


def _check_config(entries: list[str]) -> None:
    for entry in entries:
        name, equals, value = entry.partition("=")
        if equals and re.fullmatch(r"[a-zA-Z_][\w-]*\w", name):
            continue
        *path, key = re.split(r"[:./]", name)
        study = ".".join(path[path[:1] == ["studies"] :]) or "STUDY"
        example = f"studies={{{study}: {{{key}: {value or 'VALUE'}}}}}"
        raise InputError(f"--config cannot read {quoted(entry)}; write {shlex.quote(example)}")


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


def _print_unless_of_profiles(*words: object, **options: Any) -> None:
    if not any("for setting default command line arguments" in str(word) for word in words):
        print(*words, **options)


def _run() -> None:
    options, rest = _parser().parse_known_args()
    files = [Path(name).absolute() for name in (*options.configfile, *_take_sweep_files(rest))]
    for path in files:
        read_sweep_file(path)
    # Snakemake reads only UTF-8, so it gets the files' names and the workflow reads them.
    names = list(map(str, files))
    lock = (options.directory / paths.JOBS / f"{digest(names)}.lock").absolute()
    has_bar = not options.log and not any(map(_ASKS_SNAKEMAKE.match, rest))
    request = {"sweep_files": names, "fresh": options.fresh, "bar": has_bar}
    pointer = lock.with_name(f"{digest(request)}.request.json")
    write_json(pointer, request)
    own = ["--configfile", str(pointer), "--snakefile", str(paths.ROOT / "Snakefile")]
    own += ["--directory", str(options.directory), "--nolock", "--rerun-incomplete"]
    if options.profile:
        bundled = paths.ROOT / "profiles" / Path(options.profile).name
        is_bundled = bundled.is_dir() and not Path(options.profile).exists()
        own += ["--profile", str(bundled) if is_bundled else options.profile]
    elif not any(argument.startswith(_SETS_CORES) for argument in rest):
        own += ["--cores", "all"]

    import snakemake.cli  # late: it takes a second, and bad input need not wait
    import snakemake.logging

    if has_bar:  # Snakemake's own --quiet would hide its errors too
        snakemake.logging.logger.addFilter(lambda record: record.levelno >= logging.WARNING)
        snakemake.cli.print = _print_unless_of_profiles  # that notice bypasses the logger
    if any(map(_DRY_RUN.match, rest)):  # or `hfbsweep -n | head` ends in a traceback
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    with _lock(lock):
        snakemake.cli.main([*own, *rest])


def main() -> int:
    try:
        _run()
    except (InputError, StorageError) as error:
        print(f"hfbsweep: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        return INTERRUPTED
    return 0
