"""The shapes of data that a builder may take, and the paths into them."""

import dataclasses
import functools
from collections import defaultdict, namedtuple
from decimal import Decimal
from types import MappingProxyType, SimpleNamespace

import attrs
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from builders import stall, stall_cost
from pytest import approx
from scipy import stats

from omrp_core import Discrete, Distribution, InputError, evaluate, solve
from omrp_plugins import BuiltProblem
from omrp_plugins._formats.built.families import path_families, variable_families
from omrp_plugins._formats.built.paths import Data, Paths

Pair = namedtuple("Pair", "low high")


@dataclasses.dataclass(frozen=True, slots=True)
class Frozen:
    demand: tuple


@attrs.frozen
class Attributes:
    demand: float


class Plain:
    def __init__(self, demand):
        self.demand = demand

    @functools.cached_property
    def double(self):
        return 2 * self.demand


@dataclasses.dataclass
class Derived:
    demand: list

    def __post_init__(self):
        self.total = sum(self.demand)


@dataclasses.dataclass
class Scaled:
    demand: float
    other: float

    def __post_init__(self):
        self.other *= 2
        self.note = 1


class Shared:
    demand = (1, 1)


def linked():
    town = Plain(1)
    town.roads = [SimpleNamespace(end=town)]
    return {"towns": [town], "roads": town.roads}


def cached():
    plain = Plain(1)
    assert plain.double == 2
    return plain


BEERS = pd.DataFrame({"price": [1.5, 2], "demand": [1, 1], "style": "x"}, index=["ale", "lager"])
SQUARE = pd.DataFrame([[1, 1], [1, 1]], index=["a", "b"], columns=["a", "b"])
LEVELS = pd.Series(1, pd.MultiIndex.from_product([["n", "s"], [1, 2]]))
DAYS = pd.Series(1, pd.date_range("2024-01-01", periods=2))
GRID = xr.DataArray(np.ones((2, 2), int), coords={"site": ["n", "s"]}, dims=["site", "week"])

# The data, how a builder would read a number of it, and the spellings of that number's path.
SHAPES = {
    "dicts": ({"a": {"b": 1, "c": 1}}, lambda d: d["a"]["b"], "a.b|a[b]|a['b']|['a'][\"b\"]"),
    "int keys": ({"a": {1: 1, 11: 1}}, lambda d: d["a"][1], "a[1]|a.1"),
    "tuple keys": ({"a": {("n", 2): 1}}, lambda d: d["a"]["n", 2], "a[n,2]|a[('n', 2)]"),
    "odd keys": ({"St. Ives": 1, "St": {"x": 1}}, lambda d: d["St. Ives"], "St. Ives|['St. Ives']"),
    "a defaultdict": (defaultdict(int, a=1), lambda d: d["a"] + d["absent"], "a"),
    "lists": ({"m": [[1, 1]] * 2}, lambda d: d["m"][0][1] * d["m"][1][1], "m[0][1]|m[0,1]"),
    "a list alone": ([1, 1], lambda d: d[1], "[1]"),
    "a namedtuple": (Pair(1, 1), lambda d: d.high * d.low, "high"),
    "integers": ({"m": np.ones((2, 2), "i1")}, lambda d: d["m"][1].prod(), "m[1,0]|m[1][0]"),
    "small floats": ({"m": np.ones(2, "f4")}, lambda d: d["m"][0], "m[0]"),
    "a frame": (
        {"beers": BEERS},
        lambda d: d["beers"].loc["ale", "demand"] * d["beers"].demand.lager,
        "beers.demand[ale]|beers['demand']['ale']|beers[ale,demand]",
    ),
    "a square frame": ({"f": SQUARE}, lambda d: d["f"].loc["a", "b"], "f[a,b]|f[b][a]|f.b.a"),
    "levels": ({"s": LEVELS}, lambda d: d["s"]["s", 1], "s[s,1]|s[s][1]"),
    "dates": ({"s": DAYS}, lambda d: d["s"]["2024-01-02"], "s[2024-01-02]"),
    "xarray": ({"g": GRID}, lambda d: d["g"].sel(site="s")[0].item(), "g[s,0]"),
    "a frozen dataclass": (Frozen((1, 1)), lambda d: d.demand[1], "demand[1]"),
    "attrs": ([Attributes(1)], lambda d: d[0].demand, "[0].demand"),
    "a namespace": (SimpleNamespace(a=Plain(None)), lambda d: d.a.demand, "a.demand"),
    "objects that refer to each other": (
        linked(),
        lambda d: d["roads"][0].end.demand,
        "towns[0].demand",
    ),
    "a cached property": (cached(), lambda d: d.double / 2, "demand"),
    "a derived field": (Derived([1, 0]), lambda d: d.total, "demand[0]"),
    "a scaled field": (Scaled(1, 0.5), lambda d: d.demand * d.other, "demand"),
    "a class's own": (Shared(), lambda d: d.demand[0] * Shared.demand[0], "demand[0]"),
    "a read-only dict": (MappingProxyType({"a": 1}), lambda d: d["a"], "a"),
    "decimals": ({"a": Decimal(1)}, lambda d: float(d["a"] * Decimal(1)), "a"),
}


