"""An option is a keyword in Python and a flag on the command line.

The library's messages write it as `name=value` in backticks, and the command respells that.
"""

import re
import shlex
from collections.abc import Collection, Mapping, Sequence

_SHORT_FLAGS = {"batch_size": "-m", "samples": "-n"}
_OTHER_NAMES = {"rng": "--seed", "executor": "--cluster", "candidates": "--candidate"}
_KEYWORD = re.compile(r"`(\w+)=([^`]+)`")
# Advice on a design names `auto`. These stand for it in the commands that have no such option.
_AUTO_IN_SOLVE = "a hold-out with no batch size or gamma"
_AUTO_ELSEWHERE = "an assessment that omrp designs"
_AUTO_IN_WORDS = re.compile(f"{_AUTO_IN_SOLVE}|{_AUTO_ELSEWHERE}", re.IGNORECASE)


def flag(keyword: str) -> str:
    return _OTHER_NAMES.get(keyword, "--" + keyword.replace("_", "-"))


def with_flags(
    message: str, flags: Collection[str] | None = None, settings: Collection[str] = ()
) -> str:
    """The message for a command that has these `flags`, on a problem that has these `settings`.

    Any other keyword belongs in the user's Python file, and stays as it is.
    """

    def respelt(match: re.Match[str]) -> str:
        name, value = flag(match[1]), match[2].strip("'\"")
        if flags is None or name in flags:
            return name if value in ("True", "…") else f"{name} {value}"
        if match[1] in settings:
            return f"--set {match[1]}={value}"
        if name == "--auto":
            return _in_place(match, _AUTO_IN_SOLVE if "--holdout" in flags else _AUTO_ELSEWHERE)
        return match[0]

    return _KEYWORD.sub(respelt, message)


def for_a_holdout(message: str) -> str:
    """The message for `solve`, which has no keyword `auto`."""
    return re.sub("`auto=True`", lambda match: _in_place(match, _AUTO_IN_SOLVE), message)


def _in_place(match: re.Match[str], words: str) -> str:
    opens = match.string[: match.start()].rstrip()[-1:] in ("", ".")
    return words.capitalize() if opens else words


def meaning(messages: str | Sequence[str] | None) -> tuple[str, ...]:
    """What results compare their messages by, so that the command's equal the library's."""
    texts = [messages] if isinstance(messages, str) else messages or ()
    return tuple(_AUTO_IN_WORDS.sub("--auto", with_flags(text)) for text in texts)


def command_line(options: Mapping[str, object]) -> str:
    """Keywords as the text of the field `options`. Those that are None are left out."""
    given = {_SHORT_FLAGS.get(k) or flag(k): str(v) for k, v in options.items() if v is not None}
    return shlex.join(word for pair in given.items() for word in pair)


def as_keywords(line: str) -> str:
    """The inverse of `command_line`, as the arguments of a call."""
    names = {text: name for name, text in (_SHORT_FLAGS | _OTHER_NAMES).items()}
    words = shlex.split(line.replace("--exact", "--exact True"))
    return ", ".join(
        f"{names.get(option) or option.lstrip('-').replace('-', '_')}="
        + (value if re.fullmatch(r"[\d.]+(e-\d+)?|True", value) else repr(value))
        for option, value in zip(words[::2], words[1::2], strict=False)
    )
