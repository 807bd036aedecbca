"""Each study's folder in reports/ notes its sweep file, so that none is replaced or left unsaid."""

import html
import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from hfbsweep import paths
from hfbsweep.files import read_json, write_json, write_text

Owners = dict[str, Path]  # the sweep file of each folder in this run


def _owner(folder: str) -> str | None:
    return read_json(paths.REPORTS / folder / paths.SOURCE_NOTE).get("file")


def replaced(owners: Owners) -> dict[str, str]:
    """Return a warning for each folder that holds the report of another file's study."""
    return {
        folder: f"warning: {paths.REPORTS / folder} holds the study of the same name in {last}, "
        f"which {os.path.relpath(file)} replaces; a copy stays in {paths.REPLACED / folder}. "
        "Rename one study to have both"
        for folder, file in owners.items()
        if (last := _owner(folder)) not in (None, os.path.relpath(file))
        and file.resolve() != (paths.REPORTS / folder / paths.STUDY_FILE).resolve()  # the same one
    }


def claim(owners: Owners) -> None:
    for folder in replaced(owners):
        shutil.rmtree(paths.REPLACED / folder, ignore_errors=True)
        shutil.copytree(paths.REPORTS / folder, paths.REPLACED / folder)
    for folder, file in owners.items():
        home = paths.REPORTS / folder
        # reports/ may be a link, and then the way back to results/ is not ../..
        note = {"file": os.path.relpath(file), "run": os.path.relpath(Path.cwd(), home.resolve())}
        write_json(home / paths.SOURCE_NOTE, note)


def mark_the_forsaken(owners: Owners) -> Iterator[str]:
    """Find the reports whose studies have left these sweep files, and say so on their pages."""
    files = {os.path.relpath(file) for file in owners.values() if file.is_file()}  # or a mapping
    for note in sorted(paths.REPORTS.glob(f"*/{paths.SOURCE_NOTE}")):
        home = note.parent
        if home.name in owners or (file := _owner(home.name)) not in files:
            continue
        yield f"{home} is of a study that is no longer in {file}; delete it if it is not needed"
        words = f"This study is no longer in {file}, so this report is not kept up to date."
        banner, page = f'<body><p class="notice">{html.escape(words)}</p>', home / "index.html"
        if page.is_file() and banner not in (text := page.read_text(encoding="utf-8")):
            write_text(page, text.replace("<body>", banner, 1))