@pytest.mark.parametrize(("data", "read", "paths"), SHAPES.values(), ids=SHAPES)
def test_a_path_reaches_one_number(data, read, paths):
    before = read(data)
    for path in paths.split("|"):
        filled = Data(data, Paths(data).find(path))
        assert [float(read(filled.at(np.array([own])))) for own in (0.1, 300.0)] == [0.1, 300]
    assert read(data) == before


def test_whole_numbers_and_flags_keep_their_types():
    data = {"n": 3, "a": np.array([1, 2]), "on": np.array([True, True]), "x": 1.5}
    found = [end for path in ("n", "a[0]", "on[0]", "x") for end in Paths(data).find(path)]
    filled = Data(data, found).at(np.array([4.0, 5, 0, 2]))
    assert (type(filled["n"]), type(filled["x"])) == (int, float)
    assert (filled["a"].dtype.kind, (~filled["on"]).tolist()) == ("i", [True, False])


def stated(build, data, distribution):
    return BuiltProblem(build, data, first_stage=["order"], distribution=distribution)


TOWNS, SWAPPED = {"north": 1, "south": 1}, pd.Series({"south": 2, "north": 7})
TABLE = pd.DataFrame([[1, 2], [3, 4]], index=["a", "b"], columns=["a", "b"])
CUBE = xr.DataArray(TABLE, dims=["site", "good"])


@pytest.mark.parametrize(
    ("data", "law"),
    [
        (TOWNS, Discrete(pd.DataFrame([SWAPPED]), [1])),
        (TOWNS, Discrete([SWAPPED])),
        (TOWNS, [SWAPPED]),
        (TOWNS, [dict(SWAPPED)]),
        (TOWNS, [pd.Series([7, 2])]),
        (TOWNS, stats.norm(SWAPPED, 1e-9)),
        (TOWNS, stats.norm(loc=dict(SWAPPED), scale=1e-9)),
        (TOWNS, {"south": Discrete([2]), "north": stats.norm(7, 1e-9)}),
        (TABLE * 0, [TABLE.iloc[::-1, ::-1]]),
        (TABLE * 0, [TABLE.to_numpy().ravel()]),
        (TABLE * 0, TABLE.to_numpy()[None]),
        (np.zeros((2, 2)), [TABLE]),
        (np.zeros((2, 2)), stats.norm(TABLE.to_numpy(), 1e-9)),
        (CUBE * 0, [CUBE.T]),
    ],
)
def test_an_outcome_is_matched_by_its_labels_or_else_row_by_row(data, law):
    def build(own):
        numbers = [*own["d"].values()] if data is TOWNS else np.ravel(own["d"])
        return stall(15, np.polyval(numbers, 10))  # Each number is a digit.

    found = evaluate(stated(build, {"d": data}, {"d": law}), [2000], samples=1)
    assert found.value == approx(stall_cost(2000, 15, 72 if data is TOWNS else 1234))


def test_labels_that_are_not_the_datas_are_refused():
    with pytest.raises(InputError, match="label east"):
        stated(lambda own: stall(), {"d": TOWNS}, {"d": [{"north": 1, "east": 2}]})


def test_a_file_may_spell_a_path_either_way_and_is_told_of_one_that_is_not_random():
    problem = stated(
        lambda d, price: stall(price, d["north"]), {"d": TOWNS, "price": 15}, {"d": None}
    )
    found = evaluate(problem, [9], scenarios={"d[south]": [1], "d[north]": [4], "price": [99]})
    assert found.value == approx(stall_cost(9, 15, 4))
    assert any("'price' was ignored" in text for text in found.warnings)


def test_probabilities_in_a_series_go_by_its_labels():
    chances, first = pd.Series({"high": 0.2, "low": 0.8}), ["order"]
    problem = BuiltProblem.from_scenarios(
        lambda own: stall(15, own), {"low": 2, "high": 9}, probabilities=chances, first_stage=first
    )
    assert evaluate(problem, [5], exact=True).value == approx(25 - 15 * (0.8 * 2 + 0.2 * 5))


