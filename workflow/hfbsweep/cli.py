"""The `hfbsweep` command runs Snakemake on the packaged workflow, in any folder."""

import argparse
import atexit
import gc
import os
import re
import shlex
import signal
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hfbcore.for_sweeps import VERSION, InputError, is_disk_full, quoted
from hfbsweep import paths
from hfbsweep.ending import QUIET_VARIABLE, ending
from hfbsweep.files import digest, write_json
from hfbsweep.snakemake_internals import parse_options, profile_file, run_snakemake
from hfbsweep.spec.sweep_file import read_sweep_file

Sweeps = Sequence[tuple[str, dict[str, Any]]]  # each file, with its content
# Options whose answer is in Snakemake's own words.
_ASKS_SNAKEMAKE = re.compile(
    r"-[kfF]*[npqlSDt]|--(dry|quiet|verbose|debug|print|list|lint|summary|detailed|report|touch"
    r"|dag|rulegraph|filegraph|d3dag|delete|cleanup|unlock|archive|logger)"
)
_DRY_RUN = re.compile(r"-[kfFp]*n|--dry")
_PROFILES, _OUR_PROFILES = paths.ROOT / "profiles", ("slurm", "grid-engine", "cluster-generic")
_TAKE_YAML = ("--workflow-profile", "--report-metadata")
# What the workflow makes, and the names of its rules.
_TARGET = re.compile(
    r"reports/.*\.(csv|tex|png|pdf|html)|results/(paper\.checked|jobs/.*\.done|studies/.*\.json)"
    r"|all|reports|paper_(check|page|verdict)"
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
    parser.add_argument(
        "--profile",
        action="append",
        help="slurm, grid-engine, cluster-generic, or your own; of several, the later wins",
    )
    parser.add_argument("--fresh", action="store_true", help="solve every point again")
    parser.add_argument(
        "--log", action="store_true", help="show Snakemake's log in place of the progress bar"
    )
    parser.add_argument("--version", action="version", version=VERSION)
    return parser


def _take_sweep_files(arguments: list[str]) -> list[str]:
    """Take out each argument that is no option, no option's value and none of our targets."""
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
        targets, config = parse_options(arguments)
        _check_config(config)
        for name in targets:
            if not _TARGET.fullmatch(os.path.relpath(name)) or _is_own_file(name):
                taken.append(name)
                arguments.remove(name)
    return taken


def _is_own_file(name: str) -> bool:
    """Say whether this is a sweep file that happens to have the name of a rule."""
    return "/" not in name and os.path.isfile(name)


def _check_config(entries: list[str]) -> None:
    for entry in entries:
        name, equals, value = entry.partition("=")
        if equals and re.fullmatch(r"[a-zA-Z_][\w-]*\w", name):
            continue
        *path, key = re.split(r"[:./]", name)
        top = path.pop(0) if path[:1] in (["studies"], ["paper"]) else "studies"
        study = ".".join(path) or "STUDY"
        example = f"{top}={{{study}: {{{key}: {value or 'VALUE'}}}}}"
        raise InputError(f"--config cannot read {quoted(entry)}; write {shlex.quote(example)}")


def _profiles(named: list[str] | None, rest: list[str]) -> list[str]:
    """Return the options that lay the user's profiles over ours."""
    names = named or list(filter(None, [os.environ.get("SNAKEMAKE_PROFILE")]))
    files = [_PROFILES / "base", *(map(_profile, names) if names != ["none"] else ())]
    options = [f"--profile={file}" for file in files]
    if any(argument.startswith("--workflow-p") for argument in rest):
        return options
    # Left to itself, Snakemake takes any folder named default for the workflow's profile.
    local = Path("profiles", "default")
    is_users = local.is_dir() and local.resolve() != _PROFILES / "default"
    return [*options, f"--workflow-profile={local if is_users else 'none'}"]


def _profile(name: str) -> Path:
    """Find a profile as Snakemake does, and else among ours. It must hold in any folder."""
    ours = os.path.normpath(name).removeprefix("profiles/")
    if file := profile_file(name) or (ours in _OUR_PROFILES and _PROFILES / ours):
        return file
    raise InputError(
        f"--profile {quoted(name)} has no config.yaml, here or in ~/.config/snakemake; "
        f"ours are {', '.join(_OUR_PROFILES)}"
    )


def _run(arguments: list[str] | None, sweeps: Sweeps) -> bool:
    """Run Snakemake, and say whether it has succeeded."""
    options, rest = _parser().parse_known_args(arguments)
    files = [Path(name).absolute() for name in (*options.configfile, *_take_sweep_files(rest))]
    has_bar = not options.log and not any(map(_ASKS_SNAKEMAKE.match, rest))
    # Snakemake reads only UTF-8, and lets a repeated key win, so it gets the files as we read them.
    contents = [*sweeps, *((str(path), read_sweep_file(path)) for path in files)]
    request = {"sweep_files": contents, "fresh": options.fresh, "bar": has_bar}
    name = digest(request | {"sweep_files": [*sweeps, *map(str, files)]})
    pointer = (options.directory / paths.JOBS / f"{name}.request.json").absolute()
    write_json(pointer, request)
    own = ["--configfile", str(pointer), "--snakefile", str(paths.ROOT / "Snakefile")]
    own += ["--directory", str(options.directory), "--nolock", "--rerun-incomplete"]
    own += _profiles(options.profile, rest)
    if has_bar:
        from hfbsweep.running import quiet_log  # late: bad input need not wait for Snakemake

        own = [*quiet_log.register(), *own]
        os.environ[QUIET_VARIABLE] = "1"
    if any(map(_DRY_RUN.match, rest)):  # or `hfbsweep -n | head` ends in a traceback
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    return run_snakemake([*own, *rest], has_bar)


def main(arguments: list[str] | None = None, sweeps: Sweeps = ()) -> int:
    """Run the command. `sweeps` are any that `hfbsweep.run` has read, beside those it names."""
    ending.watch_for_any_signal()
    atexit.register(gc.freeze)  # or leaving would take a last look at every module's objects
    succeeded = False
    try:
        succeeded = _run(arguments, sweeps)
    except (InputError, OSError) as error:
        if is_disk_full(error):
            ending.disk_full = True
        else:
            print(f"hfbsweep: {error}", file=sys.stderr)
            return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        ending.signal_number = ending.signal_number or signal.SIGINT
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # only the last lines are left to print
    if ending.reason and not ending.has_summary:
        print(f"hfbsweep: {ending.reason}", file=sys.stderr)
    return ending.exit_status(succeeded)
