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


SLOWEST_FILES = ("workflow", "check_loop", "stamps", "books", "extensions", "project", "packaging", "soa_tables")


def pytest_collection_modifyitems(items):
    """Start the slowest files first, so that no process is left to finish alone."""
    places = {f"test_{name}.py": place for place, name in enumerate(SLOWEST_FILES)}
    items.sort(key=lambda item: places.get(item.path.name, len(places)))
