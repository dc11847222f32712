import pytest

from tasks import notifications


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(notifications, "PAUSES", (0, 0))
