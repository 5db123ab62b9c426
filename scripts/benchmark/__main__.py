"""Times esoc's executables beside the same programs in C, and esoc itself on large sources.

usage: python3 scripts/benchmark [WORD...]    only what has one of the words in its name

It builds esoc first, and needs `cc` and GMP (Debian: libgmp-dev). Times are the least CPU time
of several runs, and the two executables must print the same.
"""

import filecmp
import os
import resource
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import to_c
from tool import ESOC, ROOT
from workloads import LARGE_SOURCES, WORKLOADS

RUNS = 5
CC_SECONDS = 60
TIMED_OUT = 124
# Closed forms give ratios in the thousands, which would swamp the mean.
MOST_COUNTED = 20


def allow_deep_recursion() -> None:
    _, hard = resource.getrlimit(resource.RLIMIT_STACK)
    resource.setrlimit(resource.RLIMIT_STACK, (hard, hard))


def cpu_time(command: list[str | Path], stdin: Path | None = None) -> float:
    """Output goes to a file beside the last argument."""
    with open(stdin or os.devnull, "rb") as source, open(f"{command[-1]}.out", "wb") as sink:
        setup = allow_deep_recursion if stdin else None
        process = subprocess.Popen(command, stdin=source, stdout=sink, preexec_fn=setup)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{command} failed with wait status {status}")
    return max(usage.ru_utime + usage.ru_stime, 0.001)


def build_with_esoc(folder: Path, name: str, text: str) -> float:
    (folder / name).write_text(text)
    return cpu_time([ESOC, folder / name, "-o", folder / "ours"])


def build_with_cc(folder: Path, name: str, text: str) -> float | None:
    """Nothing if it takes too long."""
    (folder / "theirs.c").write_text(to_c.translate(name, text))
    command = ["cc", "-O2", "-w", "theirs.c", "-lgmp", "-o", "theirs"]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    status = subprocess.run(["timeout", str(CC_SECONDS), *command], cwd=folder).returncode
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    if status not in (0, TIMED_OUT):
        sys.exit(f"{name}: cc failed")
    return None if status else after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def race(folder: Path, names: list[str]) -> None:
    print("| Program | C (s) | esoc (s) | Speed-up |\n| --- | ---: | ---: | ---: |")
    ratios = []
    for name in names:
        text, stdin = WORKLOADS[name]()
        (folder / "stdin").write_bytes(stdin)
        build_with_esoc(folder, name, text)
        if build_with_cc(folder, name, text) is None:
            sys.exit(f"{name}: cc took too long")
        runs = [
            [cpu_time([folder / program], folder / "stdin") for program in ("theirs", "ours")]
            for _ in range(RUNS)
        ]
        if not filecmp.cmp(folder / "theirs.out", folder / "ours.out", shallow=False):
            sys.exit(f"{name}: the outputs differ")
        theirs, ours = map(min, zip(*runs, strict=True))
        ratios.append(theirs / ours)
        print(f"| `{name}` | {theirs:.3f} | {ours:.3f} | {ratios[-1]:.1f} |", flush=True)
    mean = statistics.geometric_mean(min(ratio, MOST_COUNTED) for ratio in ratios)
    print(f"\nGeometric mean {mean:.1f}, counting each as at most {MOST_COUNTED}.\n")


def scale(folder: Path, names: list[str]) -> None:
    print("| Source | 200 KB, cc (s) | 200 KB (s) | 1 MB (s) | 10 MB (s) |")
    print("| --- | ---: | ---: | ---: | ---: |")
    for name in names:
        make = LARGE_SOURCES[name]
        theirs = build_with_cc(folder, name, make(200_000))
        ours = [build_with_esoc(folder, name, make(size)) for size in (200_000, 10**6, 10**7)]
        cells = [f"{theirs:.2f}" if theirs else f"over {CC_SECONDS}", *(f"{t:.2f}" for t in ours)]
        print(f"| `{name}` | {' | '.join(cells)} |", flush=True)


def main() -> None:
    words = sys.argv[1:] or [""]
    subprocess.run(["cargo", "build", "--release", "--locked"], cwd=ROOT, check=True)
    with tempfile.TemporaryDirectory() as folder:
        for measure, programs in ((race, WORKLOADS), (scale, LARGE_SOURCES)):
            if names := [name for name in programs if any(word in name for word in words)]:
                measure(Path(folder), names)


main()
