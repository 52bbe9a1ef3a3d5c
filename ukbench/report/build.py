"""Write the tables, figures and REPORT.md of a study, from its saved results alone."""

from collections.abc import Callable, Iterator
from pathlib import Path

from matplotlib.figure import Figure

from ukbench.files.atomic import write_text
from ukbench.report import figure_compare, standings, tables_compare, tables_paper
from ukbench.report.claims import judge_both_ways
from ukbench.report.figure_cuts import cuts_figure
from ukbench.report.figure_repeats import nmse_figure, runtime_figure
from ukbench.report.figure_trends import trends_figure
from ukbench.report.runs import successes
from ukbench.report.scope import Scope, scope_of
from ukbench.report.style import figure_style, save_figure
from ukbench.report.table import Table, to_csv, to_latex, to_markdown
from ukbench.report.text_compare import compare_report
from ukbench.report.text_paper import paper_report
from ukbench.study.results import Results


def write_report(results: Results, folder: str | Path) -> list[Path]:
    """Write what the data allow and return the paths, REPORT.md last. Equal results give equal bytes."""
    folder, scope = Path(folder), scope_of(results)
    paths = []
    with figure_style():
        for name, draw in figures(results, scope):
            paths += save_figure(draw(), folder / "figures" / name)
    for name, text in _texts(scope, drawn={path.stem for path in paths}).items():
        paths.append(folder / name)
        write_text(paths[-1], text)
    return paths


def figures(results: Results, scope: Scope) -> Iterator[tuple[str, Callable[[], Figure]]]:
    """The name of each figure that the data allow, and how to draw it."""
    fits, cuts = successes(scope.accuracy), results.cuts
    if fits["nmse"].notna().any():
        yield "nmse", lambda: nmse_figure(scope)
    if scope.manifest.kind == "paper":
        yield "trends", lambda: trends_figure(scope.warning)
        if cuts is not None and not cuts.empty:
            yield "cuts", lambda: cuts_figure(cuts, results.inputs[cuts["problem"].iloc[0]], scope.warning)
        if not fits.empty:
            yield "runtime", lambda: runtime_figure(scope)
        return
    if fits["nmse"].notna().any():
        yield "accuracy", lambda: figure_compare.accuracy_figure(scope)
    if fits["coverage95"].notna().any():
        yield "coverage", lambda: figure_compare.coverage_figure(scope)
    if standings.shared_problems(scope):
        yield "accuracy_time", lambda: figure_compare.accuracy_time_figure(scope)


def _texts(scope: Scope, drawn: set[str]) -> dict[str, str]:
    """The content of every text file, by its path in the folder."""
    texts = {}
    if scope.manifest.kind == "paper":
        claims = judge_both_ways(scope)
        tables = _by_name(tables_paper.all_tables(scope, claims))
        blocks = paper_report(scope, claims, tables, drawn)
        if claims:
            texts["tables/evidence.csv"] = to_csv(tables_paper.evidence_data(claims), scope.status)
    else:
        tables = _by_name(tables_compare.all_tables(scope))
        blocks = compare_report(scope, tables, drawn)
    for name, table in tables.items():
        texts[f"tables/{name}.csv"] = to_csv(table.data, scope.status)
        texts[f"tables/{name}.md"] = to_markdown(table, scope.warning)
        texts[f"tables/{name}.tex"] = to_latex(table, scope.warning)
    return texts | {"REPORT.md": "\n\n".join(block.strip() for block in blocks) + "\n"}


def _by_name(tables: list[Table]) -> dict[str, Table]:
    return {table.name: table for table in tables if table.rows}
