"""The Aralia fault trees, beside SCRAM."""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from harness import Row, Run, timed
from phcore.faulttree import read
from tree_cases import aralia, aralia_path, shuffled


def _solved(path: Path) -> float:
    tree, events = read(path)
    return float(tree.probability(events))


def _scram(path: Path) -> Run | None:
    """Its whole process, with the least work on cut sets that it allows."""
    if shutil.which("scram") is None:
        return None
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "report.xml")
        options = ["--bdd", "--probability", "true", "--limit-order", "1", "-o", str(report)]
        return timed(
            lambda: subprocess.run(["scram", *options, str(path)], capture_output=True, check=True),
            lambda _: float(re.findall(r'probability="([^"]+)"', report.read_text())[0]),
        )


def aralia_trees() -> Iterator[Row]:
    """From the file to the top's probability, which is the figure reached."""
    ours = theirs = 0.0
    for name, reference in aralia().items():
        path = aralia_path(name)
        own, peer = timed(lambda path=path: _solved(path), float), _scram(path)
        ours, theirs = ours + own.seconds, theirs + (peer.seconds if peer else 0)
        tree, events = read(path)
        again = shuffled(tree, np.random.default_rng(0)).probability(events)
        faults = ["WRONG"] * (float(f"{own.quality:.6g}") != reference)
        faults += ["DIFFERS when its inputs are shuffled"] * bool(again != own.quality)
        yield Row(name, own, "SCRAM", peer, note=", ".join(faults))
    yield Row(f"all {len(aralia())}", Run(ours), "SCRAM", Run(theirs) if theirs else None, target=1)


BENCHMARKS = [aralia_trees]
