"""A user's policy that cannot be used gets one message."""

import pytest

from scenarios import InputError
from sim.simulator import import_policy


@pytest.mark.parametrize(
    ("name", "source", "message"),
    [
        ("broken", "1 / 0", "ZeroDivisionError"),
        ("mute", "class P: pass", "has no method decide"),
        ("needy", "class P:\n def __init__(self, n): ...\n def decide(self, v): ...", "a default"),
    ],
)
def test_a_policy_that_cannot_be_used_is_refused(name, source, message, tmp_path, monkeypatch):
    """Before any run, and without a traceback."""
    (tmp_path / f"{name}_policy.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(InputError, match=message):
        import_policy(f"{name}_policy:P")
