import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=100, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference():
    """The folder with the real data and the published tables."""
    folder = os.environ.get("LIFESPEC_REFERENCE")
    if not folder or not (Path(folder) / "data").is_dir():
        pytest.skip("needs the real data: set LIFESPEC_REFERENCE")
    return Path(folder).resolve()
