"""Run the commands in docs/tutorial.md, and put their output and figures into it."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
PAGE = HERE.with_suffix(".md")
FILES = ("inputs.yaml", "simulator.py", "points.csv")


def replay(folder: Path) -> str:
    """The page, with what each `$` command prints when it is run in `folder`."""
    for name in FILES:
        shutil.copy(HERE / name, folder)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "PYTHONUTF8": "1"}

    def output(command: str) -> str:
        return subprocess.check_output(
            command, shell=True, cwd=folder, env=environment, stderr=subprocess.STDOUT, encoding="utf-8"
        )

    def block(match: re.Match[str]) -> str:
        session = "".join(f"$ {each}\n{output(each)}" for each in re.findall(r"(?m)^\$ (.*)", match[1]))
        return "```console\n" + re.sub(r"(?m) +$", "", session) + "```"

    return re.sub(r"(?s)```console\n(.*?)```", block, PAGE.read_text("utf-8"))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        PAGE.write_text(replay(Path(scratch)), "utf-8")
        for figure in Path(scratch).rglob("*.png"):
            shutil.copy(figure, HERE / "figures")
