"""Make the figure and the table of a follow-up paper, from the reports of sweep.yaml."""

from pathlib import Path

import matplotlib.pyplot as plt

import hfbsweep

in_a_box = hfbsweep.Results("reports/paper_basis")
converged = hfbsweep.Results("reports/converged")

plt.rcParams.update({"font.family": "STIXGeneral", "mathtext.fontset": "stix", "pdf.fonttype": 42})
plt.rc("lines", markersize=4)
figure, (left, right) = plt.subplots(1, 2, figsize=(7, 3), sharey=True, layout="constrained")
four = {"x": "kappa", "where": {"particles": 4}}

converged.plot(crossings="hf_binding", legend="HF, converged and with no box", ax=left, **four)
in_a_box.plot(crossings="hf_homo", legend="HF, the paper's box and criterion", ax=left, **four)
right.set_prop_cycle(color=["tab:blue", "tab:green"])
converged.plot(crossings=["hf_binding", "hfb_binding"], ylabel="", ax=right, **four)
right.text(0.25, 17, "bound")
right.text(0.6, 11.5, "unbound")
for letter, axes in zip("ab", (left, right), strict=True):
    axes.set_title(f"({letter})", loc="left")
    axes.legend(loc="upper left", frameon=False)
left.set_ylim(top=21.5)
figure.savefig("figure.pdf")
figure.savefig("figure.png", dpi=200)

table = converged.table("crossings", rows="particles", columns=["zero_of", "kappa"])
table = table.rename(columns={"hf_binding": "HF", "hfb_binding": "HFB"})
Path("table.tex").write_text(table.rename_axis(columns=["theory", "kappa"]).to_latex())
