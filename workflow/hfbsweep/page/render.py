"""This module fills the templates, to make self-contained pages. All that goes in is escaped."""

import base64
import platform
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from hfbcore.for_sweeps import VERSION
from hfbsweep.files import write_text
from hfbsweep.store.store import solver_digest


def write_page(path: Path, template: str, **content: Any) -> None:
    loader = FileSystemLoader(Path(__file__).with_name("templates"))
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined)
    environment.filters |= {"cell": cell, "embedded": lambda name: _embedded(path.with_name(name))}
    write_text(path, environment.get_template(template).render(versions=_versions(), **content))


def cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.10g}" if abs(value) > 1e-3 else f"{value:.4g}"
    return "" if value is None else str(value)


def _embedded(image: Path) -> str:
    return "data:image/png;base64," + base64.b64encode(image.read_bytes()).decode()


def _versions() -> str:
    found = [f"hfbcore {VERSION} (code {solver_digest()})", f"Python {platform.python_version()}"]
    for package in ("numpy", "scipy", "matplotlib", "snakemake"):
        try:
            found.append(f"{package} {version(package)}")
        except PackageNotFoundError:  # a job's conda environment has no Snakemake
            continue
    return ", ".join(found)
