"""Candidate and scenario files as people save them."""

import gzip
import io
import re

import numpy as np
import pytest
from pytest import approx

from omrp_core import InputError, assess, load_problem, read_text, solve
from omrp_core._io import disk
from omrp_core._io.candidates import read_candidate
from omrp_core._io.scenarios import read_scenarios

NAMES = ["x[1,2]", "größe", "z"]
VALUES = [1.5, 2000, -3]
TABLE = '"x[1,2]",größe,z\n1.5,2000,-3\n0.25,1,2\n'


def saved(tmp_path, content, name="file.csv"):
    if isinstance(content, np.ndarray):
        np.save(buffer := io.BytesIO(), content)
        content = buffer.getvalue()
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return tmp_path / name


@pytest.mark.parametrize(
    "content",
    [
        "[1.5, 2000, -3]",
        '{"z": -3, "x[1,2]": 1.5, "größe": 2000}',
        'name,value\nz,-3\n"x[1,2]",1.5\ngröße,2000\n',
        "Product,Quantity,Unit\nz,-3,t\nx[1,2],1.5,\ngröße,2000,kg\n",
        "Plan\nSite;Product;Unit;Quantity\nA;z;t;-3\nA;x[1,2];t;1,5\nB;größe;kg;2000\n",
        "x[1,2],1.5\ngröße,2000\nz,-3",
        "# node, name, value\nROOT, x[1,2], 1.5\nROOT, größe, 2000\nROOT, z, -3\n",
        "Plan 2027\n\nName;Wert\nX[1,2];1,5\nGRÖßE;2000\nz;-3\n".encode("cp1252"),
        "3\n1.5\n2000\n-3\n",
        "1.5 2000 -3",
        '"x[1,2]",größe,z\n1.5,2000,-3\n',
        np.array(VALUES),
    ],
)
def test_candidate_files(tmp_path, content):
    assert read_candidate(saved(tmp_path, content), NAMES).x.tolist() == VALUES


@pytest.mark.parametrize("text", ["1.5,2000,-3", "z=-3, x[1,2]=1.5, größe=2e3", "[1.5, 2000, -3]"])
def test_inline_candidates(text):
    assert read_candidate(text, NAMES).x.tolist() == VALUES


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x[1,2],1\nz,2", "missing for größe"),
        ("x[1,2],1\nz,2\nz,3\ngröße,1", "row 3: z is repeated"),
        ('{"z": 1, "z": 2}', "z is repeated"),
        ("x[1,2],1\nz,2\ngröße,1\nw,4", "row 4: 'w' is unknown"),
        ("name,value\n,units\nz,2\ngröße,two", "row 4, größe: 'two' is not"),
        ("3\n1\n2\n", "begins with the count 3 and has 2 values"),
        ("[1, NaN, 2]", "größe must be a finite number"),
        (np.array([{}], dtype=object), "Python objects"),
    ],
)
def test_faulty_candidate_files(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_candidate(saved(tmp_path, content), NAMES)


@pytest.mark.parametrize(
    "content",
    [
        *(TABLE.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252", "cp850")),
        pytest.param(gzip.compress(TABLE.encode(), mtime=0), id="gzip"),
        TABLE.replace("\n", "\r\n"),
        f"```csv\n{TABLE}```\n",
        TABLE.replace("1.5", "１．５"),
        "x[1,2];größe;z\n1,5;2.000;-3\n0,25;1;2\n",
        "z\tx[1,2]\tgröße\n-3\t1.5\t2,000\n2\t.25\t1\n",
        'Observed z,,,\n,,,\ndate, Z ,"X[1,2]",Größe\n'
        "2026-01-01,-3,1.5,2000\n\n2026-01-02, 2, 0.25, 1\n,,,\n",
        np.array([VALUES, [0.25, 1, 2]]),
    ],
)
def test_scenario_files(tmp_path, content):
    rows = read_scenarios(NAMES, saved(tmp_path, content))[0]
    assert rows.tolist() == [VALUES, [0.25, 1, 2]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TABLE.replace("2000", ""), "row 2, column größe: the cell is empty"),
        (TABLE.replace("2000", "n/a"), "row 2, column größe: 'n/a' is not"),
        ("x[1,2];größe;z\n1;2.000;3\n", "row 2, column größe: '2.000' is ambiguous"),
        (TABLE.replace("0.25", "0,25"), "row 3: it has 4 cells"),
        (TABLE.replace(",z", ",w"), "the header lacks z"),
        (b"PK\x03\x04", "workbook"),
        ("", "is empty"),
    ],
)
def test_faulty_scenario_files(tmp_path, content, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_scenarios(NAMES, saved(tmp_path, content))


def test_a_saved_solution_is_a_candidate_and_remembers_its_scenarios(tmp_path):
    problem, rows = load_problem("nvd"), np.random.default_rng(0).uniform(0, 10, 300)
    solve(problem, scenarios=rows).save(tmp_path / "x.json")
    result = assess(problem, tmp_path / "x.json", scenarios=rows)
    assert result.candidate == {"order": approx(np.sort(rows)[199])}
    assert "same scenarios" in result.warnings[0]


def test_the_size_limit_holds_after_unpacking(tmp_path, monkeypatch):
    monkeypatch.setattr(disk, "MAX_FILE_BYTES", 2**20)
    with pytest.raises(InputError, match="past the limit of 1 MiB"):
        read_text(saved(tmp_path, gzip.compress(b"1" * 2**22)))


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    path = saved(tmp_path, "old")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(InputError, match="No space"):
        disk.write_whole(path, b"new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_candidate_beside_another_column_of_numbers(tmp_path):
    rows = "bread,1,210\ncake,4,41\n"
    with pytest.raises(InputError, match="row 2: a variable has more than one value"):
        read_candidate(saved(tmp_path, "Product,Cost,Quantity\n" + rows), ["bread", "cake"])
    reading = read_candidate(saved(tmp_path, "name,Cost,value\n" + rows), ["bread", "cake"])
    assert reading.x.tolist() == [210, 41]
