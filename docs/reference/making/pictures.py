"""How deep the reference draws each bloq."""

import re

import bloqs
from bloqs.pictures.diagram import boxes_in, diagram_of

ENOUGH_KINDS = 3
"""With fewer kinds of call, a picture shows a wrapper or a bare loop. A lone X does not count."""

TALLEST = 1100
"""In pixels. The rule stops before a picture is much higher than a screen, except at a lone box."""

DEEPEST = 4
"""The rule looks no further. No bloq has more wrappers than this."""

DEPTHS = {
    # Their calls are public bloqs, with entries of their own, and say all that there is to say.
    **dict.fromkeys(("MajorityVote", "MarkItems", "MedianVote", "Repeat", "SelectPower"), 1),
    **dict.fromkeys(("HadamardTest", "OneSidedTest", "SelectAmplitude", "SparseOracle"), 1),
    **dict.fromkeys(("GroverIterate", "HermitianEncoding", "LessThanValue"), 1),
    # The rule stops at boxes whose names alone do not tell the method.
    **dict.fromkeys(("FindColumn", "FindRow", "KernelPricing", "MinFinding"), 3),
    **dict.fromkeys(("KernelRatioTest", "MeasuringSolver", "QSearch"), 3),
    **dict.fromkeys(("SimplexIter", "WeightedBlockEncoding"), 2),
}
"""The exceptions to the rule."""

PARTS = {
    "FindColumn": ("the amplitude that prices a column", "bloq.search.oracle.oracle.prep", 2),
    "FindRow": ("the ratio that it minimises", "bloq.search.oracle", 1),
    "IsOptimal": ("the test of one column", "bloq.search.predicate", 3),
    "IsUnbounded": ("the test of one row", "bloq.search.predicate", 2),
    "KernelPricing": ("the amplitude that prices a column", "bloq.search.oracle.oracle.prep", 2),
    "KernelRatioTest": ("the test of one row", "bloq.search.predicate", 2),
    "LinearSolver": ("the reflection at its heart", "bloq.attempt.reflect", 2),
    "NormEstimation": ("the state whose amplitude it estimates", "bloq.vote.oracle.prep", 2),
    "ObjectiveEstimation": ("the state whose amplitude it estimates", "bloq.vote.oracle.prep", 2),
}
"""A second picture, of a part that lies too deep for the first: what it is, where, and how deep."""


def _kinds(bloq, depth):
    return {box.name.removesuffix("†") for box in boxes_in(diagram_of(bloq, depth).items)} - {"X"}


def _height(bloq, depth):
    return int(re.search(r'height="(\d+)"', bloqs.draw(bloq, depth).to_svg())[1])


def depth_by_rule(bloq):
    """Opens one level after another, until the picture shows more than a wrapper."""
    depth = 1
    while depth < DEEPEST and len(kinds := _kinds(bloq, depth)) < ENOUGH_KINDS:
        lone = len(boxes_in(diagram_of(bloq, depth).items)) == 1
        if _kinds(bloq, depth + 1) == kinds or (not lone and _height(bloq, depth + 1) > TALLEST):
            break
        depth += 1
    return depth


def picture(name, bloq):
    """The depth, and the SVG."""
    depth = DEPTHS.get(name) or depth_by_rule(bloq)
    return depth, bloqs.draw(bloq, depth).to_svg()
