"""This module writes words, numbers and tables as LaTeX. A user's text stays text."""

import re
import unicodedata
from typing import Any

import pandas as pd

from hfbsweep.spec.columns import our_column

SYMBOLS = {
    "particles": "$N$",
    "neutrons": "$N$",
    "protons": "$Z$",
    "temperature": "$T$",
    "n_b": "$N_b$",
    "r_max": r"$r_\mathrm{max}$",
    "pairing_gain": r"$E_\mathrm{HF} - E_\mathrm{HFB}$",
    "pairing_norm": r"$\Vert A\Vert$",
    "s2n": "$S_{2n}$",
    "s2p": "$S_{2p}$",
    "above_measured": r"$E - E_\mathrm{AME2020}$",
    "hfb_mu": r"$\mu$",
}
_HEADINGS = {"l_max": r"$\ell_\mathrm{max}$", "zero_of": "search", "of": "quantity"}
_GREEK = [
    "alpha",
    "beta",
    "gamma",
    "delta",
    "epsilon",
    "zeta",
    "eta",
    "theta",
    "iota",
    "kappa",
    "lambda",
    "mu",
    "nu",
    "xi",
    "pi",
    "rho",
    "sigma",
    "tau",
    "upsilon",
    "phi",
    "chi",
    "psi",
    "omega",
    "Gamma",
    "Delta",
    "Theta",
    "Lambda",
    "Xi",
    "Pi",
    "Sigma",
    "Phi",
    "Psi",
    "Omega",
]
_SIGNS = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{sign: "{" + sign + "}" for sign in "[*"},  # after \\ these would be its argument
    **{sign: f"${sign}$" for sign in "<>|"},
    **{sign: f"$^{n}$" for n, sign in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{sign: rf"${name}$" for sign, name in {"ℓ": r"\ell", "−": "-", "∞": r"\infty"}.items()},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "\n": " ",
}
for _name in _GREEK:
    _letter = f"{'CAPITAL' if _name.istitle() else 'SMALL'} LETTER {_name.replace('bda', 'da')}"
    _SIGNS[unicodedata.lookup(f"GREEK {_letter}")] = rf"$\{_name}$"
_NUMBER = re.compile(r"(-?\d+\.?\d*(?:\([\d?]\))?)(?:e([-+]?\d+))?( \(\w+\))?")


def as_tex(words: str) -> str:
    return "".join(_SIGNS.get(sign, sign) for sign in words)


def symbol_of(name: str) -> str | None:
    """Return a user's name as mathematics, if it is a Latin or a Greek letter."""
    if name in _GREEK:
        return rf"$\{name}$"
    return f"${name}$" if re.fullmatch("[A-Za-z]", name) else None


def heading_tex(name: str) -> str:
    """Write a key as its symbol, and one of our columns in words."""
    column = our_column(name)
    words = as_tex(column.title if column else name)
    return _HEADINGS.get(name) or SYMBOLS.get(name) or symbol_of(name) or words


def label_tex(key: Any, value: Any) -> str:
    """Write a value of a key. A `label` is text, even where it looks like a number."""
    if key in ("of", "zero_of", "along") or (key is None and isinstance(value, str)):
        return heading_tex(value)
    return as_tex(str(value)) if key == "label" else cell_tex(value)


def cell_tex(value: Any) -> str:
    """Write a number as mathematics, with any error and power of ten, and all else as text."""
    text = f"{value:.12g}" if isinstance(value, float) else str(value)
    if not (number := _NUMBER.fullmatch(text)):
        return as_tex(text)
    digits, power, remark = number.groups()
    times = rf"\times10^{{{int(power)}}}" if power else ""
    return f"${digits}{times}${remark or ''}"


def _latex(frame: pd.DataFrame, *arguments: Any, **options: Any) -> Any:
    """Let pandas lay out a table whose cells are TeX already. It needs no package but booktabs."""
    usual = {"escape": False, "multirow": False, "multicolumn_format": "c"}
    with pd.option_context("styler.render.max_elements", 2**62):  # or a long one is cut short
        return pd.DataFrame(frame).to_latex(*arguments, **usual | options)


def tabular(frame: pd.DataFrame, layout: str, note: str) -> str:
    """Return a table of TeX cells with a note under it, as a file that needs no package at all."""
    text = _latex(frame, index=False, column_format=layout)
    last = rf"\multicolumn{{{len(layout)}}}{{l}}{{\footnotesize {note}}} \\"
    text = re.sub(r"(?m)^\\(top|mid|bottom)rule$", r"\\hline", text)
    return text.replace("\n\\end{tabular}", f"\n{last}\n\\end{{tabular}}")


class TextTable(pd.DataFrame):
    """This is a DataFrame of texts, whose `to_latex` escapes them unless told not to."""

    @property
    def _constructor(self) -> type:
        return TextTable

    def to_latex(self, *arguments: Any, escape: bool = True, **options: Any) -> Any:
        frame = self
        if escape:
            frame = frame.map(lambda cell: cell_tex(cell) if isinstance(cell, str) else cell)
            frame = frame.set_axis(_labels_tex(self.index)).set_axis(
                _labels_tex(self.columns), axis=1
            )
        return _latex(frame, *arguments, **options)


def _labels_tex(labels: pd.Index) -> pd.Index:
    levels = [
        pd.Index([label_tex(name, value) for value in labels.get_level_values(level)])
        for level, name in enumerate(labels.names)
    ]
    names = [name and heading_tex(str(name)) for name in labels.names]
    return (
        pd.MultiIndex.from_arrays(levels, names=names) if levels[1:] else levels[0].rename(*names)
    )
