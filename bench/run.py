"""Run every bench_*.py, or only the benchmarks whose module or function name holds an argument."""

import importlib
import inspect
import os
import sys
import warnings
from pathlib import Path

import phcore as ph
from harness import HEADER, has_mapfit


def main(wanted: list[str]) -> None:
    warnings.simplefilter("ignore", ph.PhcoreWarning)
    print(f"phcore {ph.__version__}, {ph.linalg.instruction_set()} kernels, {os.cpu_count()} cores")
    print(f"mapfit is {'installed' if has_mapfit() else 'absent'}")
    for path in sorted(Path(__file__).parent.glob("bench_*.py")):
        module = importlib.import_module(path.stem)
        for benchmark in module.BENCHMARKS:
            name = f"{path.stem.removeprefix('bench_')}.{benchmark.__name__}"
            if wanted and not any(word in name for word in wanted):
                continue
            print(f"\n{name}: {inspect.getdoc(benchmark)}\n\n{HEADER}")
            try:
                for row in benchmark():
                    print(row, flush=True)
            except FileNotFoundError as absent:
                print(f"skipped: {absent}")


if __name__ == "__main__":
    main(sys.argv[1:])
