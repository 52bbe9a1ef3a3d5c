"""Measure speed and memory beside other libraries, on one thread: `make benchmark`."""

import os

import click

from benchmarks.table import HEADER

PARTS = ("likelihood", "ordinary_kriging", "auto", "memory")


@click.command(help=__doc__)
@click.argument("parts", nargs=-1, type=click.Choice(PARTS))
def main(parts: tuple[str, ...]) -> None:
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ[name] = "1"  # the libraries read these as they load
    from benchmarks import memory, speed
    from ukbench.kriging.fitting import warm_up
    from ukbench.study.provenance import cpu_name, versions

    warm_up()
    used = versions(["auto", "scikit-learn", "libkriging-gauss"])
    click.echo(f"{cpu_name()}; " + ", ".join(f"{name} {version}" for name, version in used.items()))
    click.echo(f"\n{HEADER}")
    missed = 0
    for part in parts or PARTS:
        for row in getattr(memory if part == "memory" else speed, part)():
            click.echo(row)
            missed += not row.met
    if missed:
        raise SystemExit(f"{missed} of the targets were missed.")


if __name__ == "__main__":
    main()
