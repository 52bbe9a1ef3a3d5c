import re
from pathlib import Path

import pytest

import ukbench

PAGE = (Path(__file__).parents[1] / "docs" / "python.md").read_text("utf-8")


def test_the_examples_run_in_order(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(compile("\n".join(re.findall(r"(?s)```python\n(.*?)```", PAGE)), "docs/python.md", "exec"), {})
    assert (tmp_path / "sobol.png").exists()


@pytest.mark.parametrize("name", [name for name in vars(ukbench.Kriging) if not name.startswith("_")])
def test_every_member_of_kriging_is_documented(name):
    assert f"`{name}" in PAGE
