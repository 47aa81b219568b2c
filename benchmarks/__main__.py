"""Run benchmarks, and rewrite their sections of docs/benchmarks.md."""

import argparse
import os
from importlib import import_module

NAMES = (
    "hard",
    "reliability",
    "queries",
    "scaling",
    "families",
    "approximation",
    "computed_rows",
    "estimates",
    "hardware",
    "computed_noise",
    "noise",
    "gate_level",
    "aer",
    "classical",
    "corners",
    "not_tall",
    "beyond_memory",
    "reading",
    "break_even",
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(NAMES)}; all by default")
    parser.add_argument("--quick", action="store_true", help="small sizes; print but don't publish")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(NAMES):
        parser.error(f"no benchmark is named {', '.join(sorted(unknown))}")
    # NumPy, Aer and Matplotlib read these when they are imported, here and in new processes.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MPLBACKEND="Agg")
    for name in arguments.names or NAMES:
        section = import_module(f"benchmarks.{name}").run(arguments.quick)
        print(section.markdown(), end="\n\n", flush=True)
        if not arguments.quick:
            section.publish(name)


if __name__ == "__main__":
    main()
