"""Points tables and potential tables as people and programs save them, and shell notation."""

import csv
import datetime
import random
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from hfbcore.errors import InputError
from hfbcore.input.filling import read_filling
from hfbcore.input.tables.tabulated import read_table
from hfbsweep.analysis.csv_files import write_rows
from hfbsweep.spec.tables.reading import read_points
from tests.support import load_studies

LABELS = [
    *["#1", "run #2", "a;b", "1,5", "007", "% 3", "!x", "//y", "#tag", "a|b", "x\ty", "1e3"],
    *['say "hi"', '"', '"q"', "two\nlines", "a\n\n# b", "'t Hooft", "'q'", "-dash", "1–2", "α β"],
    *["a", "label", "nan", "wow ! yes", "#N/A", "sep=;", "1,234", "2.50", "back\\slash"],
]
TWO = [{"particles": 4, "a": 12.5}, {"particles": 6, "a": 20}]
HEAD = "label,particles,a\n"
ROWS = "0.5,-2.25\n1,-1.5\n1.5,-0.001\n2,0\n"
PAIRS = [line.split(",") for line in ROWS.split()]


def labelled(*labels):
    return [{"label": label, **point} for label, point in zip(labels, TWO, strict=True)]


def points(path):
    return [
        {key: cell if key in ("label", "interaction") else float(cell) for key, cell in row.items()}
        for _, row in read_points(path, {"a", "kappa"})[0]
    ]


def assert_potential(path):
    table = read_table(path)
    assert (table.r.tolist(), table.values.tolist()) == ([0.5, 1, 1.5, 2], [-2.25, -1.5, -0.001, 0])


def assert_said(caplog, word):
    assert [word in message for message in caplog.messages] == ([True] if word else [])


def each(pattern):
    return "".join(pattern.format(i=i, r=r, v=v) + "\n" for i, (r, v) in enumerate(PAIRS))


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        return tmp_path / "t.csv"

    return save


