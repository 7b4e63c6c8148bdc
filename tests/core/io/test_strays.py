"""A second header and figures under a table are no scenarios, and an odd scenario is still one."""

import datetime
import re
import shlex
import statistics

import numpy as np
import pandas as pd
import pytest
from spreadsheets import BOOKS, saved

from omrp_core import InputError
from omrp_core._io.candidates import read_candidate
from omrp_core._io.scenarios import read_scenarios

DEMANDS = [4, 8, 3, 6, 2, 7, 5, 9, 3, 5]
MEAN, DEVIATION = statistics.mean(DEMANDS), statistics.stdev(DEMANDS)
DAYS = [datetime.date(2025, 3, 3) + datetime.timedelta(i) for i in range(700)]
TOWNS = ["Oslo", "Lyon", "Bern", "Graz", "Cork", "Pisa", "Riga", "Brno", "Gent", "Faro"]


def table(labels, heading="When"):
    return [[heading, "Demand"], *map(list, zip(labels, DEMANDS, strict=False))]


DATED, NAMED, COUNTED = table(DAYS), table(TOWNS), table(range(1, 11))
WEEKS = table(f"Week {i}" for i in range(1, 11))
BARE = [row[1:] for row in DATED]


def second(rows, *more):
    return [rows[0], *more, *rows[1:]]


def spaced(rows, *places):
    return [own for k, row in enumerate(rows) for own in ([[], row] if k in places else [row])]


def cases(name, **rows):
    return pytest.mark.parametrize(name, rows.values(), ids=rows)


def read(source):
    values, _, warnings = read_scenarios(["demand"], source)
    return values[:, 0].tolist(), warnings


def refusal(path):
    """The message, once the range that it offers for a workbook has given the demands."""
    with pytest.raises(InputError) as caught:
        read(path)
    if path.suffix != ".csv":
        offered = re.search(r"name the range ('.*?')", str(caught.value))[1]
        assert read(shlex.split(offered)[0]) == (DEMANDS, [])
    return str(caught.value)


# The signs do not depend on the format, so two quick ones try them all.
quick = pytest.mark.parametrize("kind", ["csv", "ods"])


@quick
@cases(
    "parts",
    statistics=(DATED, [[], ["Min", 2], ["Max", 9], ["Std dev", 2.3]]),
    any_label=(DATED, [[], ["Shelf space", 12]]),
    any_label_without_a_gap=(DATED, [["Shelf space", 12]]),
    no_label=(DATED, [[None, 12]]),
    weekly_sums=(DATED, [[], ["Week 10", 35], ["Week 11", 17]]),
    month=(DATED, [[], ["March 2025", 31]]),
    longer_than_the_table=(DATED, [[], *([f"P{p}", p / 10] for p in range(5, 100, 5))]),
    numbered=(WEEKS, [[], ["Plan 2026", 12]]),
    budget=(WEEKS, [["Budget 2026", 12]]),
    counted=(COUNTED, [[], ["Keskiarvo", 5]]),
    under_names=(NAMED, [[], ["Next year", 12], ["Maximum", 9]]),
    mean_under_names=(NAMED, [["Average", 5]]),
    budget_under_names=(NAMED, [["Budget", 12]]),
    foreign_extremes=(NAMED, [[], ["Pienin", 2], ["Suurin", 9]]),
    foreign_mean=(NAMED, [["Keskiarvo", MEAN]]),
    bare=(BARE, [[MEAN], [DEVIATION]]),
    high_and_low=(WEEKS, [["High", 9], ["Low", 2]]),
    bare_sum=(BARE, [[], [sum(DEMANDS)]]),
    note=(DATED, [["Source: the ledger"]]),
    block_with_a_title=(DATED, [[], ["Key figures"], ["Top", 9]]),
    second_table=(DATED, [[], ["When", "Returns"], [DAYS[0], 1], [DAYS[1], 2]]),
)
def test_rows_under_the_table_are_refused(tmp_path, kind, parts):
    rows, footer = parts
    line = len(rows) + 1 + (not footer[0])
    assert re.search(rf"(row |cell [AB]){line}\b", refusal(saved(tmp_path, kind, rows + footer)))


