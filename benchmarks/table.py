"""A measurement beside its peer's, and how it is printed."""

from dataclasses import dataclass

HEADER = "| Case | Ours | Peer | Peer's | Ratio | Target |\n|---|--:|---|--:|--:|---|"


@dataclass(frozen=True)
class Row:
    """`limit` is the highest ratio that meets the target, if there is one."""

    case: str
    peer: str
    ours: float
    theirs: float
    unit: str
    limit: float | None = None

    @property
    def met(self) -> bool:
        return self.limit is None or self.ours / self.theirs <= self.limit

    def __str__(self) -> str:
        ours, theirs = (
            f"{value:{',.0f' if value >= 100 else '.3g'}} {self.unit}".strip()
            for value in (self.ours, self.theirs)
        )
        target = "" if self.limit is None else f"≤ {self.limit:g}, {'met' if self.met else 'MISSED'}"
        return f"| {self.case} | {ours} | {self.peer} | {theirs} | {self.ours / self.theirs:.2f} | {target} |"
