"""An LP or MPS file that a builder has written."""

from pathlib import Path

from omrp_core import read_text, warn

from ..._linear.matrices import Matrices, matrices_of
from ..lp.writers import writer_of
from ..matrices.files import read_file

_REMEDY = "Let the builder write an LP file, or an MPS file with an OBJSENSE section."
_PULP_MPS = "*SENSE:"


def read(path: Path) -> Matrices:
    file = read_file(path, None)
    for text in file.warnings(file.named.place([]), _REMEDY):
        # Each build may have a file of its own, and the warning is wanted once.
        warn(text.replace(str(path), "The builder's file"))
    if writer_of(text := read_text(path)) == "PuLP" or text.startswith(_PULP_MPS):
        warn(
            "PuLP leaves the objective's constant out of its files, so if there is one, every "
            "value lacks it. Let the builder return the model itself."
        )
    return matrices_of(file.named.program)
