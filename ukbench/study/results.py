"""The format of a result folder: manifest.json, runs.csv and cuts.csv."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import pandas as pd
from pydantic import BaseModel, ConfigDict, ValidationError

from ukbench.errors import InputError
from ukbench.files.escape import from_csv_cell
from ukbench.files.problem_file import inputs_from_data
from ukbench.inputs.joint import Joint

FORMAT_VERSION = 1
MANIFEST, RUNS, CUTS = "manifest.json", "runs.csv", "cuts.csv"
PARTIAL = "partial"  # the subfolder for an unfinished study, while its folder holds a complete one

RUN_COLUMNS: dict[str, Any] = {
    "problem": str,
    "method": str,
    "gradient": str,
    "repeat": int,
    "n": int,
    "p": int,
    "nmse": float,
    "nmse_paper_protocol": float,
    "coverage95": float,
    "seconds": float,
    "evaluations": float,
    "status": str,
    "description": str,
}
CUT_COLUMNS: dict[str, Any] = {
    **dict.fromkeys(("problem", "method", "input"), str),
    **dict.fromkeys(("x", "u", "density", "truth", "mean", "std"), float),
}
FREE_TEXT = ("problem", "description")  # may start with a user's "=", so they are stored escaped

Gradient = Literal["analytic", "finite-difference"]
Kind = Literal["paper", "compare"]


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True)


class Settings(_Record):
    """A study's protocol, with every default resolved."""

    problems: tuple[str, ...]
    methods: tuple[str, ...]
    gradients: tuple[Gradient, ...]
    repeats: int
    restarts: int
    seed: int
    points_per_input: int
    validation_points: int
    noise: float


class ProblemRecord(_Record):
    """What a report needs of a problem, without its file or function."""

    title: str
    builtin: bool
    inputs: dict[str, Any]


class Manifest(_Record):
    """What was run, and where.

    `complete`: all `expected` experiments succeeded. `reduced`: a cut-down protocol, such as `--quick`.
    `skipped`: peers that were not installed. `reused`: experiments taken from an earlier run's journal,
    whose time is not in `wall_seconds`. `files`: what ukbench wrote beside the manifest.
    """

    format_version: int = FORMAT_VERSION
    kind: Kind
    reduced: bool
    complete: bool
    expected: int
    settings: Settings
    problems: dict[str, ProblemRecord]
    skipped: tuple[str, ...] = ()
    versions: dict[str, str]
    cpu: str
    jobs: int
    wall_seconds: float
    reused: int = 0
    files: tuple[str, ...] = ()


@dataclass(frozen=True)
class Results:
    """A study's numbers. In `runs` and `cuts`, a missing number is NaN and missing text is empty."""

    folder: Path
    runs: pd.DataFrame
    manifest: Manifest
    cuts: pd.DataFrame | None
    inputs: dict[str, Joint]


def load_results(folder: str | Path) -> Results:
    """Read a result folder. Imports no problem's function, and refits nothing."""
    folder = Path(folder)
    manifest = read_manifest(folder)
    runs = _read_table(folder / RUNS, RUN_COLUMNS)
    if strangers := sorted(set(runs["problem"]) - set(manifest.problems)):
        raise InputError(
            f"{folder / RUNS} has a problem that {MANIFEST} lacks: {strangers[0]}. Run it again."
        )
    if manifest.complete and len(runs) != manifest.expected:
        raise InputError(
            f"{folder / RUNS} has {len(runs)} rows, but {MANIFEST} counts {manifest.expected}. "
            "Run the study again."
        )
    cuts = _read_table(folder / CUTS, CUT_COLUMNS) if (folder / CUTS).exists() else None
    inputs = {name: inputs_from_data(record.inputs) for name, record in manifest.problems.items()}
    return Results(folder, runs, manifest, cuts, inputs)


def find_result_folders(root: str | Path) -> list[Path]:
    """Every folder at or below `root` that holds results, hidden folders aside."""
    folders = (path.parent for path in Path(root).rglob(MANIFEST) if path.with_name(RUNS).is_file())
    return sorted(f for f in folders if not any(part.startswith(".") for part in f.relative_to(root).parts))


def read_manifest(folder: Path) -> Manifest:
    """The manifest of a result folder."""
    path = folder / MANIFEST
    try:
        data = json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(
            f"{folder} holds no results ({MANIFEST} is missing). "
            "Name a folder written by run, reproduce-all or compare."
        ) from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except (ValueError, RecursionError):
        raise InputError(f"{path} is cut short or is not JSON. Run the study into a new folder.") from None
    version = data.get("format_version") if isinstance(data, dict) else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this ukbench reads up to {FORMAT_VERSION}. "
            "Upgrade ukbench."
        )
    try:
        return Manifest.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"])) or "top level"
        raise InputError(
            f"{path} is not a ukbench manifest ({place}: {first['msg']}). Run the study into a new folder."
        ) from None


def _read_table(path: Path, columns: dict[str, Any]) -> pd.DataFrame:
    # Only an empty number is missing: a problem may well be called "nan" or "null".
    missing = {name: [""] for name, kind in columns.items() if kind is float}
    try:
        table = pd.read_csv(
            path,
            usecols=list(columns),
            dtype=columns,
            keep_default_na=False,
            na_values=missing,
            float_precision="round_trip",
        )
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Run the study again.") from None
    except ValueError as error:
        raise InputError(f"{path} is damaged ({str(error).strip()}). Run the study again.") from None
    return table.assign(**{name: table[name].map(from_csv_cell) for name in FREE_TEXT if name in table})
