"""The `hfbcore` command solves one point and prints its result."""

import argparse
import json
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from tqdm import tqdm

import hfbcore
from hfbcore.errors import InputError, StorageError, is_disk_full, printed_warnings, quoted
from hfbcore.input.keys import FIELDS
from hfbcore.input.tables.yaml_file import parse_yaml, read_yaml
from hfbcore.input.values import locate_tables
from hfbcore.points import make_point

BAD_INPUT, NOT_CONVERGED, INTERRUPTED = 2, 3, 130


def _parser() -> argparse.ArgumentParser:
    keys = "\n".join(f"  {name:<16} {field.description}" for name, field in FIELDS.items())
    parser = argparse.ArgumentParser(
        prog="hfbcore",
        usage="hfbcore solve [point.yaml] [name=value ...] [options]",
        description="Solve one spherical HF or HFB problem.\n\n"
        "  hfbcore solve particles=16 interaction=gravity\n"
        "  hfbcore solve nucleus=120Sn interaction=D1S",
        epilog=f"names (any other is a parameter of a formula):\n{keys}\n\n"
        "exit status: 0 converged, 1 out of disk or memory, 2 bad input, 3 not converged",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("command", choices=["solve"])
    parser.add_argument(
        "point", nargs="*", help="a YAML file, and name=value pairs that override it"
    )
    parser.add_argument("--json", action="store_true", help="print the record as one JSON object")
    parser.add_argument("--save", type=Path, metavar="FILE", help="write the state to this file")
    parser.add_argument("--start", type=Path, metavar="FILE", help="start from a saved state")
    parser.add_argument("--version", action="version", version=hfbcore.__version__)
    return parser


def _read_point(arguments: list[str]) -> dict[str, Any]:
    """Return the values of a YAML file, if one comes first, overridden by the name=value pairs."""
    values: dict[str, Any] = {}
    if arguments and ("=" not in arguments[0] or os.path.isfile(arguments[0])):
        path, arguments = Path(arguments[0]), arguments[1:]
        content = read_yaml(path)
        if not isinstance(content, dict) or "studies" in content:
            raise InputError(
                f"{path} should hold one point as `name: value` lines; for studies use hfbsweep"
            )
        values = locate_tables(content, path.parent)
    pairs: dict[str, Any] = {}
    for argument in arguments:
        name, equals, value = (part.strip() for part in argument.partition("="))
        if not (name and equals and value):
            raise InputError(
                f"expected name=value, not {quoted(argument)}; quote a value that has spaces"
            )
        if name in pairs:
            raise InputError(f"{name} is given twice; keep one")
        pairs[name] = parse_yaml(value, name) if value.startswith("{") else value
    return values | pairs


def _solve(options: argparse.Namespace) -> int:
    values = _read_point(options.point)
    point = make_point(values)  # before SciPy loads, so that a mistake is answered at once
    if options.save and (options.save.is_dir() or not options.save.parent.is_dir()):
        raise InputError(f"--save {options.save}: give a file name in a folder that exists")
    from hfbcore.results.summary import summary

    with tqdm(bar_format="{elapsed} {desc}", disable=None, leave=False, delay=0.5) as bar:

        def progress(text: str) -> None:
            bar.set_description_str(text, refresh=False)
            bar.update()

        result = hfbcore.solve(values, start=options.start, progress=progress)
    text = json.dumps(result.record) if options.json else summary(result, point.in_nuclear_units)
    print(text, flush=True)
    for warning in result.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    if options.save:
        result.state.save(options.save)
    return 0 if result.converged else NOT_CONVERGED


def main(arguments: list[str] | None = None) -> int:
    options = _parser().parse_intermixed_args(arguments)
    try:
        with printed_warnings("hfbcore"):
            return _solve(options)
    except (InputError, StorageError) as error:
        return _failed(str(error), BAD_INPUT if isinstance(error, InputError) else 1)
    except MemoryError:
        return _failed("out of memory; free some, or use a smaller basis or a looser accuracy")
    except KeyboardInterrupt:
        return _failed("interrupted", INTERRUPTED)
    except BrokenPipeError:
        return INTERRUPTED
    except OSError as error:
        if not is_disk_full(error):
            raise
        with suppress(OSError):
            sys.stdout.close()  # or Python tries again as it exits
        return _failed("cannot print the result: the disk is full; free some space")


def _failed(message: str, status: int = 1) -> int:
    print(f"hfbcore: {message}", file=sys.stderr)
    return status