@pytest.mark.parametrize("kind", BOOKS)
def test_a_label_in_the_margin(tmp_path, kind):
    rows = [*([None, *row] for row in BARE), [], ["Shelf space", 12]]
    assert "cell A13: 'Shelf space' follows an empty row" in refusal(saved(tmp_path, kind, rows))


@quick
@cases(
    "rows",
    names=[*NAMED, [], ["Shelf space", 12]],
    bare=[*BARE, [], [12]],
    numbered=[*WEEKS, ["Shelf space", 12]],
    other_shape=[*NAMED, ["P90", 8]],
    new_name=[*table(["North", "South"] * 5), ["Plan", 12]],
    extremes=[*NAMED, ["Pienin", 2], ["Suurin", 9]],
    on_top=second(NAMED, ["Max", 9]),
    code=second(BARE, [4711]),
    odd_first_label=second(WEEKS, ["Opening", 12]),
    halfway=[["Year", "Demand"], ["Good", 9], ["Bad", 3], ["Average", 6]],
)
def test_a_row_in_doubt_is_read_with_a_warning(tmp_path, kind, rows):
    values, warnings = read(saved(tmp_path, kind, rows))
    assert values == [row[-1] for row in rows[1:] if row]
    assert "It was read as a scenario" in warnings[0]


@quick
@cases(
    "rows",
    gap_before_the_last=spaced(DATED, 10),
    gaps=spaced(WEEKS, 2, 6, 9),
    gap_in_a_count=spaced(COUNTED, 9),
    early_gap=spaced(NAMED, 3),
    double_spaced=spaced(NAMED, *range(1, 11)),
    repeated_names=spaced(table(["North", "South"] * 5), 9),
    two_series=spaced(table(f"{side} {i}" for side in ("East", "West") for i in range(5)), 6),
    other_dates=spaced(table([*DAYS[:8], "11 Mar 2025", "3/12/25"]), 9),
    foreign_dates=table([*(f"{i}. Sep 2025" for i in range(22, 31)), "1. Okt 2025"]),
    holiday=table([*DAYS[:4], "Carnival", *DAYS[5:]]),
    base_first=table(["Base", *(f"S{i}" for i in range(9))]),
    stress_last=table([*(f"S{i}" for i in range(9)), "Strike"], "Scenario"),
    average_between=[["Year", "Demand"], ["Good", 9], ["Average", 6], ["Bad", 3]],
    average_first=[["Year", "Demand"], ["Average", 6], ["Good", 9], ["Bad", 3]],
    average_last=[["Year", "Demand"], ["Good", 9], ["Bad", 2], ["Average", 6]],
    no_known_scale=[["Wind", "Demand"], ["Calm", 3], ["Average", 6], ["Stormy", 9]],
    three_points=[["Guess", "Demand"], ["Min", 2], ["Mean", 5], ["Max", 8]],
    category=[
        ["Day", "Trade", "Demand"],
        *zip(DAYS, ["Brisk", "Average"] * 5, DEMANDS, strict=False),
    ],
    lagged=[["Before", "Demand"], *zip([None, *DEMANDS], DEMANDS, strict=False)],
    like_a_year=[["Demand"], [2025], [1800], [2500], [1950], [2210], [1700]],
    filled_with_the_mean=[*DATED, [DAYS[10], MEAN]],
)
def test_ordinary_rows_are_read_without_a_word(tmp_path, kind, rows):
    assert read(saved(tmp_path, kind, rows)) == ([row[-1] for row in rows[1:] if row], [])


@quick
def test_a_row_that_the_probabilities_need_is_a_scenario(tmp_path, kind):
    rows = [["Wind", "Demand", "Prob"], ["Calm", 3, 0.25], ["Stormy", 9, 0.25], ["Average", 6, 0.5]]
    values, weights, warnings = read_scenarios(["demand"], saved(tmp_path, kind, rows))
    assert (values.tolist(), weights.tolist(), warnings) == ([[3], [9], [6]], [0.25, 0.25, 0.5], [])
    rows[1][2] = rows[2][2] = 0.75
    with pytest.raises(InputError, match="'Average' marks a summary row"):
        read(saved(tmp_path, kind, rows))


