"""Write docs/api.md from the docstrings: python docs/make_api.py"""

import inspect
import re
import textwrap
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from omrp_core._discovery import hookspecs
from omrp_core._results.record import Record

# The page's sections. A name with no module is one of `omrp_core`.
SECTIONS = {
    "Questions": "load_problem assess compare solve evaluate report study",
    "Results": """Assessment Comparison Compared SolveResult Round Evaluation Report Quantity Spread
        Study StudyRow""",
    "Problems": """Problem FunctionProblem omrp_plugins.BuiltProblem omrp_plugins.LinearProblem
        omrp_plugins.Matrices omrp_plugins.PyomoProblem Distribution Discrete Violation""",
    "Samplers": "Sampler IID LatinHypercube Antithetic Sobol",
    "Batch schemes": "BatchScheme VariableOverlap Nonoverlapping MaximalOverlap Batches",
    "Solvers": "SAASolver Solution Optima Slack",
    "Estimators": "Estimator OMRP MRP SRP A2RP Bagging Differences Interval",
    "Risk measures": "RiskMeasure Expectation CVaR RiskAverse MeanCVaR",
    "Batch means of a series": "overlapping_batch_means BatchMeans variance_ratio",
    "Errors": "OmrpError InputError ComputationError ScenarioError",
    "For plugins": "hookimpl warn spare_threads read_text model_adapters",
    "Testing": """omrp_core.testing.check omrp_core.testing.checks omrp_core.testing.Check
        omrp_core.testing.strategies.seeds omrp_core.testing.strategies.sizes
        omrp_core.testing.strategies.series omrp_core.testing.strategies.differences
        omrp_core.testing.strategies.scenarios omrp_core.testing.strategies.weights""",
}
PATHS = {
    title: [name if "." in name else f"omrp_core.{name}" for name in names.split()]
    for title, names in SECTIONS.items()
}
# The linear solvers keep a model's scaled form on it. A method that begins so is no promise.
NOT_PUBLIC = "For the built-in solvers"
OPENING = """# API reference

These are all the public names. Whatever is not on this page is private, and may change.
`python docs/make_api.py` writes this page from the docstrings, so edit those.
"""


def one_line(text: str) -> str:
    return " ".join(text.split())


def signature(name: str, function: Any) -> str:
    """The call without its annotations, as the docstring gives the types in words."""
    given = inspect.signature(function).parameters.values()
    plain = [one.replace(annotation=one.empty) for one in given if one.name != "self"]
    return f"{name}{inspect.Signature(plain)}".replace("=NOTHING", "=…")


def markdown(docstring: str) -> Iterator[str]:
    """The paragraphs of a NumPy-style docstring."""
    summary, *sections = re.split(r"(?m)^(\w+)\n-+\n", docstring.replace("``", "`"))
    yield summary.strip()
    for title, text in zip(sections[::2], sections[1::2], strict=True):
        yield f"**{title}**"
        if title == "Examples":
            prose, _, code = text.partition(">>>")
            yield from (prose.strip(), f"```pycon\n>>>{code.rstrip()}\n```")
        elif title == "References":
            yield text.strip()
        else:
            entries = re.findall(r"(?m)^(\S.*?)(?: : (.*))?\n((?: +.*\n?)*)", text + "\n")
            yield "\n".join(
                f"- `{name}`{f' ({kind})' * bool(kind)}: {one_line(meaning)}"
                for name, kind, meaning in entries
            )


def members(kind: type) -> Iterator[str]:
    """A line for each documented method or property that the class adds to its public bases."""
    own: dict[str, Any] = {}
    for base in kind.__mro__:
        if base is not kind and (base is Record or base.__name__ in public_names()):
            break
        own |= {name: one for name, one in vars(base).items() if name[0] != "_" and name not in own}
    for name, member in own.items():
        if isinstance(member, property | cached_property):
            call = f"`{name}`"
        elif isinstance(member, classmethod):
            call = f"`{signature(name, getattr(kind, name))}` (class method)"
        elif inspect.isfunction(member):
            is_abstract = getattr(member, "__isabstractmethod__", False)
            call = f"`{signature(name, member)}`" + " (you write this)" * is_abstract
        else:
            continue
        if member.__doc__ and not member.__doc__.startswith(NOT_PUBLIC):
            yield f"- {call}: {one_line(member.__doc__.replace('``', '`'))}"


def public_names() -> set[str]:
    return {path.rpartition(".")[2] for paths in PATHS.values() for path in paths}


def hooks() -> Iterator[str]:
    yield "The decorator of a plugin's hooks. It is a `pluggy.HookimplMarker`."
    yield str(hookspecs.__doc__)
    own = {name: hook for name, hook in vars(hookspecs).items() if name.startswith("omrp_")}
    yield "\n".join(f"- `{name}()`: {hook.__doc__}" for name, hook in own.items())


def entry(path: str) -> Iterator[str]:
    thing, name = resolve_name(path), path.rpartition(".")[2]
    yield f"### {name}"
    if thing is hookspecs.hookimpl:
        yield from hooks()
        return
    is_called = inspect.isfunction(thing) or "\nParameters\n" in inspect.cleandoc(thing.__doc__)
    call = signature(path, thing) if is_called else path
    yield "```text\n" + textwrap.fill(call, 100, subsequent_indent="    ") + "\n```"
    yield from markdown(inspect.cleandoc(thing.__doc__))
    if inspect.isclass(thing) and (lines := "\n".join(members(thing))):
        yield from ("**Members**", lines)


def page() -> str:
    anchors = (f"[{title}](#{title.lower().replace(' ', '-')})" for title in PATHS)
    parts = [OPENING, " · ".join(anchors)]
    for title, paths in PATHS.items():
        parts.append(f"## {title}")
        if title == "Results":
            parts += [inspect.cleandoc(str(Record.__doc__)), "\n".join(members(Record))]
        parts += [part for path in paths for part in entry(path)]
    return "\n\n".join(part.strip() for part in parts if part) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("api.md").write_text(page(), encoding="utf-8")