@pytest.fixture
def workbook(tmp_path):
    def save(merge=None, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        if merge:
            sheet.merge_cells(merge)
        book.save(tmp_path / "t.xlsx")
        return tmp_path / "t.xlsx"

    return save


def random_points(rng, labels, gaps):
    columns = rng.sample(["particles", "a", "kappa"], rng.randint(1, 3)) + ["label"] * bool(labels)
    rng.shuffle(columns)
    rows = []
    for _ in range(rng.randint(1, 6)):
        kept = [column for column in columns if rng.random() >= gaps] or columns
        numbers = [rng.randint(1, 30), round(rng.uniform(-9, 9), 9), 1.25e-7]
        rows.append({c: rng.choice(labels if c == "label" else numbers) for c in kept})
    return columns, rows


def by_csv(**options):
    def write(path, columns, rows):
        with path.open("w", newline="", encoding="utf-8") as stream:
            writer = csv.DictWriter(stream, columns, **options)
            writer.writeheader()
            writer.writerows(rows)

    return write


def by_pandas(**options):
    return lambda path, columns, rows: pd.DataFrame(rows, columns=columns).to_csv(path, **options)


def by_excel(**options):
    return lambda path, columns, rows: pd.DataFrame(rows, columns=columns).to_excel(path, **options)


def by_numpy(delimiter, between, **options):
    def write(path, columns, rows):
        cells = [[row.get(column, np.nan) for column in columns] for row in rows]
        np.savetxt(path, cells, delimiter=delimiter, header=between.join(columns), **options)

    return write


WRITERS = {
    **{name: (by_csv(dialect=name), LABELS, 0.3) for name in ("excel", "excel-tab", "unix")},
    **{f"csv {d}": (by_csv(delimiter=d), LABELS, 0.3) for d in ";|"},
    "csv space": (by_csv(delimiter=" "), [label for label in LABELS if "\t" not in label], 0),
    "csv space quoted": (by_csv(delimiter=" ", quoting=csv.QUOTE_NONNUMERIC), LABELS, 0.3),
    **{f"pandas {d}": (by_pandas(sep=d, index=False), LABELS, 0.3) for d in ",;\t|"},
    "pandas index": (by_pandas(), LABELS, 0.3),
    "pandas european": (by_pandas(sep=";", decimal=",", encoding="utf-16"), LABELS, 0.3),
    "xlsx": (by_excel(index=False), LABELS, 0.3),
    "xlsx index": (by_excel(startrow=2, startcol=1), LABELS, 0.3),
    **{f"numpy {d}{b}": (by_numpy(d, b), [], 0.3) for d in " ,\t;" for b in " ,"},
    "numpy bare": (by_numpy(",", ",", comments=""), [], 0.3),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_written_tables_come_back_the_same(tmp_path, writer):
    write, labels, gaps = WRITERS[writer]
    rng, path = random.Random(writer), tmp_path / ("t.xlsx" if "xlsx" in writer else "t.csv")
    for _ in range(25 if "xlsx" in writer else 150):
        columns, rows = random_points(rng, labels, gaps)
        write(path, columns, rows)
        assert points(path) == rows, (columns, rows)


def test_a_written_report_gives_its_labels_and_formulas_back(tmp_path):
    rows = [{"label": label, "interaction": "-a/r"} for label in ("=A1", "-x", "@y", "+z", "'w")]
    write_rows(tmp_path / "table.csv", rows, ["label", "interaction"])
    assert points(tmp_path / "table.csv") == rows


@pytest.mark.parametrize(
    ("text", "expected", "word"),
    [
        (HEAD + "run #1,4,12.5\nrun #2,6,20\n", labelled("run #1", "run #2"), ""),
        (HEAD + '"#1",4,12.5\n"# b" ,6,20\n', labelled("#1", "# b"), ""),
        (HEAD + "#1,4,12.5\n%2,6,20\n", labelled("#1", "%2"), "lines 2, 3: read as a point"),
        (HEAD + "A,4,12.5\n# old,5,1\nB,6,20\n", labelled("A", "B"), "line 3: skipped as a comm"),
        (HEAD + '"He\ncore",4,12.5\nB,6,20\n', labelled("He\ncore", "B"), ""),
        (HEAD + '"Big" one,4,12.5\n5" disc,6,20\n', labelled('"Big" one', '5" disc'), ""),
        (HEAD + "A,4,12.5\nB,6,20\nSource: me\n", labelled("A", "B"), "line 4: skipped as a foot"),
        (HEAD + "A,4,12.5\nB,6,20\nSource: Li, 2020\n", labelled("A", "B"), "line 4: skipped"),
        ("particles;a\n4;12,5\n6;20\n;\nTotal;32,5\n", TWO, "line 5: skipped as a footer"),
        ("particles a\n4 12.5\n6 20\nfrom my notes\n", TWO, "line 4: skipped as a footer"),
        ("particles,a,label\n4,12.5,a;b\n6,20,c;d\n", labelled("a;b", "c;d"), ""),
        ("particles\ta\n4\t\n\t20\n", [{"particles": 4}, {"a": 20}], ""),
        ("# particles a\n4 12.5\n6 20\n", TWO, ""),
        ("# a kappa particles\nparticles a\n4\t12.5 # b\n#5 1\n6 20 ! c\n", TWO, ""),
        ('# a,"open\nparticles,a\n4,12.5 # x, y\n# shut"\n6,20, # z\n', TWO, ""),
        ("Scan of a and kappa and particles\nparticles,a\n4,12.5\n6,20\n", TWO, ""),
        ("kappa,1\nparticles,a\n4,12.5\n6,20\n", TWO, "line 1: skipped as a title"),
        ("particles,a\n4,12.5\nparticles,a\n6,20\n", TWO, ""),
        ("particles a    kappa\n4         12.5\n6         20\n", TWO, "lines 2, 3: fewer cells"),
        (",particles,a\n0,4,12.5\n1,6,20\n", TWO, "line 1: unused column 1 (no name)"),
        ('particles,remarks,a\n4,"see #3, 1,5",12.5\n6,,20\n', TWO, "unused column 'remarks'"),
        ("element,information,particles,a\nHe,x,4,12.5\nC,y,6,20\n", TWO, "unused columns"),
        ('particles,a,label\n4,12.5,"x, y" # c\n6,20,z\n', labelled("x, y", "z"), ""),
        ("A,Particles\n4,4\n", [{"particles": 4}], "unused column 'A'"),
        ("interaction,V0\n-V0/r,2\n", [{"interaction": "-V0/r", "V0": 2}], ""),
        ('particles,a,note\n4,12.5,"\n6,20,"\n', TWO[:1], None),
    ],
)
def test_points_tables(saved, caplog, text, expected, word):
    assert points(saved(text)) == expected
    if word is None:
        assert "line 2: a quoted cell runs over several lines" in caplog.text
    else:
        assert_said(caplog, word)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("particles a kappa\n4 12.5 0\n6      1\n", "line 3: cells for 2 of 3 names"),
        ("particles,rmax\n4,3\n", "line 1: unknown key 'rmax'; did you mean 'r_max'"),
        ("kapa\n4\n", "line 1: unknown key 'kapa'; did you mean 'kappa'"),
        ("a,Kappa\n4,1\n", "did you mean 'kappa'"),
        ("particles,a (MeV)\n4,1\n", "did you mean 'a'"),
        ("N,a\n4,1\n", "did you mean 'particles'"),
        ("lable,a\nHe,1\n", "did you mean 'label'"),
        ("particles a\n6,20\n", "line 2: the separator is not the header's"),
        ("label a\nrun #2 4\n", "line 2: cells for 1 of 2 names"),
        ("particles,a\n4,2\nparticles,a,kappa\n6,1,2\n", "line 3: a second header"),
        ("a,a\n1,2\n", "'a' comes twice"),
        ("particles,a\n4,12,5\n", "line 2: a cell has no column name"),
        (HEAD + '"A,4,12.5\nB,6,20\n', "line 2: a quote is not closed"),
        ("particles;a\n4;1,234\n", "line 2: cannot tell"),
        ("interaction\n1/r\n2r\n", r"line 3: .*write 2\*r"),
        ("4,12.5\n6,20\n", "needs a header"),
        (HEAD, "a row for each point"),
        ("", "needs a header"),
    ],
)
def test_a_doubtful_points_table_is_refused_for_its_cause(saved, text, words):
    with pytest.raises(InputError, match=words):
        points(saved(text))


