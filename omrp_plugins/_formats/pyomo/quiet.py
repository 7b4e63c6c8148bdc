"""Pyomo logs to standard output, and mostly what its results and exceptions also say."""

import io
import logging
from collections.abc import Iterator
from contextlib import contextmanager

from omrp_core import OmrpError

from ..._log import LOG


@contextmanager
def quiet() -> Iterator[io.StringIO]:
    """Collect Pyomo's warnings and errors. They go to omrp's log, or with an unforeseen error."""
    from pyomo.common.log import LoggingIntercept

    logged = io.StringIO()
    try:
        with LoggingIntercept(logged, "pyomo", logging.WARNING):
            yield logged
    except Exception as error:
        if logged.tell() and not isinstance(error, OmrpError):
            error.add_note(f"Pyomo: {logged.getvalue().strip()}")
        raise
    finally:
        if logged.tell():
            LOG.info("Pyomo: %s", " ".join(logged.getvalue().split()))
