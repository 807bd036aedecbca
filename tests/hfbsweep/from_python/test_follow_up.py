"""The example of a follow-up paper: its notebook in a real kernel, and then its workflow."""

import json
import re
import shutil

import nbformat
from matplotlib.image import imread
from nbclient import NotebookClient

from tests.support import ROOT, run

SMALL = {"particles": [4], "kappa": [0, 0.5, 1]}


def test_the_notebook_and_the_workflow(tmp_path):
    shutil.copytree(ROOT / "docs/examples/follow_up", tmp_path, dirs_exist_ok=True)
    notebook = nbformat.read(tmp_path / "follow_up.ipynb", as_version=4)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    shown = json.dumps([cell.get("outputs") for cell in notebook.cells])
    assert "%|" in shown and shown.count('"image/png"') == 1 and "18.06" in shown

    # This is the notebook's grid, so its records serve.
    grid = {"paper_basis": SMALL, "converged": SMALL | {"a": [9, 20], "accuracy": 1e-3}}
    said = run("snakemake", "--cores", 2, "--config", f"studies={json.dumps(grid)}", cwd=tmp_path)
    assert "solved 0 points" in said
    assert re.search(r"\$4\$ & \$13\.46.*\$18\.06\d*\(\d\)\$", (tmp_path / "table.tex").read_text())
    assert imread(tmp_path / "figure.png").shape[:2] == (600, 1400)
