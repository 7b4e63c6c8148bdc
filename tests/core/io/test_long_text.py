"""A long text file is read in pieces, with the same numbers and checks as a short one."""

import gzip
import tracemalloc

import numpy as np
import pytest

from omrp_core import InputError
from omrp_core._io import disk
from omrp_core._io.long_text import LongText
from omrp_core._io.scenarios import read_scenarios

VALUES = np.random.default_rng(1).uniform(0, 10, (300, 2))
ROWS = [f"día {i},{a!r},{b!r}" for i, (a, b) in enumerate(VALUES.tolist())]
TEXT = "\n".join(["day,a,b", *ROWS]) + "\n"


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(disk, "_BLOCK", 501)


def saved(folder, data):
    (path := folder / "rows.csv").write_bytes(data.encode() if isinstance(data, str) else data)
    return str(path)


@pytest.mark.parametrize(
    ("data", "in_pieces"),
    [
        (TEXT, True),
        ("\ufeff" + TEXT.replace("\n", "\r\n").rstrip(), True),
        (TEXT.replace(",", ";").replace(".", ","), True),
        (gzip.compress(TEXT.encode()), True),
        (TEXT.replace("\n", "\r"), False),
        (TEXT + "\x1a", False),
        (f"```csv\n{TEXT}```", False),
        (TEXT.encode("utf-16"), False),
        ((TEXT.replace("í", "i") + "\nSource: café").encode("cp1252"), False),
    ],
    ids=["plain", "windows", "commas", "gzip", "mac", "dos", "fenced", "utf-16", "late code page"],
)
def test_every_kind_of_text_gives_the_numbers(data, in_pieces, tmp_path):
    path = saved(tmp_path, data)
    rows, weights, warnings = read_scenarios(["a", "b"], path)
    assert np.array_equal(rows, VALUES) and (weights, warnings) == (None, [])
    assert (LongText.of(path) is not None) == in_pieces


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["day,a,b", *ROWS[:150], "Total,1,1", *ROWS[150:]], "row 152: .* summary row"),
        (["day,a,b", *ROWS, "Average,5,5"], "row 302: .* summary"),
        (["day,a,b", *ROWS[:150], "día 9,1,n/a", *ROWS[150:]], "row 152, column b: 'n/a'"),
        (["b", *["1.25"] * 400, '""', "1.25"], "row 402: the cell is empty"),
        (["b", *["600"] * 400, "1.200"], "row 402, column b: '1.200' is ambiguous"),
    ],
)
def test_a_fault_in_a_late_piece_is_named(lines, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_scenarios(["b"], saved(tmp_path, "\n".join(lines)))


def test_a_file_that_changes_between_passes_is_refused(tmp_path):
    text = LongText.of(saved(tmp_path, TEXT))
    saved(tmp_path, TEXT + TEXT)
    with pytest.raises(InputError, match="changed while it was read"):
        list(text)


def test_reading_takes_less_memory_than_the_file(tmp_path):
    text = "a,b\n" + "".join(f"{a:.300f},{b:.300f}\n" for a, b in VALUES) * 10
    path = saved(tmp_path, text)
    tracemalloc.start()
    read_scenarios(["a", "b"], path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < len(text)
