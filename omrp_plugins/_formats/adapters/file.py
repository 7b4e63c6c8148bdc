"""An LP or MPS file that a builder has written."""

from pathlib import Path

from omrp_core import warn

from ..._linear.matrices import Matrices, matrices_of
from ..matrices.files import read_file

_REMEDY = "Let the builder write an LP file, or an MPS file with an OBJSENSE section."


def read(path: Path) -> Matrices:
    file = read_file(path, None)
    for text in file.warnings(file.named.place([]), _REMEDY):
        # Each build may have a file of its own, and the warning is wanted once.
        warn(text.replace(str(path), "The builder's file"))
    return matrices_of(file.named.program)
