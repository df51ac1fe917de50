"""Times Clarabel, at its defaults and on one thread, on a CBF file.

Usage: clarabel_peer.py FILE.cbf[.gz]

Prints one line with the status, the iterations, the objective and the best time in
seconds, between tabs. The time is Clarabel's own for set-up and solve, so neither
reading the file nor handing Python's arrays over counts. The file may have linear,
second-order and rotated cones.
"""

import gzip
import math
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import clarabel  # type: ignore[import-untyped]
import numpy as np
from numpy.typing import NDArray
from scipy import sparse  # type: ignore[import-untyped]

# As for the solver under test: the best of as many runs as fit in this time.
REPEAT_SECONDS = 0.1
MOST_RUNS = 100

ROOT_HALF = math.sqrt(0.5)

CLARABEL_CONES = {
    "L=": clarabel.ZeroConeT,
    "L+": clarabel.NonnegativeConeT,
    "L-": clarabel.NonnegativeConeT,
    "Q": clarabel.SecondOrderConeT,
    "QR": clarabel.SecondOrderConeT,
}

Cones = list[tuple[str, int]]
Fields = Iterator[list[str]]
Vector = NDArray[np.float64]


@dataclass
class Program:
    """To minimise sign * (c'x + constant), with x and Ax + b in their cones."""

    sign: float = 1
    constant: float = 0
    cones: dict[str, Cones] = field(default_factory=dict)
    entries: dict[str, list[list[str]]] = field(default_factory=dict)

    def size(self, section: str) -> int:
        return sum(size for _, size in self.cones.get(section, []))

    def vector(self, section: str, size: int) -> Vector:
        values = np.zeros(size)
        for index, value in self.entries.get(section, []):
            values[int(index)] = float(value)
        return values

    def matrix(self) -> sparse.csc_matrix:
        table = np.array(self.entries.get("ACOORD", []), dtype=float).reshape(-1, 3)
        places = (table[:, 0].astype(int), table[:, 1].astype(int))
        shape = (self.size("CON"), self.size("VAR"))
        return sparse.csc_matrix((table[:, 2], places), shape=shape)


def read_section(program: Program, section: str, lines: Fields) -> None:
    header = next(lines)
    if section == "OBJSENSE":
        program.sign = {"MIN": 1, "MAX": -1}[header[0]]
    elif section == "OBJBCOORD":
        program.constant = float(header[0])
    elif section in ("VAR", "CON"):
        cones = [next(lines) for _ in range(int(header[1]))]
        program.cones[section] = [(kind, int(size)) for kind, size in cones]
    elif section in ("OBJACOORD", "ACOORD", "BCOORD"):
        program.entries[section] = [next(lines) for _ in range(int(header[0]))]
    elif section != "VER":
        sys.exit(f"The section {section} is not supported.")


def read(path: Path) -> Program:
    program = Program()
    with gzip.open(path, "rt") if path.suffix == ".gz" else path.open() as text:
        lines = filter(None, (line.partition("#")[0].split() for line in text))
        for (section,) in lines:
            read_section(program, section, lines)
    return program


def to_clarabel_cones(cones: Cones) -> sparse.csr_matrix:
    """The map that drops free entries, negates L- and turns QR into Q."""
    size = sum(size for _, size in cones)
    change = sparse.lil_matrix((size, size))
    kept: list[int] = []
    start = 0
    for kind, count in cones:
        entries = range(start, start + count)
        for entry in entries:
            change[entry, entry] = -1 if kind == "L-" else 1
        if kind == "QR":
            change[start, start] = ROOT_HALF
            change[start, start + 1] = ROOT_HALF
            change[start + 1, start] = ROOT_HALF
            change[start + 1, start + 1] = -ROOT_HALF
        if kind != "F":
            kept.extend(entries)
        start += count
    return change.tocsr()[kept]


def state(program: Program) -> tuple[object, ...]:
    """Clarabel's P, q, A, b and cones. A variable in a cone takes a row of its own."""
    n = program.size("VAR")
    cones = program.cones.get("CON", []) + program.cones["VAR"]
    for kind, _ in cones:
        if kind != "F" and kind not in CLARABEL_CONES:
            sys.exit(f"The cone {kind} is not supported.")
    change = to_clarabel_cones(cones)
    rows = sparse.vstack([program.matrix(), sparse.identity(n)])
    return (
        sparse.csc_matrix((n, n)),
        program.sign * program.vector("OBJACOORD", n),
        sparse.csc_matrix(-change @ rows).sorted_indices(),
        change @ program.vector("BCOORD", rows.shape[0]),
        [CLARABEL_CONES[kind](size) for kind, size in cones if kind != "F"],
    )


def main(path: Path) -> None:
    program = read(path)
    data = state(program)
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_threads = 1
    times: list[float] = []
    while sum(times) < REPEAT_SECONDS and len(times) < MOST_RUNS:
        solution = clarabel.DefaultSolver(*data, settings).solve()
        times.append(solution.solve_time)
    objective = program.sign * solution.obj_val + program.constant
    print(solution.status, solution.iterations, objective, min(times), sep="\t")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
