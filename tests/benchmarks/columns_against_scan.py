"""From how many columns does a proof of optimality on our fastest machine beat a classical scan?

It prints the tables of docs/figures.md, "Columns by formula", and writes the plot.
"""

import math
import resource
import time
from pathlib import Path
from unittest import mock

import numpy as np
from matplotlib.figure import Figure

import bloqs
from bloqs.pivoting.columns.proofs import optimality_proof
from bloqs.pivoting.construction import Tolerances
from tests.benchmarks.column_scans import knapsack, scan_patterns, scan_sites

PLOT = Path(__file__).parents[2] / "docs" / "figures" / "columns.svg"
KAPPA, TOLERANCES = 100, Tolerances(eps=0.01)
LENGTHS = np.array([59, 47, 37, 29, 23, 17])
PAIR_COST = np.round(256 / (1 + np.abs(np.arange(8)[:, None] - np.arange(8)))) / 256
"""A softened Coulomb repulsion on eight sites in a line, in eight bits."""

POWERS = [6, 12, 18, 21, 24, 27, 36, 42, 48, 54, 60, 69]
YEAR = 365.25 * 86400
SIMPLEX_VOLUME = math.factorial(len(LENGTHS)) * math.prod(LENGTHS.tolist())


def stock_width(columns):
    """The patterns fill a simplex, whose sides are longer by half of all lengths."""
    return round((SIMPLEX_VOLUME * columns) ** (1 / len(LENGTHS)) - LENGTHS.sum() / 2)


def stock(columns):
    """The oracle, its columns and its slacks. Beyond an exact count, the volume stands in."""
    family = bloqs.CuttingStockColumns.from_lengths(stock_width(columns), LENGTHS)
    return family.oracle, family.count or columns, len(LENGTHS)


def transport(columns):
    family = bloqs.TransportColumns.from_costs(round(math.log(columns, 8)), PAIR_COST)
    return family.oracle, family.count, 0


def transport_in_192_rows(choices=(48, 32, 24, 16, 12)):
    """By default, oracles of 5·10⁶ to 2·10¹⁷ columns. Fewer sites make up for more marginals."""
    for sites in choices:
        distances = np.abs(np.arange(sites)[:, None] - np.arange(sites))
        family = bloqs.TransportColumns.from_costs(192 // sites, np.round(256 / (1 + distances)))
        yield family.oracle, family.count, 0


def exponent(cases, construction):
    """The slope of the T-count of a proof against the columns, on logarithmic axes."""
    points = []
    for oracle, columns, slacks in cases:
        bloq = optimality_proof(oracle, construction, KAPPA, TOLERANCES, slacks)
        points.append((float(columns), float(bloqs.t_count(bloq))))
    return np.polyfit(*np.log(points).T, 1)[0]


FAMILIES = {"Cutting stock": stock, "Transport": transport}


def timed(function, *arguments):
    """The result, and the least processor time of three runs. So compiling does not count."""
    times = []
    for _ in range(3):
        start = time.process_time()
        result = function(*arguments)
        times.append(time.process_time() - start)
    return result, min(times)


def scan_rates():
    """The seconds that a scan takes for each column, on about 10⁹ columns."""
    rng = np.random.default_rng(0)
    (_, patterns), first = timed(scan_patterns, stock_width(1e9), LENGTHS, rng.random(6))
    (_, choices), second = timed(scan_sites, PAIR_COST, rng.random((10, 8)))
    return {"Cutting stock": first / patterns, "Transport": second / choices}


def proof(family, construction, power):
    """The columns, the T-count, the fastest machine's seconds and qubits, and the time to cost."""
    oracle, columns, slacks = family(10**power)
    start = time.process_time()
    bloq = optimality_proof(oracle, construction, KAPPA, TOLERANCES, slacks)
    t_count, costing = bloqs.t_count(bloq), time.process_time() - start
    fastest = bloqs.machines(bloq)[-1]
    return [float(x) for x in (columns, t_count, fastest.seconds, fastest.physical_qubits, costing)]


def crossover(columns, seconds, rate):
    """Where the scan falls behind for good, between two sizes on logarithmic axes."""
    lead = np.log(seconds / (rate * columns))
    last = np.flatnonzero(lead > 0)[-1]
    if last == len(lead) - 1:
        raise ValueError("the scan still wins at the largest size")
    share = lead[last] / (lead[last] - lead[last + 1])
    return columns[last] ** (1 - share) * columns[last + 1] ** share


def compare():
    figure, rates = Figure(figsize=(9, 3.6), layout="constrained"), scan_rates()
    panels = figure.subplots(1, 2, sharey=True)
    for axes, (name, family) in zip(panels, FAMILIES.items(), strict=True):
        print(f"{name}: the scan takes {rates[name] * 1e9:.2f} ns a column")
        for construction in ("paper", "readout"):
            found = np.array([proof(family, construction, power) for power in POWERS])
            columns, t_count, seconds, qubits, costing = found.T
            at, up_to = crossover(columns, seconds, rates[name]), POWERS.index(18)
            slope = np.polyfit(np.log(columns[: up_to + 1]), np.log(t_count[: up_to + 1]), 1)[0]
            machine = np.exp(np.interp(np.log(at), np.log(columns), np.log(qubits)))
            print(
                f"  {construction}: {t_count[0]:.1e} T at {columns[0]:.1e} columns, "
                f"{t_count[up_to]:.1e} T and {seconds[up_to] / YEAR:.1e} years at "
                f"{columns[up_to]:.1e}; exponent {slope:.2f}; wins from {at:.0e} columns, after "
                f"{at * rates[name] / YEAR:.0e} years, on {machine:.0e} qubits; "
                f"slowest estimate {costing.max():.1f} s"
            )
            (line,) = axes.loglog(columns, seconds / YEAR, label=construction)
            axes.plot(at, at * rates[name] / YEAR, "o", color=line.get_color())
            if construction == "readout":
                better_method(name, at)
        axes.loglog(columns, columns * rates[name] / YEAR, "k--", label="scan, one core")
        axes.set(title=name, xlabel="columns n")
    panels[0].set_ylabel("years to prove one basis optimal")
    panels[0].legend(frameon=False)
    with mock.patch.dict("matplotlib.rcParams", {"svg.fonttype": "none", "svg.hashsalt": "q"}):
        figure.savefig(PLOT, metadata={"Date": None, "Creator": None})


def better_method(name, columns):
    """What the family's dynamic program needs at that size."""
    if name == "Transport":
        marginals = math.ceil(math.log(columns, 8))
        print(f"    {marginals} marginals have {math.comb(marginals + 8, 8):.1e} occupations")
    else:
        width = stock_width(columns)
        _, seconds = timed(knapsack, width, LENGTHS, np.random.default_rng(0).random(6))
        print(f"    the knapsack program takes {seconds * 1e3:.0f} ms at the width {width:.1e}")


def listing():
    """A million columns of each family, from the gates of its oracle."""
    costs = np.random.default_rng(0).random((10, 10))
    for family in (stock(10**6)[0].formula, bloqs.TransportColumns.from_costs(6, costs)):
        start = time.process_time()
        count = len(family.oracle.listed(family.indices()).cost)
        seconds = time.process_time() - start
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"{type(family).__name__}: {count} columns in {seconds:.1f} s, {megabytes:.0f} MB")


if __name__ == "__main__":
    listing()
    compare()
    for construction in ("paper", "readout"):
        slope = exponent(transport_in_192_rows(), construction)
        print(f"Transport in 192 rows, {construction}: exponent {slope:.2f}")
