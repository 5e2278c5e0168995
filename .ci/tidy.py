"""Run clang-tidy on the units of the last build, or on those whose path holds a given word."""

import json
import os
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

TIDY = ("clang-tidy", "--quiet", "--config-file=.clang-tidy")
KEPT_FLAGS = ("-D", "-I", "-std", "-m")


def flags(command: str) -> list[str]:
    """Only what decides the code's meaning: Clang does not know all of GCC's flags."""
    words = shlex.split(command)
    kept = [word for word in words if word.startswith(KEPT_FLAGS)]
    return kept + [f"-isystem{words[k + 1]}" for k, word in enumerate(words) if word == "-isystem"]


def passes(entry: dict[str, str]) -> bool:
    command = [*TIDY, entry["file"], "--", *flags(entry["command"])]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        print(done.stdout or done.stderr, flush=True)
    return done.returncode == 0


def main(words: list[str]) -> int:
    database = json.loads(Path("build/compile_commands.json").read_text())
    entries = [entry for entry in database if any(word in entry["file"] for word in words or [""])]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        clean = list(pool.map(passes, entries))
    print(f"clang-tidy: {sum(clean)} of {len(clean)} units are clean")
    return 0 if clean and all(clean) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
