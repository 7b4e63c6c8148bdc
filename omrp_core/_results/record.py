"""What every result can do: print, show in a notebook, and go to and from JSON."""

import json
import os
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, Self

import attrs

from .._interfaces import InputError
from .._io.disk import read_text, write_whole
from .printout import Printout

# The version of the JSON. A new field does not change it, as an old file loads without the field.
FORMAT = 1


@attrs.frozen(kw_only=True)
class Record(ABC):
    """A result is frozen, and its attributes are its JSON fields. It prints as text, and shows as a
    table in a notebook. `Assessment`, `Comparison`, `SolveResult` and `Study` have these methods.
    """

    problem: str
    risk: str | None = None
    cvar: float | None = None
    risk_weight: float | None = None
    preparation: str | None = attrs.field(default=None, eq=False)

    @property
    def _objective(self) -> dict[str, Any]:
        return {"risk": self.risk, "cvar": self.cvar, "risk_weight": self.risk_weight}

    @abstractmethod
    def _printout(self) -> Printout: ...

    def _full_printout(self) -> Printout:
        own = self._printout()
        return attrs.evolve(own, note=" ".join(filter(None, [own.note, self.preparation])))

    def __str__(self) -> str:
        return self._full_printout().text()

    def _repr_html_(self) -> str:
        return self._full_printout().html()

    def to_dict(self) -> dict[str, Any]:
        """The JSON object."""
        return {"format": FORMAT, **_fields(self)}

    def to_json(self) -> str:
        """Strict JSON."""
        return json.dumps(self.to_dict(), indent=2, allow_nan=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the JSON to a file, whole or not at all."""
        write_whole(path, (self.to_json() + "\n").encode())

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """The inverse of `to_dict`. Fields that a later release added are ignored."""
        if not isinstance(data, Mapping) or "format" not in data:
            raise InputError("this is not an omrp result: it has no field 'format'")
        if data["format"] != FORMAT:
            raise InputError(f"this omrp reads format {FORMAT}, not {data['format']}; upgrade it")
        known = attrs.fields_dict(cls)
        needed = [name for name, field in known.items() if field.default is attrs.NOTHING]
        if missing := [name for name in needed if name not in data]:
            raise InputError(f"this is no {cls.__name__}: it lacks the field {missing[0]!r}")
        values = {k: tuple(v) if isinstance(v, list) else v for k, v in data.items() if k in known}
        try:
            return cls._from_fields(values)
        except InputError:
            raise
        except (TypeError, ValueError) as error:
            raise InputError(f"this is no {cls.__name__}: {error}") from None

    @classmethod
    def _from_fields(cls, values: dict[str, Any]) -> Self:
        return cls(**values)

    @classmethod
    def from_json(cls, text: str) -> Self:
        """The inverse of `to_json`."""
        try:
            return cls.from_dict(json.loads(text))
        except json.JSONDecodeError as error:
            raise InputError(f"line {error.lineno} is not valid JSON: {error.msg}") from None

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read what `save` or the command wrote."""
        text = read_text(path)
        try:
            return cls.from_json(text)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None


def known_fields(kind: type, row: Any) -> dict[str, Any]:
    """A nested JSON object, less the fields that a later release added."""
    return {name: value for name, value in dict(row).items() if name in attrs.fields_dict(kind)}


def _fields(record: Any) -> dict[str, Any]:
    return {name: _plain(getattr(record, name)) for name in attrs.fields_dict(type(record))}


def _plain(value: Any) -> Any:
    if isinstance(value, Record):
        return value.to_dict()
    if isinstance(value, tuple):
        return [item if isinstance(item, float) else _plain(item) for item in value]
    if isinstance(value, Mapping):
        return dict(value)
    return _fields(value) if attrs.has(type(value)) else value
