"""Labels and styles are tried in Matplotlib before any solve, so that none fails a plot's job."""

import io
import os
import re
import warnings
from contextlib import chdir
from pathlib import Path
from types import ModuleType
from unittest.mock import patch

from hfbcore.for_sweeps import InputError, quoted, suggestion
from hfbsweep import paths
from hfbsweep.spec.keys import PlotKeys


def check_labels(plot: PlotKeys) -> None:
    for key in ("xlabel", "ylabel", "title", "legend"):
        text = getattr(plot, key) or ""
        if "$" in text and (fault := _fault_in_drawing(text, [])):
            raise InputError(
                f"plot: {key} {quoted(text)} is not TeX that Matplotlib reads ({fault}); "
                "for a dollar sign write \\$"
            )


def check_style(names: list[str], folder: Path) -> dict[str, str | None]:
    """Return the file of each style, or None for one that comes with Matplotlib."""
    files: dict[str, str | None] = {}
    for name in names:
        mpl = plain_matplotlib()
        own = Path(mpl.get_configdir(), "stylelib", f"{name}.mplstyle")
        if os.path.isfile(folder / os.path.expanduser(name)):
            files[name] = name
        elif name in (known := ["default", *mpl.style.available]):
            files[name] = str(own) if own.is_file() else None
        else:
            hint = suggestion(name, known) or "; `matplotlib.style.available` lists the names"
            raise InputError(f"style {quoted(name)} is no file and no style of Matplotlib{hint}")
    styles = [str(folder / os.path.expanduser(f)) if f else name for name, f in files.items()]
    if styles and (fault := _fault_in_drawing("$a$", styles)):
        raise InputError(f"style: Matplotlib cannot draw with it ({fault}); mend or remove it")
    return files


def plain_matplotlib() -> ModuleType:
    """Import Matplotlib without the user's matplotlibrc or backend.

    A report then looks the same for everyone, and a setting for another program cannot fail it.
    """
    settings = {"MPLBACKEND": "agg", "MATPLOTLIBRC": os.devnull}
    with patch.dict(os.environ, settings), chdir(paths.PACKAGE):  # it reads ./matplotlibrc first
        import matplotlib.style
    return matplotlib


def _fault_in_drawing(text: str, styles: list[str]) -> str:
    matplotlib = plain_matplotlib()
    from matplotlib.figure import Figure

    try:
        with warnings.catch_warnings(action="ignore"):
            for file in filter(os.path.isabs, styles):
                matplotlib.rc_params_from_file(file, fail_on_error=True)
            with matplotlib.style.context(styles):
                figure = Figure(figsize=(1, 1))
                figure.text(0, 0, text)
                figure.savefig(io.BytesIO(), format="png", dpi=50)
    except (ValueError, RuntimeError, OSError, KeyError) as error:
        lines = str(error).strip().splitlines() or [type(error).__name__]
        last = next((line[2:] for line in lines if line.startswith("! ")), lines[-1])  # LaTeX's
        return re.sub(r"^\w+Exception: |\s*\(at char.*", "", last)[:200]
    return ""
