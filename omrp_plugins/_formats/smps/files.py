"""Finding an instance's three files."""

import os
from collections.abc import Callable
from pathlib import Path

from omrp_core import InputError, Problem

_KINDS = {
    "cor": "core", "core": "core", "mps": "core",
    "tim": "time", "time": "time",
    "sto": "stoch", "stoch": "stoch",
}  # fmt: skip


def _split(path: Path) -> tuple[str, str]:
    """The stem and the extension, without .gz."""
    name = path.name[:-3] if path.name.lower().endswith(".gz") else path.name
    stem, _, extension = name.rpartition(".")
    return stem, extension.lower()


def _kind(path: Path) -> str | None:
    return _KINDS.get(_split(path)[1])


def _stem(path: Path) -> str:
    return _split(path)[0].casefold()


def reader(path: Path) -> Callable[..., Problem] | None:
    """A factory for the instance at a folder, a stem or one of its files, if there is one."""
    folder, stem, chosen = path, None, {}
    if not os.path.isdir(path):
        folder, stem = path.parent, path.name.casefold()
        if os.path.isfile(path) and (kind := _kind(path)):
            stem, chosen = _stem(path), {kind: path}
    try:
        files = sorted(f for f in folder.iterdir() if _kind(f) and f.name[0] != "." and f.is_file())
    except (OSError, ValueError):
        return None
    if not chosen and not any(stem in (None, _stem(file)) for file in files):
        return None

    def create(
        core: str | None = None, time: str | None = None, stoch: str | None = None
    ) -> Problem:
        from .instance import read_instance

        given = {"core": core, "time": time, "stoch": stoch}
        found = chosen | {kind: _locate(name, folder) for kind, name in given.items() if name}
        notes: list[str] = []
        for kind in given:
            if kind not in found:
                own = stem or (
                    _stem(found["core"]) if "core" in found and _several(files) else None
                )
                choices = _choices(kind, files, own, found.get("core"))
                if len(choices) > 1:
                    choices = _obvious(kind, choices, _sole_stoch(files, stem) | found, notes)
                found[kind] = _only(kind, choices, folder)
        problem = read_instance(_split(found["stoch"])[0], **found)
        others = _core_stems(files) - {_stem(found["core"])}
        picked = [file for kind, file in found.items() if not given[kind] and kind not in chosen]
        if borrowed := " and ".join(file.name for file in picked if _stem(file) in others):
            notes.append(
                f"{found['core'].name} lacks files of its own, so it is read with {borrowed}."
            )
        problem.warnings = (*problem.warnings, *notes)
        return problem

    return create


def _core_stems(files: list[Path]) -> set[str]:
    return {_stem(file) for file in files if _split(file)[1] in ("cor", "core")}


def _several(files: list[Path]) -> bool:
    return sum(_kind(file) == "time" for file in files) > 1


def _locate(name: str, folder: Path) -> Path:
    path = Path(name).expanduser()
    return folder / path if os.path.isfile(folder / path) else path


def _choices(kind: str, files: list[Path], stem: str | None, core: Path | None) -> list[Path]:
    choices = [file for file in files if _kind(file) == kind]
    choices = [file for file in choices if _stem(file) == stem] or choices
    if kind == "core":
        # Beside a .cor file, an .mps file is usually an extensive form.
        choices = [file for file in choices if _split(file)[1] != "mps"] or choices
    elif core is not None:
        others = _core_stems(files) - {_stem(core), stem}
        choices = [file for file in choices if _stem(file) not in others] or choices
    return choices


def _sole_stoch(files: list[Path], stem: str | None) -> dict[str, Path]:
    choices = _choices("stoch", files, stem, None)
    return {"stoch": choices[0]} if len(choices) == 1 else {}


def _obvious(
    kind: str, choices: list[Path], found: dict[str, Path], notes: list[str]
) -> list[Path]:
    """The one core or time file that belongs to the files `found` so far, or else all choices.

    Adds a note if only a name tells it from another.
    """
    from .kinship import kindred, used_names, words

    guide = found.get("stoch") or found.get("time") or found.get("core")
    if kind == "stoch" or guide is None:
        return choices
    if kind == "core":
        used = used_names(guide)
        fitting = [core for core in choices if used <= words(core)]
    elif own := [time for time in choices if _stem(time) == _stem(found["core"])]:
        return own
    else:
        known = words(found["core"])
        fitting = [time for time in choices if used_names(time) <= known]
    best = kindred(guide, {file: _stem(file) for file in (guide, *choices)}, fitting)
    if len(best) == 1 and len(fitting) > 1:
        notes.append(
            f"Several {kind} files fit {guide.name}, and {best[0].name} is taken for its name. "
            f"Choose another with `{kind}=FILE`."
        )
    return best if len(best) == 1 else choices


def _only(kind: str, choices: list[Path], folder: Path) -> Path:
    if len(choices) == 1:
        return choices[0]
    if not choices:
        endings = " or ".join(f".{ending}" for ending, own in _KINDS.items() if own == kind)
        raise InputError(f"{folder} has no {kind} file ({endings}); name one with `{kind}=FILE`")
    names = ", ".join(file.name for file in choices)
    raise InputError(f"{folder} has several {kind} files: {names}; choose with `{kind}=FILE`")