def test_a_file_that_mixes_encodings_is_refused(tmp_path):
    (tmp_path / "t.csv").write_bytes("label,a\nαβγ,1\n".encode() + b"\xe9,2\n")
    with pytest.raises(InputError, match="mixes encodings; save it"):
        points(tmp_path / "t.csv")


def test_studies_that_share_a_table_name_its_unused_column_once(saved, caplog):
    path = saved("label,A,particles\n007,4,4\n7,16,16\n")
    study = {"interaction": "nuclear", "a": 20, "kappa": 1, "points": path.name}
    first, _ = load_studies({"studies": {"one": study, "two": study}}, path.parent)
    assert [(e.place["label"], e.values["a"]) for e in first.entries] == [("007", 20), ("7", 20)]
    assert_said(caplog, "unused column 'A'")


@pytest.mark.parametrize(
    ("text", "word"),
    [
        ("V,r\n" + each("{v},{r}"), ""),
        ("V (MeV)  r (fm)\n" + each("{v} {r}"), ""),
        ("# energy distance\n" + each("{v},{r}"), ""),
        (each("{r}\u00a0{v}"), ""),
        ("V vs r\n" + each("{r} {v}"), ""),
        ("Energy curve\n" + each("{r} {v}"), "under 'Energy' is read as r"),
        ("W(r);bond length\nMeV;fm\n" + each("{v};{r}"), ""),
        ("# uniform r\n" + each("{r} {v}"), ""),
        ('"r\n(fm)",V\n' + ROWS, ""),
        (",r,V\n" + each("{i},{r},{v}"), "column 1 is unused"),
        ("r,V,remark\n" + each("{r},{v},run #{i}; ok"), "column 'remark' is unused"),
        (ROWS + "Source: Li 2020\n", "line 5: skipped as a footer"),
        ("fit,of,degree,3\n" + ROWS, "line 1: skipped as a title"),
        ("0,inf\n" + ROWS, "line 1: inf at r = 0"),
        ("4 0.5\n" + each("{r} {v}"), "line 1: skipped as the count"),
        ("0.5,4\n" + ROWS, "line 1: skipped as the count"),
        ("A well\n3,2.0\n" + ROWS, "line 2: skipped as the count"),
        ("4,0.5\n" + "\n".join(ROWS.split()[::-1]), "line 1: skipped as the count"),
    ],
)
def test_potential_tables(saved, caplog, text, word):
    assert_potential(saved(text))
    assert_said(caplog, word)


@pytest.mark.parametrize(
    ("text", "word"),
    [
        ("82,208\n" + ROWS, "line 1: read as r and its value"),
        (ROWS + "0,0\n", "line 5: read as r and its value"),
        ("0,4\n" + ROWS, ""),
        ("4,0.5\n3.5,1\n3,2\n2.5,3\n2,4\n", ""),
    ],
)
def test_an_end_row_that_may_be_data_is_kept(saved, caplog, text, word):
    assert len(read_table(saved(text)).r) == 5
    assert_said(caplog, word)


@pytest.mark.parametrize(
    "parameters",
    [[["V0", "a"], [15, 0.65]], [[name, 1, 0.1] for name in ("V0", "R", "kappa", "particles")]],
)
def test_a_sheet_of_parameters_is_passed_over(workbook, parameters):
    rows = [[float(r), float(v)] for r, v in PAIRS]
    assert_potential(workbook(settings=parameters, data=rows, more=[*rows, [3, 0]]))
    table = [["particles", "a"], [4, 12.5], [6, 20]]
    assert points(workbook(settings=[["r_max", 9], ["l_max", 1]], data=table)) == TWO


