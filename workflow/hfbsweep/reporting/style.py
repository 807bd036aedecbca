"""One look for every figure, and how figures are saved."""

import re
from pathlib import Path

import matplotlib as mpl
from matplotlib.figure import Figure

from hfbcore.io.atomic import atomic_file
from hfbcore.point.columns import BY_SPECIES

# Okabe and Ito's palette, which stays distinct under all common colour blindness.
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, BLACK, YELLOW = PALETTE = (
    "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#F0E442",
)  # fmt: skip
GREY = "#666666"

mpl.rcParams.update(
    {
        "font.family": ["STIXGeneral", "DejaVu Serif"],
        "mathtext.fontset": "stix",
        "font.size": 11,
        "axes.titlesize": 11,
        "legend.fontsize": 9.5,
        "legend.frameon": False,
        "lines.linewidth": 1.4,
        "lines.markersize": 3.5,
        "axes.formatter.useoffset": False,
        "axes.formatter.use_mathtext": True,
        "axes.formatter.limits": (-4, 5),
        "xtick.direction": "in",
        "ytick.direction": "in",
        "figure.constrained_layout.use": True,
        "pdf.fonttype": 42,  # journals refuse Type 3
    }
)

_LABELS = {
    "particles": "$N$",
    "a": "$a$",
    "g": "$g$",
    "kappa": r"$\kappa$",
    "n_b": "$n_b$",
    "r_max": r"$r_\mathrm{max}$",
    "l_max": r"$\ell_\mathrm{max}$",
    "hf_energy": r"$E_\mathrm{HF}$",
    "hfb_energy": r"$E_\mathrm{HFB}$",
    "pairing_gain": r"$E_\mathrm{HF} - E_\mathrm{HFB}$",
    "pairing_norm": r"pairing norm $\Vert A\Vert$",
    "hf_free_energy": r"$F_\mathrm{HF}$",
    "hfb_free_energy": r"$F_\mathrm{HFB}$",
    "s2n": "$S_{2n}$",
    "s2p": "$S_{2p}$",
    "measured_s2n": "$S_{2n}$, AME2020",
    "measured_s2p": "$S_{2p}$, AME2020",
    "measured_energy_per_nucleon": "AME2020",
    "above_measured": r"$E - E_\mathrm{AME2020}$",
    "hf_homo": "highest occupied HF level",
    "hfb_mu": r"chemical potential $\mu$",
}

_UNITS = {
    "fm": r"^hfb?_.*(radius|skin)",
    "MeV": r"^(measured_)?s2[np]|_measured$"
    r"|^(hfb?|pairing|measured)_.*(energy|gap|mu|homo|gain|curvature)",
}


def text(value: object) -> str:
    """A user's words or number, safe from being read as mathematics."""
    words = f"{value:.6g}" if isinstance(value, float) else str(value)
    return (words if len(words) <= 32 else words[:29] + "...").replace("$", r"\$").lstrip("_")


def label(column: str) -> str:
    words = [word.upper() if word in ("hf", "hfb") else word for word in column.split("_")]
    if column in BY_SPECIES:
        words[-2:] = f"{words[-2]},", {"n": "neutrons", "p": "protons"}[words[-1]]
    return _LABELS.get(column) or text(" ".join(words))


def axis_label(columns: list[str], in_mev: bool) -> str:
    """What several columns share, and for a real nucleus its unit."""
    shared = {
        re.sub(r"^(hfb?|measured)_|(?<=[a-z])_[np]$" if in_mev else "^hfb?_", "", y)
        for y in columns
    }
    words = ",\n".join(map(label, shared if len(shared) == 1 < len(columns) else columns))
    units = {
        next((unit for unit, names in _UNITS.items() if re.search(names, y)), "") for y in columns
    }
    return f"{words} ({unit})" if in_mev and len(units) == 1 and (unit := units.pop()) else words


def save(figure: Figure, stem: Path) -> None:
    for suffix, options in (("png", {"dpi": 200}), ("pdf", {"metadata": {"CreationDate": None}})):
        with atomic_file(stem.with_name(f"{stem.name}.{suffix}")) as stream:
            figure.savefig(stream, format=suffix, **options)
        figure.set_layout_engine("none")  # laying out is the slow part, and once is enough
