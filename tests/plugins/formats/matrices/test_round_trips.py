"""Random programs that real tools write must be read with the optimum that those tools find."""

import numpy as np
import pytest
from model_writers import LIMIT, NAMES, WRITERS, random_model
from pytest import approx
from scipy.optimize import milp

from omrp_plugins import LinearProblem

SEEDS = 12
# linopy takes half a second for a model. It lets < and > into names, which then have no reading.
LINOPY_SEEDS, LINOPY_NAMES = 2, [name for name in NAMES if not {"<", ">"} & set(name)]


def models(module):
    """Each awkward name is a column of some model, and a row of some."""
    names, count = (LINOPY_NAMES, LINOPY_SEEDS) if module == "linopy" else (NAMES, SEEDS)
    return [random_model(seed, names[seed::SEEDS]) for seed in range(count)]


@pytest.mark.parametrize("module", WRITERS)
def test_a_file_has_the_optimum_of_its_writer(module, tmp_path):
    pytest.importorskip(module)
    for seed, model in enumerate(models(module)):
        (folder := tmp_path / str(seed)).mkdir()
        sense = "max" if model.maximise else "min"
        for path, optimum, (first, late) in WRITERS[module](model, folder):
            is_senseless = module == "swiglpk" and path.suffix == ".mps"
            problem = LinearProblem.read(
                path,
                first_stage=[first],
                distribution={f"{late}:UP": [LIMIT]},
                sense=sense if is_senseless else None,
            )
            read, turn = problem.matrices([LIMIT]), -1 if model.maximise else 1
            found = milp(
                turn * read.cost,
                constraints=read.constraints,
                bounds=read.bounds,
                integrality=read.integrality,
                options={"mip_rel_gap": 0},
            )
            assert (read.sense, found.success, problem.warnings) == (sense, True, ()), path
            assert turn * found.fun + read.offset == approx(optimum, abs=1e-4), path


def test_the_models_have_every_feature():
    every = models("pulp")
    bounds = np.array([own for model in every for own in model.bounds])
    limits = np.array([own for model in every for own in model.limits])
    assert {model.maximise for model in every} == {True, False}
    assert {np.sign(model.constant) for model in every} == {-1, 0, 1}
    assert {any(model.integer) for model in every} == {True, False}
    assert any(not terms for model in every for terms in model.terms)
    assert np.isinf(bounds).all(axis=1).any() and (bounds[:, 1] < 0).any()
    assert (np.diff(bounds) == 0).any() and np.isin([0, 5.5], np.diff(limits)).all()
    assert {name for model in every for name in model.columns} >= set(NAMES)
    assert {name for model in every for name in model.rows} >= set(NAMES)