def test_an_empty_line_among_bare_numbers(tmp_path):
    assert read(saved(tmp_path, "csv", spaced(BARE, 6, 10))) == (DEMANDS, [])
    assert read(saved(tmp_path, "csv", [*BARE, [], [8], [4]])) == ([*DEMANDS, 8, 4], [])


def test_a_last_row_with_all_the_probability(tmp_path):
    rows = [["Case", "Demand", "Prob"], ["Good", 9, 0.2], ["Bad", 4, 0.8], ["All", 5, 1]]
    with pytest.raises(InputError, match="row 4: its probability is the sum of those above"):
        read(saved(tmp_path, "csv", rows))


def test_the_mean_of_a_scale_is_no_step_of_it(tmp_path):
    rows = [["Case", "Demand"], ["Low", 2], ["Base", 4], ["High", 9], ["Average", 5]]
    with pytest.raises(InputError, match="row 5: 'Average' names a statistic"):
        read(saved(tmp_path, "csv", rows))


@quick
def test_notes_after_an_empty_row_are_left_out(tmp_path, kind):
    rows = [*DATED, [], ["Source: the ledger of 2025"], ["Checked by", "Ann", "and Bo"]]
    assert read(saved(tmp_path, kind, rows)) == (DEMANDS, [])


@pytest.mark.parametrize("last", [[DAYS[10], None], ["Oslo", "n/a"], ["#N/A"]])
def test_a_missing_value_is_no_note(tmp_path, last):
    with pytest.raises(InputError, match="row 13, column Demand"):
        read(saved(tmp_path, "csv", [*(DATED if len(last) > 1 else BARE), [], last]))


@quick
@pytest.mark.parametrize("cell", ["n/a", "#DIV/0!"])
def test_a_missing_first_value_is_no_header(tmp_path, kind, cell):
    with pytest.raises(InputError, match=r"is not a finite number; write a plain number$"):
        read(saved(tmp_path, kind, second(NAMED, [None, cell])))


def test_a_missing_value_that_pandas_wrote_in_a_single_column(tmp_path):
    pd.DataFrame({"Demand": [4, None, 3]}).to_csv(tmp_path / "sales.csv", index=False)
    with pytest.raises(InputError, match="row 3: the cell is empty"):
        read(tmp_path / "sales.csv")


def test_a_label_of_two_lines_makes_no_empty_row(tmp_path, monkeypatch):
    monkeypatch.setattr("omrp_core._io.text._LETTERS_AT_ONCE", 1)
    assert read(saved(tmp_path, "csv", table([*TOWNS[:9], "Faro\nAirport"]))) == (DEMANDS, [])


def test_codes_above_a_candidate_draw_a_warning(tmp_path):
    path = saved(tmp_path, "ods", [["x", "y"], [4711, 4712], [], [1, 2]])
    (warning,) = read_candidate(path, ["x", "y"]).warnings
    assert read_candidate(warning.split("'")[-2], ["x", "y"]).x.tolist() == [1, 2]


def test_both_ends_and_the_middle_of_a_long_table(tmp_path):
    rows = [[day, i % 9] for i, day in enumerate(DAYS)]
    top = [DATED[0], [None, "kg"]]
    assert len(read(saved(tmp_path, "csv", [*top, *rows, [], ["Source: till"]]))[0]) == 700
    for line, own in ((353, [*rows[:350], ["Max", 8], *rows[350:]]), (703, [*rows, ["Aim", 8]])):
        with pytest.raises(InputError, match=f"row {line}: .* summary"):
            read(saved(tmp_path, "csv", top + own))


