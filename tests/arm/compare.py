"""Compares what the driver printed on x86 with what it printed on AArch64."""

import sys
from collections import Counter
from pathlib import Path

import numpy as np

# Of the largest value in a row, or of 1 if that is more. A row is one vector, block or frame.
TOLERANCE = 2e-3


def read(path):
    target, *lines = Path(path).read_text().splitlines()
    results = []
    for line in lines:
        kind, name, rows, values = line.split("\t")
        results.append((kind, name, np.array(values.split(), float).reshape(int(rows), -1)))
    return target, results


def gaps(x86, arm):
    """Each row's largest difference, which is NaN if either has a value that is not finite."""
    return np.abs(x86 - arm).max(axis=1) / np.maximum(np.abs(x86).max(axis=1), 1)


def fault(kind, x86, arm):
    if x86.shape != arm.shape:
        return f"{x86.size} values on x86 and {arm.size} on AArch64"
    if kind == "right" and not x86.item() == arm.item() == 1:
        return f"arrived {x86.item():g} times on x86 and {arm.item():g} on AArch64"
    gap = gaps(x86, arm)
    wrong = np.flatnonzero(~(gap <= (TOLERANCE if kind == "close" else 0)))
    if wrong.size:
        return (
            f"{wrong.size} of {gap.size} rows differ, from row {wrong[0]}, by up to {gap.max():.2g}"
        )
    return None


def main(x86_path, arm_path):
    (x86_target, x86), (arm_target, arm) = read(x86_path), read(arm_path)
    print(f"{x86_target} against {arm_target}")
    if not arm_target.upper().startswith("NEON"):
        sys.exit("The AArch64 run did not use NEON.")
    if not x86 or [result[:2] for result in x86] != [result[:2] for result in arm]:
        sys.exit("The two runs do not list the same results.")
    counts, largest, faults = Counter(), Counter(), []
    for (kind, name, ours), (_, _, theirs) in zip(x86, arm, strict=True):
        part = name.split()[0]
        counts[part] += 1
        if problem := fault(kind, ours, theirs):
            faults.append(f"{name}: {problem}")
        else:
            largest[part] = max(largest[part], gaps(ours, theirs).max())
    for part, count in counts.items():
        print(f"{part}: {count} results; those that agree are within {largest[part]:.1e}")
    if faults:
        sys.exit("\n".join([*faults, f"{len(faults)} results differ."]))
    print("All agree.")


if __name__ == "__main__":
    main(*sys.argv[1:])
