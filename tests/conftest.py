import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).parent.parent

# NumPy's warnings are errors in the programs that tests start, as they are in the tests.
os.environ["PYTHONWARNINGS"] = "error::RuntimeWarning"

# Seeded, and without a deadline: the first example compiles a kernel.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of reference data that cannot be redistributed, beside the checkout."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("needs the reference data in ../shared, which is not redistributed")
    return folder


@pytest.fixture(scope="session")
def jobs():
    return ROOT / "jobs"