def test_no_range_is_offered_that_would_hold_a_stray_or_drop_scenarios(tmp_path):
    twice = [*DATED[:6], [], ["Aim", 12], [], *DATED[6:], [], ["Aim", 12]]
    for rows in (twice, [*DATED[:8], [DAYS[7], "?"], *DATED[9:]], [*BARE[:8], ["?"], *BARE[9:]]):
        with pytest.raises(InputError, match=r"cell [AB][89]") as caught:
            read(saved(tmp_path, "ods", rows))
        assert "name the range" not in str(caught.value)


@quick
@cases(
    "rows",
    unit=second(DATED, [None, "crates"]),
    description=second(DATED, ["Day of sale", "Loaves that were asked for"]),
    code=second(NAMED, [None, "D01"]),
    labelled=second(NAMED, ["Unit", "crates"]),
    bare=second(BARE, ["(crates)"]),
    two=second(WEEKS, [None, "Asked for"], [None, "kg"]),
)
def test_a_second_header_of_text_is_skipped_with_a_warning(tmp_path, kind, rows):
    values, warnings = read(saved(tmp_path, kind, rows))
    assert values == DEMANDS
    assert f"({rows[1][-1]!r}) was skipped as a second row of the header" in warnings[0]


@quick
@cases(
    "rows",
    year=second(WEEKS, [None, 2025]),
    two_years=second(COUNTED, [2025, 2025]),
    bare_year=second(BARE, [2025]),
    code=second(NAMED, ["SKU", 7]),
    small_code=second(DATED, [None, 1]),
    large_code=second(NAMED, [None, 4711]),
    from_pandas=second(COUNTED, [None, 2025], ["Week"]),
    unknown_text=second(BARE, ["closed"]),
)
def test_any_other_second_header_is_refused(tmp_path, kind, rows):
    assert "second row of the header" in refusal(saved(tmp_path, kind, rows))


@pytest.mark.parametrize("kind", BOOKS)
def test_a_merged_header_shows_its_second_row(tmp_path, kind):
    path = saved(tmp_path, kind, second(NAMED, [None, 7]), tall=True)
    assert "cell B2: the row is merged with the header" in refusal(path)


def test_a_skipped_header_does_not_hide_a_column_like_weights(tmp_path):
    rows = [["Demand", "p"], ["kg", "share"], [2, 0.8], [9, 0.2]]
    assert "'p' was ignored" in read(saved(tmp_path, "csv", rows))[1][1]


@quick
def test_a_second_header_or_a_summary_in_a_candidate(tmp_path, kind):
    def candidate(*rows):
        return read_candidate(saved(tmp_path, kind, rows), ["x", "y"]).x.tolist()

    assert candidate(["x", "y"], ["kg", "t"], [1, 2]) == [1, 2]
    assert candidate(["x", "y", "Remark"], [1, 2, "final"], [], ["Source: the plan"]) == [1, 2]
    assert candidate(["Name", "Value"], [None, "kg"], ["x", 1], ["y", 2], [], ["By Ann"]) == [1, 2]
    for gap in ([], [[]]):
        with pytest.raises(InputError, match="second header"):
            candidate(["x", "y"], [2025, 2025], *gap, [1, 2])


@quick
def test_values_left_of_their_names_are_read_unless_they_count_the_rows(tmp_path, kind):
    rows = [["Unit", "Amount", "Product"], ["kg", 7, "y"], ["t", 2, "x"]]
    assert read_candidate(saved(tmp_path, kind, rows), ["x", "y"]).x.tolist() == [2, 7]
    unfilled = [["Cost", "Name", "Amount"], [7, "x", None], [2, "y", None]]
    for rows in ([[1, "x"], [2, "y"]], [[4, 7, "x"], [5, 2, "y"]], unfilled):
        with pytest.raises(InputError):
            read_candidate(saved(tmp_path, kind, rows), ["x", "y"])


def test_random_samples_are_not_taken_for_summaries(tmp_path):
    rng, warned = np.random.default_rng(0), 0
    for trial in range(60):
        demands = rng.lognormal(1.5, 0.8, rng.integers(6, 30)).round(trial % 3).tolist()
        values, warnings = read(saved(tmp_path, "csv", [["Demand"], *zip(demands)]))
        assert values == demands
        warned += bool(warnings)
    assert warned <= 2
