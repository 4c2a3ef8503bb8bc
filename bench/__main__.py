"""Run the benchmarks and print one Markdown table. The status is 1 if a target is missed."""

import argparse
import importlib
import os
import sys

from lti_control.nodes.runtime.transport import without_shared_memory
from lti_control.threads import use_one_blas_thread

GROUPS = (
    "latency",
    "kilohertz",
    "arm",
    "cell",
    "simulation",
    "design",
    "identify",
    "view",
    "footprint",
    "soak",
)
HEADER = ["Work", "Ours", "Peer", "Peer's", "Ratio", "Target"]


def main() -> int:
    """Each group is a module whose `rows(quick)` yields `Row`s."""
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    parser.add_argument("groups", nargs="*", help=f"of {', '.join(GROUPS)}; by default all")
    parser.add_argument("--quick", action="store_true", help="short runs, too noisy to quote")
    arguments = parser.parse_args()
    for group in set(arguments.groups) - set(GROUPS):
        parser.error(f"there is no group {group!r}; choose from {', '.join(GROUPS)}")
    use_one_blas_thread()
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    print("| " + " | ".join(HEADER) + " |\n|" + "---|" * len(HEADER), flush=True)
    missed = 0
    with without_shared_memory():  # the peers' processes too
        for group in arguments.groups or GROUPS:
            for row in importlib.import_module(f"bench.{group}").rows(arguments.quick):
                print("| " + " | ".join(row.cells()) + " |", flush=True)
                if not row.holds:
                    missed += 1
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
