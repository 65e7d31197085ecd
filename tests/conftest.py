import gc
import os
import shutil
import signal

import pytest
from hypothesis import HealthCheck, Phase, settings

from ledloom_sim.bench.backends.compiler import missing_tool

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile(
    "unshrunk", settings.get_profile("seeded"), phases=[Phase.explicit, Phase.generate]
)
settings.load_profile("seeded")

# Elaboration makes millions of objects, and at the usual threshold 7% of the time goes into this.
gc.set_threshold(50_000)

# A shell's background job ignores Ctrl-C, and so would the servers that tests stop with it.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def compiled():
    """The name of the compiled back end, for tests that need it."""
    if tool := missing_tool():
        pytest.skip(f"needs {tool}")
    return "cxxrtl"


@pytest.fixture
def program():
    """Finds a program that a test needs."""
    return lambda name: shutil.which(name) or pytest.skip(f"needs {name}")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    # A wall takes several seconds to compile, and `make test` needs no program but Python.
    for item in items:
        if {"compiled", "program"} & set(item.fixturenames):
            item.add_marker("slow")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"no test may skip in CI: {report.longrepr}"
    return report