@pytest.mark.parametrize(
    ("merge", "row", "expected"),
    [
        ("C2:D2", ["x", 8, None, None], {"label": "x", "a": 8, "kappa": 8}),
        ("B2:C2", ["x", None, 1, None], {"label": "x", "kappa": 1}),
        ("D2:E2", ["x", 8, 1, None], {"label": "x", "a": 8, "kappa": 1}),
    ],
)
def test_a_value_merged_across_holds_for_its_columns(workbook, merge, row, expected):
    rows = [[None, "label", "a", "kappa"], [None, *row]]
    assert points(workbook(data=rows, merge=merge)) == [expected]


def test_the_column_numbers_of_pandas_get_a_word(tmp_path, caplog):
    pd.DataFrame(np.array(PAIRS, float)).to_csv(tmp_path / "v.csv", index=False)
    read_table(tmp_path / "v.csv")
    assert_said(caplog, "line 1: 0 and 1 are read as")


def test_fortran_exponents_of_three_digits(saved):
    table = read_table(saved(" 0.1 0.9+101\n 0.5 0.4E+01\n 1.0 0.2D-50\n 2.0 -0.1234-100\n"))
    assert table.values.tolist() == [0.9e101, 4, 0.2e-50, -0.1234e-100]


def test_workbooks_hold_either_kind_of_table(workbook, caplog):
    rows = [[None, float(v), float(r)] for r, v in PAIRS]
    assert_potential(workbook(notes=[["Read me"]], data=[["A title"], [None, "V", "r"], *rows]))
    assert_said(caplog, "sheet 'data' is read, and not 'notes'")
    today = datetime.date(2024, 1, 2)
    rows = [["label", "particles", "a", "note"], ["x", 4, 12.5, today], [today, None, 20, "=B2"]]
    assert points(workbook(data=rows, merge="B2:B3")) == [
        {"label": "x", "particles": 4, "a": 12.5},
        {"label": "2024-01-02", "particles": 4, "a": 20},
    ]


@pytest.mark.parametrize("line", [2, 6])
@pytest.mark.parametrize(
    ("cell", "words"),
    [("=1+1", "the formula in cell A. has no saved value"), (datetime.date(2024, 5, 1), "a date")],
)
def test_a_cell_without_a_number_is_named(workbook, line, cell, words):
    rows = [[float(r), float(v)] for r, v in PAIRS]
    rows.insert(line - 2, [cell, 1])
    for read, header in ((points, ["a", "kappa"]), (read_table, ["r", "V"])):
        with pytest.raises(InputError, match=f"line {line}: .*{words}"):
            read(workbook(data=[header, *rows]))


def test_a_formula_gives_its_saved_value(workbook, tmp_path):
    with (
        zipfile.ZipFile(workbook(data=[["a"], ["=1+1"]])) as source,
        zipfile.ZipFile(tmp_path / "saved.xlsx", "w") as target,
    ):
        for name in source.namelist():
            content = source.read(name).replace(b"<v />", b"<v></v>")
            target.writestr(name, content.replace(b"<v></v>", b"<v>2</v>"))
    assert points(tmp_path / "saved.xlsx") == [{"a": 2}]


def test_a_damaged_or_empty_workbook_is_refused(workbook):
    path = workbook(data=[])
    with pytest.raises(InputError, match="no visible sheet with cells"):
        points(path)
    for content in (path.read_bytes()[:900], b"\xd0\xcf\x11\xe0" + bytes(600)):
        path.write_bytes(content)
        with pytest.raises(InputError, match=r"save it again as \.xlsx or CSV"):
            points(path)


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        ("1s2 2s2 2p6", {0: 4, 1: 6}),
        ("1s²2s²2p⁶3s²3p⁶4s²3d¹⁰", {0: 8, 1: 12, 2: 10}),
        ("1S^2, 2s^0.5", {0: 2.5}),
        ("1s2 1p6 1d10 2s2 1f14 2p3", {0: 4, 1: 9, 2: 10, 3: 14}),
        ("s4p6", {0: 4, 1: 6}),
    ],
)
def test_shells_are_summed_by_sector(text, counts):
    assert read_filling(text) == counts


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1s3", "3 particles in 1s, which holds 2"),
        ("1s1 1s1", "shell 1s twice"),
        ("1s1 2s1", "in 2s while 1s is not full"),
        ("1s2 3p1", "in 3p while 2p is not full"),
        ("1s2 2p6 2d1", "while 1p is not full .atoms have no 2d"),
        ("0s2", "no shell 0s"),
        ("[He] 2s2", "every shell with its count"),
        ("1s2 p6", "should list"),
    ],
)
def test_shells_that_no_count_by_sector_expresses_are_refused(text, words):
    with pytest.raises(InputError, match=words):
        read_filling(text)
