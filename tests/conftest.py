import os

# Set before NumPy loads: the tests run in two processes, and each keeps to one core.
os.environ.setdefault("OMP_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("helpers")

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=12, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The workflow's tests take longest, so they start first."""
    items.sort(key=lambda item: item.path.name != "test_workflow.py")
