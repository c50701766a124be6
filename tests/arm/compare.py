"""Compares what the driver printed on x86 with what it printed on AArch64."""

import sys
from collections import defaultdict
from pathlib import Path

import numpy as np

# Of the largest value in a row, or of 1 if that is more. A row is one vector, block or frame.
TOLERANCE = 1e-3
# A few LLRs may differ by more, as they do between x86's own targets. Rounding decides near-ties
# over which candidates a search keeps, and ep's differences of precisions magnify it.
OUTLIER_SHARE = 0.005
OUTLIER_TOLERANCE = 0.2


def read(path):
    target, *lines = Path(path).read_text().splitlines()
    results = []
    for line in lines:
        kind, name, rows, values = line.split("\t")
        results.append((kind, name, np.array(values.split(), float).reshape(int(rows), -1)))
    return target, results


def gaps(x86, arm):
    return np.abs(x86 - arm) / np.maximum(np.abs(x86).max(axis=1, keepdims=True), 1)


def fault(kind, name, x86, arm):
    if x86.shape != arm.shape:
        return f"{x86.size} values on x86 and {arm.size} on AArch64"
    if kind == "right" and not x86.item() == arm.item() == 1:
        return f"arrived {x86.item():g} times on x86 and {arm.item():g} on AArch64"
    gap = gaps(x86, arm)
    wrong = ~(gap <= (TOLERANCE if kind == "close" else 0))  # NaN is wrong too
    excused = "LLRs" in name and wrong.mean() <= OUTLIER_SHARE and gap.max() <= OUTLIER_TOLERANCE
    if wrong.any() and not excused:
        return f"{wrong.sum()} of {gap.size} values differ, by up to {gap.max():.2g}"
    return None


def main(x86_path, arm_path):
    (x86_target, x86), (arm_target, arm) = read(x86_path), read(arm_path)
    print(f"{x86_target} against {arm_target}")
    if not arm_target.upper().startswith("NEON"):
        sys.exit("The AArch64 run did not use NEON.")
    if not x86 or [result[:2] for result in x86] != [result[:2] for result in arm]:
        sys.exit("The two runs do not list the same results.")
    agreeing, faults = defaultdict(list), []
    for (kind, name, ours), (_, _, theirs) in zip(x86, arm, strict=True):
        if problem := fault(kind, name, ours, theirs):
            faults.append(f"{name}: {problem}")
        else:
            agreeing[name.split()[0]].append(gaps(ours, theirs).ravel())
    for part, results in agreeing.items():
        gap = np.concatenate(results)
        print(
            f"{part}: {len(results)} results agree; "
            f"{(gap > TOLERANCE).sum()} of their {gap.size} values are outliers"
        )
    if faults:
        sys.exit("\n".join([*faults, f"{len(faults)} results differ."]))
    print("All agree.")


if __name__ == "__main__":
    main(*sys.argv[1:])
