"""Runs the `python` and `console` blocks of each page, in an empty folder.

A block with a title is saved as that file. The lines under a command must be in its output.
"""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from rival import FARMER
from support import ROOT, command

import omrp_core

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


def blocks(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


WITH_EXAMPLES = [p for p in PAGES if any(b[0] in ("python", "console") for b in blocks(p))]


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    shutil.copy(FARMER, tmp_path)
    names = {"__name__": "example"}
    for language, title, text in blocks(page):
        if title:
            Path(title).parent.mkdir(exist_ok=True)
            Path(title).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(compile(text, page.name, "exec"), names)
        elif language == "console":
            for session in re.split(r"(?m)^\$ omrp ", text)[1:]:
                line, *expected = session.splitlines()
                code, out, err = command(capfd, *shlex.split(line))
                assert code == 0, out + err
                missing = set(expected) - set(out.splitlines())
                assert [row for row in missing if not row.startswith("  time ")] == []


def test_the_tutorial_builds_the_example_package():
    shown = {title: text for _, title, text in blocks(ROOT / "docs" / "plugins.md")}
    for name in ("pyproject.toml", "omrp_farmer.py"):
        assert shown[f"omrp-farmer/{name}"] == (ROOT / "docs/example-plugin" / name).read_text()


def test_ci_runs_the_test_command_of_the_readme():
    line = next(text for _, _, text in blocks(PAGES[0]) if "pytest" in text)
    assert line in (ROOT / ".ci" / "run").read_text()


def test_the_reference_has_every_public_name():
    words = set(re.findall(r"`(\w+)", (ROOT / "docs" / "api.md").read_text(encoding="utf-8")))
    assert set(omrp_core.__all__) <= words


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8").lower())
            assert anchor in [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]
