"""Which subroutines the paper's iteration runs, and with what budgets."""

import math

from attrs import frozen

from bloqs.numerics.maths import Real
from bloqs.pivoting.construction import Construction, Load, Stages, typical_run
from bloqs.pivoting.data import EdgeData, PricingData, RatioData
from bloqs.pivoting.paper.find_column import FindColumn
from bloqs.pivoting.paper.find_row import FindRow
from bloqs.pivoting.paper.is_optimal import IsOptimal
from bloqs.pivoting.paper.is_unbounded import IsUnbounded
from bloqs.pivoting.paper.steepest_edge_price import SteepestEdgePrice


@frozen(cache_hash=True)
class PaperConstruction(Construction):
    """The subroutines as the paper builds them: four, and two recoveries."""

    weighted = False
    runs = 6

    @staticmethod
    def coarsest_delta(rows: int) -> float:
        """The δ at which a solve starts: 25/m, to one digit. The formula is tuned, not derived.

        The ratio test ignores entries below δ. With many rows most are, and the point drifts out.
        """
        return float(f"{25 / rows:.1g}")

    def is_optimal(self, data: PricingData) -> IsOptimal:
        return IsOptimal.from_tolerance(data, self.tolerances.eps, self.failure, fit=self.fit)

    def find_column(self, load: Load, lenient: bool = False) -> FindColumn:
        eps, rule = self.tolerances.eps, self.rule
        if rule == "steepest-edge" and not lenient:
            return SteepestEdgePrice.find_column(load(EdgeData), eps, self.failure, fit=self.fit)
        rule = "random" if rule == "random" else "dantzig"
        return FindColumn.from_tolerance(
            load(PricingData), eps, self.failure, rule, lenient, fit=self.fit
        )

    def is_unbounded(self, data: RatioData) -> IsUnbounded:
        return IsUnbounded.from_tolerance(data, self.tolerances.delta, self.failure, fit=self.fit)

    def find_row(self, data: RatioData, lenient: bool = False) -> FindRow:
        own = self.tolerances
        return FindRow.from_tolerance(data, own.delta, own.t, self.failure, lenient, fit=self.fit)

    def pricing_stages(self, load: Load) -> Stages:
        return [
            (self.is_optimal(load(PricingData)), self.sets),
            (self.find_column(load), self.sets),
        ]

    def ratio_stages(self, data: RatioData) -> Stages:
        return [(self.is_unbounded(data), 1), (self.find_row(data), 1)]

    def typical_stages(self, load: Load, data: RatioData) -> Stages:
        """Every search succeeds, and the test of optimality does so on the first set."""
        (is_optimal, _), *others = super().typical_stages(load, data)
        stages = [(is_optimal, 1), *others]
        return [(typical_run(bloq), times) for bloq, times in stages]


def papers_split(n: Real, m: Real, d: Real, d_c: Real, kappa: Real) -> int:
    """The h of Sec. 5.4, which balances the asymptotic costs."""
    return max(1, math.floor(n * d_c / (kappa * d * d * m)))
