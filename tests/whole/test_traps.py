"""Small inputs that invite a wrong answer which looks right.

Each folder of `tests/traps` has its files and a `case.json`:

    what, why       the situation, and how the right answer follows without omrp
    setup, command  arguments of omrp
    right           JSON fields and their values, with a.b for a nested one
    warning         words of which a warning must hold one
    refusal         words of which the error must hold one
    solves          how many times HiGHS may run
"""

import functools
import json
import operator
import shutil

import highspy
import pytest
from pytest import approx
from support import ROOT, command, command_json

TRAPS = sorted(path.parent for path in (ROOT / "tests" / "traps").glob("*/case.json"))


def mentions(text, words):
    return any(word.lower() in text.lower() for word in words)


@pytest.mark.parametrize("trap", TRAPS, ids=lambda trap: trap.name)
def test_trap(trap, tmp_path, monkeypatch, capfd):
    case = json.loads((trap / "case.json").read_text())
    assert case.keys() & {"right", "warning", "refusal"}
    monkeypatch.chdir(shutil.copytree(trap, tmp_path / "trap"))
    runs, run = [], highspy.Highs.run
    monkeypatch.setattr(highspy.Highs, "run", lambda model: runs.append(1) or run(model))
    for arguments in case.get("setup", []):
        command_json(capfd, *arguments)
    if "refusal" in case:
        code, _, err = command(capfd, *case["command"])
        assert code and mentions(err, case["refusal"]), err
        return
    result = command_json(capfd, *case["command"])
    for path, right in case.get("right", {}).items():
        found = functools.reduce(operator.getitem, path.split("."), result)
        assert found == approx(right, rel=1e-5, abs=1e-5), path
    if "warning" in case:
        assert mentions(" ".join(result["warnings"]), case["warning"]), result["warnings"]
    assert len(runs) <= case.get("solves", len(runs))
