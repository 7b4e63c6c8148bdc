import signal
from unittest import mock

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=30,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# Hypothesis also draws constants from the local modules imported so far, and has no setting for
# that. A test's examples would then depend on the tests that ran before it. This is the one patch
# to its private parts: pyproject.toml bounds its version, and the patch fails if the name is gone.
mock.patch.object(providers, "is_local_module_file", lambda path: False).start()


@pytest.fixture
def ctrl_c():
    """Let SIGINT work here and in child processes. A shell's background job ignores it."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)
