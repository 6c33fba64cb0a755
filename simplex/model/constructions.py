"""The table of constructions: what each needs from a solve, and how results describe it.

It imports no circuit, so that settings can be checked at once. A new construction is a folder in
`simplex/constructions`, and a row here; see docs/architecture.md.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class Construction:
    """One way to answer the four questions of a simplex iteration.

    Attributes:
        name: What `--construction` calls it.
        circuits: What `bloqs.SimplexIter` calls the circuits that it runs. They give its estimates,
            the encoding of its measurements, and a cap on its first δ.
        subroutines: Its `Iteration` class, as "module:class" below `simplex.constructions`.
        long_path_subroutines: The class that takes over on a long path, if it is another.
        oracle_subroutines: The class that prices the columns of an oracle, as "module:class" below
            `simplex.columns`; or `None` if it cannot.
        first_tolerances: ε, δ and t at the start, unless the user gives them. They are tuned on
            the 13 small Netlib problems; see `tests.benchmarks.tolerances`.
        simulable_tolerances: Those that replace them on the Cirq backend, to keep circuits small.
        used_tolerances: Those that its circuits depend on.
        epsilon_ladder: When pricing tries coarser values of ε first: "always", "if chosen" by the
            solve, or "never".
        needs_kappa: Whether its circuits are built for a classical bound on κ of each basis.
        stall_patience: After so many steps of zero in a row, b is perturbed; `None` means two for
            each row.
        stall_perturbation: The relative size of that perturbation. It must be large enough for
            the ratio test to see.
        stall_caution: A step of zero gains nothing, so its pivot must be this many times larger
            than another's to count as sound. The driver lowers it on large problems.
        degenerate_share: A long path is perturbed if this share of the steps between two checks is
            measured as zero. With `None`, a long path is neither checked nor perturbed.
        searches: Whether its subroutines are searches, which can split the columns and stop early.
        rule_names: What it runs in place of a pricing rule, if that is another.
        classical_help: What it computes classically, beside the checks and the bound on κ.
        worst_case: What an estimate of its worst case assumes.
    """

    name: str
    circuits: str
    subroutines: str
    long_path_subroutines: str | None = None
    oracle_subroutines: str | None = None
    first_tolerances: Mapping[str, float]
    simulable_tolerances: Mapping[str, float] = field(default_factory=lambda: {"epsilon": 0.1})
    used_tolerances: tuple[str, ...] = ("epsilon", "delta", "t")
    epsilon_ladder: Literal["always", "if chosen", "never"]
    needs_kappa: bool = True
    stall_patience: int | None = None
    stall_perturbation: float = 2e-4
    stall_caution: float = 1.0
    degenerate_share: float | None
    searches: bool = True
    rule_names: Mapping[str, str] = field(default_factory=dict)
    classical_help: str = ""
    worst_case: str = "every search at its worst-case length"


_TABLE = (
    Construction(
        name="paper",
        circuits="paper",
        subroutines="paper.subroutines:PaperSubroutines",
        oracle_subroutines="paper:PaperOverOracle",
        first_tolerances={"epsilon": 0.1, "delta": 0.1, "t": 1.0},
        epsilon_ladder="if chosen",
        # Its cost grows as κ², so trying another column pays sooner. Tuned on the Netlib problems.
        stall_caution=5.0,
        # It pays more on a perturbed problem, so it waits until it is stuck. Tuned on `d6cube`.
        degenerate_share=0.98,
    ),
    Construction(
        name="tuned",
        circuits="tuned",
        subroutines="tuned.subroutines:TunedSubroutines",
        long_path_subroutines="tuned.long_paths:SureSubroutines",
        first_tolerances={"epsilon": 0.025, "delta": 0.1, "t": 8.0},
        epsilon_ladder="always",
        degenerate_share=0.75,
    ),
    # Reading out costs only the logarithm of a tolerance, so it is fine from the start. Its ratio
    # test then sees a perturbation too small to do harm, which can therefore come early.
    Construction(
        name="readout",
        circuits="readout",
        subroutines="readout.subroutines:ReadoutSubroutines",
        oracle_subroutines="readout:ReadoutOverOracle",
        first_tolerances={"epsilon": 1e-7, "delta": 1e-7, "t": 100.0},
        simulable_tolerances={},
        used_tolerances=("epsilon", "delta"),
        epsilon_ladder="never",
        needs_kappa=False,
        stall_patience=30,
        stall_perturbation=1e-5,
        degenerate_share=None,
        searches=False,
        rule_names={"dantzig": "steepest-edge"},
        classical_help="products with the matrix; kappa is the filter's own guess",
        worst_case="dense solutions, and a filter whose gap was guessed rightly",
    ),
)

CONSTRUCTIONS = {construction.name: construction for construction in _TABLE}
