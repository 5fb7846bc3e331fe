import os

import pytest
from hypothesis import settings

from exchange.core.language import set_language

os.environ["QT_QPA_PLATFORM"] = os.environ.get("PREGAO_TEST_PLATFORM", "offscreen")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=300)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def isolated_user(tmp_path, monkeypatch):
    """English, and a data folder that is not the developer's."""
    monkeypatch.setenv("LANGUAGE", "en")
    monkeypatch.setenv("PREGAO_HOME", str(tmp_path / "home"))
    set_language("en")
    yield
    set_language("en")
