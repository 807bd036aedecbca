"""Labels and styles are tried in Matplotlib before any solve, so that none fails a plot's job."""

import io
import os
import re
import warnings
from pathlib import Path

from hfbcore.for_sweeps import InputError, quoted, read_text, suggestion
from hfbsweep.files import digest
from hfbsweep.spec.keys import PlotKeys

_MOST_STYLE_BYTES = 1_000_000


def check_labels(plot: PlotKeys) -> None:
    for key in ("xlabel", "ylabel", "title"):
        text = getattr(plot, key) or ""
        if "$" in text and (fault := _fault_in_drawing(text, [])):
            raise InputError(
                f"plot: {key} {quoted(text)} is not TeX that Matplotlib reads ({fault}); "
                "for a dollar sign write \\$"
            )


def check_style(names: list[str], folder: Path) -> dict[str, str]:
    """Return each style's name or file. A file gets a hash, so that an edit redraws the plots."""
    styles = {}
    for name in names:
        import matplotlib.style  # late: most studies have no style

        path = (folder / os.path.expanduser(name)).absolute()
        if os.path.isfile(path):
            styles[str(path)] = digest(read_text(path, _MOST_STYLE_BYTES))
        elif name in (known := ["default", *matplotlib.style.available]):
            styles[name] = ""
        else:
            hint = suggestion(name, known) or "; `matplotlib.style.available` lists the names"
            raise InputError(f"style {quoted(name)} is no file and no style of Matplotlib{hint}")
    if styles and (fault := _fault_in_drawing("$a$", list(styles))):
        raise InputError(f"style: Matplotlib cannot draw with it ({fault}); mend or remove it")
    return styles


def _fault_in_drawing(text: str, styles: list[str]) -> str:
    import matplotlib.style  # late: planning a run seldom needs it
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
        last = (str(error).strip().splitlines() or [type(error).__name__])[-1]
        return re.sub(r"^\w+Exception: |\s*\(at char.*", "", last)[:200]
    return ""
