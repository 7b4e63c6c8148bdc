"""Reading a file within the size limit and in any common encoding, and writing one whole."""

import codecs
import gzip
import io
import math
import os
import re
import secrets
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import numpy as np

from .._interfaces import Array, InputError

# Most files are read whole, and a workbook's parsed cells take some ten times its size.
MAX_FILE_BYTES = 256 * 2**20
ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

# A file is read in blocks of about so many bytes.
_BLOCK = 2**20
_WITH_PART = re.compile(r"(.+\.(?:xls[xmb]?|ods)):(.+)", re.IGNORECASE)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = (
    "cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp850", "mac_roman", "cp932", "gbk", "cp949",
)  # fmt: skip


def too_large(path: object) -> InputError:
    return InputError(f"{path} is past the limit of {MAX_FILE_BYTES // 2**20} MiB, unpacked")


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    data = io.BytesIO()
    data.writelines(blocks(path))
    return data.getvalue()


def blocks(path: str | os.PathLike[str]) -> Iterator[bytes]:
    """A file's unpacked bytes. Each block ends with a line, unless that is very long."""
    try:
        with open(path, "rb") as file:
            if os.fstat(file.fileno()).st_size > MAX_FILE_BYTES:
                raise too_large(path)
            source = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
            size = 0
            while block := source.read(_BLOCK) + source.readline(_BLOCK):
                if (size := size + len(block)) > MAX_FILE_BYTES:
                    raise too_large(path)
                yield block
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"{path} is a damaged or truncated gzip file") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror or error}") from None


def split_part(source: str | os.PathLike[str]) -> tuple[str, str | None]:
    """The file and the part of it in `book.xlsx:Sheet` or `book.xlsx:Sheet!A3:D40`."""
    text = os.fspath(source)
    found = None if os.path.exists(text) else _WITH_PART.fullmatch(text)
    return (found[1], found[2]) if found else (text, None)


def refuse_range(path: str, part: str | None) -> None:
    """Some programs export text under a workbook's name. It is read whole, or not at all."""
    if part and ":" in part:
        raise InputError(f"{path} is no workbook, so it has no range {part}; save it as one")


def is_workbook(data: bytes) -> bool:
    return data.startswith((ZIP, OLE))


def decodings(data: bytes, path: object) -> Iterator[str]:
    """The texts that the bytes may stand for, likeliest first. Only a code page is in doubt."""
    if is_workbook(data):
        raise InputError(f"{path} is a workbook or an archive; save it as CSV or plain text")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    even, odd = data[:200:2].count(0), data[1:200:2].count(0)
    if encoding is None and max(even, odd) > len(data[:200]) / 4:
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    found = False
    for name in [encoding] if encoding else ["utf-8", *_CODE_PAGES]:
        try:
            text = data.decode(name).lstrip("\ufeff").rstrip("\x1a\0")
        except UnicodeDecodeError:
            continue
        if "\0" in text:
            break
        found = True
        if text.lstrip().startswith("```"):  # Pasted with its Markdown fence.
            text = re.sub(r"(?m)^```\w*", "", text)
        yield with_line_feeds(text)
        if name == "utf-8":
            return
    if not found:
        raise InputError(f"{path} is not a text file, or is cut short")


def with_line_feeds(text: str) -> str:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: str | os.PathLike[str]) -> str:
    """A user's text file, for a plugin's reader.

    Parameters
    ----------
    path : str or path
        A file in UTF-8, UTF-16 or a common code page, gzipped or not.

    Returns
    -------
    str
        Its text, with plain line feeds at the ends of lines.

    Raises
    ------
    InputError
        If the file cannot be read, is no text, or is past the limit of size.
    """
    return next(decodings(read_bytes(path), path))


def as_npy(data: bytes, path: object) -> Array | None:
    """The array in an .npy file, or None for another kind of file. Nothing is unpickled."""
    if not data.startswith(b"\x93NUMPY"):
        return None
    file, npy = io.BytesIO(data), np.lib.format
    try:
        first = npy.read_magic(file) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(file)
        if dtype.hasobject:
            raise ValueError("it holds Python objects; save an array of numbers")
        if math.prod(shape) * dtype.itemsize > len(data):
            raise ValueError("it is cut short")
        return np.asarray(np.load(io.BytesIO(data), allow_pickle=False))
    except Exception as error:  # NumPy's header parser raises several unrelated types.
        raise InputError(f"{path} is not a usable .npy file: {error}") from None


def check_writable(path: str | os.PathLike[str], option: str) -> None:
    """Refuse, before any work is done, a file that could not be written after it."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{path} is a folder; give a file name", option)
    if not target.parent.is_dir() or not os.access(target.parent, os.W_OK):
        raise InputError(f"the folder {target.parent} is missing or cannot be written", option)


def write_whole(path: str | os.PathLike[str], data: bytes) -> None:
    with writing_whole(path) as write:
        write(data)


@contextmanager
def writing_whole(path: str | os.PathLike[str]) -> Iterator[Callable[[bytes], None]]:
    """Give a function that adds to a draft. That becomes the file only if the block ends well."""
    with ExitStack() as cleanup:
        with _write_errors(path):
            target = draft = Path(path)
            # A device or a pipe must not be replaced.
            if replaces := target.is_file() or not target.exists():
                target = target.resolve()
                draft = target.with_name(f".{secrets.token_hex(6)}.part")
                cleanup.callback(_remove, draft)
            file = cleanup.enter_context(open(draft, "wb", buffering=0))

        def write(data: bytes) -> None:
            with _write_errors(path):
                while data:
                    data = data[file.write(data) :]

        yield write
        if replaces:
            with _write_errors(path):
                os.fsync(file.fileno())
                file.close()
                if target.exists():
                    draft.chmod(target.stat().st_mode)
                os.replace(draft, target)


def _remove(draft: Path) -> None:
    with suppress(OSError):
        draft.unlink()


@contextmanager
def _write_errors(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror or error}") from None
