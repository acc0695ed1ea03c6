"""The manual's snippets run."""

import re
from pathlib import Path

import pytest

MANUAL = Path(__file__).parent / "../../../docs/python.md"


@pytest.mark.skipif(not MANUAL.exists(), reason="the tests were copied out of the checkout")
def test_snippets(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    snippets = re.findall(r"```python\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)
    assert snippets
    monkeypatch.chdir(tmp_path)
    exec("\n".join(snippets), {})