@pytest.mark.parametrize(("name", "value"), [("storm", False), ("seed", 5)])
def test_a_flag_or_a_seed_has_no_mean(name, value):
    problem = stated(lambda own: stall(15, 9 if own[name] else 2), {name: value}, {name: [0, 1]})
    assert not problem.has_mean_scenario


def test_a_container_stands_for_its_numbers():
    data = {"m": np.ones((2, 2)), "beers": BEERS, "by": {"ash": 1, "old elm": 1}}
    laws = {"m[1]": stats.norm(), "beers.demand": [[1, 2]], ("by", "m[0][0]"): [[1, 2, 3]]}
    assert stated(lambda data: stall(), data, laws).parameters == (
        *("m[1,0]", "m[1,1]", "beers.demand[ale]", "beers.demand[lager]"),
        *("by.ash", "by[old elm]", "m[0][0]"),
    )


@pytest.mark.parametrize(
    "distribution",
    [
        {"beers.demand": pd.DataFrame({"lager": [0, 1], "ale": [2, 8]})},
        pd.DataFrame({"beers.demand[lager]": [0, 1], "beers.demand.ale": [2, 8]}),
        Distribution({("beers[ale,demand]", "beers.demand[lager]"): [[2, 0], [8, 1]]}),
    ],
    ids=["a pivot table", "a frame", "a Distribution"],
)
def test_tables_of_outcomes(distribution):
    def build(beers):
        return stall(15, beers.demand["ale"] + 2 * beers.demand["lager"])

    result = solve(stated(build, {"beers": BEERS}, distribution), exact=True)
    assert result.value == approx(stall_cost(10, 15, [2, 10]).mean())


@pytest.mark.parametrize(
    ("distribution", "message"),
    [
        ({"crops.wheat.yeild": [1]}, "nearest are crops.wheat.yield"),
        ({"demand[2]": [1]}, r"nearest are demand\["),
        ({"name": [1]}, "no number name"),
        ({"demand": [[1, 2]], "demand.0": [1]}, r"names demand\[0\] twice"),
        ({"odd[1]": [1]}, "several places"),
        (Distribution({"demand": [1]}), r"holds 2 numbers; name each, as demand\[0\]"),
        (["demand"], "must be a dict"),
    ],
)
def test_wrong_paths(distribution, message):
    data = {"crops": {"wheat": {"yield": 1}}, "demand": [1, 2], "name": "", "odd": {1: 1, "1": 2}}
    with pytest.raises(InputError, match=message):
        stated(stall, data, distribution)


def spoiling(data):
    data["price"] += 1
    return stall(data["price"] - 1, data.pop("demand"))


@pytest.mark.parametrize(
    "build",
    [
        spoiling,
        stall,
        lambda demand, price: stall(price, demand),
        lambda *, demand, price, unused=0: stall(price, demand),
        lambda **data: stall(data["price"], data["demand"]),
        lambda data=None, price=0: stall(data["price"], data["demand"]),
        lambda price: stall(price["price"], price["demand"]),
        functools.partial(stall, usable=1),
    ],
)
def test_the_data_goes_whole_or_as_keywords(build):
    problem = stated(build, {"price": 12, "demand": 5, "notes": ""}, {"demand": [2, 9]})
    assert problem.evaluate(np.array([6.0]), np.array([[2.0], [9]])) == approx([6, -42])


def test_data_that_does_not_fit_the_builder():
    with pytest.raises(InputError, match=r"neither whole.*missing a required argument: 'cost'"):
        stated(lambda demand, cost: None, {"demand": 5}, {"demand": [2, 9]})


def test_long_containers_and_families_are_summed_up():
    towns = {f"t{k}": {"demand": 1} for k in range(40)}
    data = {"m": np.ones((3, 4)), "d": [1] * 50, "beers": BEERS[["demand"]], "towns": towns}
    assert path_families(data) == [
        *("m[0…2,0…3]", "d[0…49]", "beers.demand[ale]", "beers.demand[lager]"),
        "towns.*.demand (40, such as towns.t0.demand)",
    ]
    assert variable_families(["ship[a,1]", "ship[b,1]", "buy_a", "buy_b", "x1", "x2", "z_1"]) == [
        *("ship[*] (2, such as ship[a,1])", "buy_* (2, such as buy_a)", "x* (2, such as x1)", "z_1")
    ]
