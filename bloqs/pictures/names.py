"""What a picture calls a bloq, and how it explains the parts that the reference does not list."""

from typing import Any

from qualtran import Bloq

from bloqs.core.control import Opened
from bloqs.counting.refitting import Refitted

_ADAPTERS = {"ZeroBlock": "encoding", "_Joined": "prep", "_WithoutEmpty": "bloq"}
"""Our classes that only rearrange the registers of a bloq, with the field that holds it."""

_RENAMED = {
    "Average": "SumOverStrengths",
    "Fold": "FoldEstimate",
    "Load": "LoadWord",
    "PhasedIterates": "AlternatingPhases",
    "Reflect": "KernelReflection",
    "Transform": "PolynomialTransform",
    "Unload": "UnloadWord",
    "_Attempt": "WindowAttempt",
    "_Centred": "PrepWithCoins",
    "_Frequencies": "WindowSpectrum",
    "_Recode": "RecodeSteps",
    "_Waves": "PhaseRamp",
}
"""Our classes whose own name makes sense only beside their source."""

MEANINGS = {
    "AfterStep": "prepares x − step·u, as a linear combination of two solvers",
    "ApplyEncoding": "prepares |b⟩, and applies a block-encoded matrix to it",
    "ApplyToColumn": "applies a block-encoded matrix to a column that a circuit works out",
    "Augmented": "block-encodes the Hermitian matrix [[0, A†], [A, s]]",
    "Average": "sums the amplitudes of the kernel reflection over guesses of 1/‖x‖",
    "BelowThreshold": "flags an item whose value is below the best so far",
    "BlockingRow": "flags a row that limits the step",
    "Bordered": "block-encodes [A | −g·b], whose kernel holds the solution",
    "ChebyshevStep": "two steps of the quantum walk, from Chebyshev polynomial k to k + 2",
    "CheckStep": "searches for a row that a step would push below its bound",
    "ColumnQLSA": "the linear solver, for a column that a circuit works out",
    "CompareEntries": "one attempt at the state of a column, by comparisons with its entries",
    "Deflated": "block-encodes (I − |b⟩⟨b|)·A, whose kernel is the solution",
    "Dephase": "measures a qubit and keeps it, which makes the length of a round random",
    "DivideInPlace": "long division by a constant, which leaves the quotient and the remainder",
    "Either": "one of two circuits, chosen by a symbolic condition",
    "FlagPadding": "flags a point that lies outside the grid",
    "Fold": "maps the estimates y and 2^bits − y, of one amplitude, to the smaller",
    "FourierTransform": "the quantum Fourier transform",
    "Hash": "scatters the places of a vector's nonzeros by a fixed linear map",
    "Interval": "a uniform superposition over a range of integers",
    "KeepHit": "if the round flagged an item, keeps it as the result; then resets the round",
    "LineStates": "prepares the weighted state of a given row or column",
    "Load": "reads a word from a table",
    "LookupRotation": "looks up an angle, rotates one qubit by it, and unloads it",
    "Majority": "flags whether most of the votes are 1",
    "MeasureEntry": "estimates one signed entry of the solution",
    "MeasureNorm": "estimates the amplitude from which the norm of the solution follows",
    "MeasuredCZ": "a CZ that runs if a measured bit is 1",
    "Median": "writes the median of several estimates",
    "Overlap": "puts the overlap of the solution with a given vector in the amplitude of |0⟩",
    "Pack": "moves the scattered places of the nonzeros onto a few qubits",
    "PhaseGradient": "prepares the state that turns additions into rotations",
    "PhasedIterates": "runs a circuit and its inverse in turn, between the phases of a polynomial",
    "PriceBelow": "flags a column whose price is below a threshold",
    "RandomRound": "a random number of Grover iterations",
    "RatioOracle": "estimates the numerator and the denominator of one row's ratio",
    "Reflect": "reflects about the kernel of [A | −g·b], which gives the solution an amplitude",
    "Reset": "measures its qubits, and leaves them in |0⟩",
    "RightHandSide": "prepares |b⟩",
    "RootsOfWeights": "prepares the square roots of the weights of a linear combination",
    "RotateByGradient": "rotates a qubit by the angle in a register, by one addition",
    "RotateByWord": "rotates a qubit by the angle in a register",
    "RoundedEstimation": "a windowed amplitude estimate, of which only the leading bits are kept",
    "SelectListed": "moves a listed entry of a state to the amplitude of |0⟩",
    "Shift": "moves a grid coordinate by a fixed step",
    "ShiftAmplitude": "subtracts a constant from the amplitude of |0⟩",
    "SignFlipped": "a value oracle with its top bit flipped, which orders signed values",
    "SignedLessThan": "compares two numbers in two's complement",
    "SingleVote": "a MedianVote over one estimate, which it takes as it is",
    "SolveColumns": "solves for all columns at once, each weighted by its norm",
    "SparseIndexMap": "finds the row of the ℓ-th nonzero of a column",
    "SparseValueMap": "looks up the entry at a row and a column",
    "TableSine": "looks up the sine of an estimated angle",
    "Transform": "applies a polynomial to the singular values of a block-encoded matrix",
    "TransposeSlots": "finds a nonzero of a column among those of its row",
    "UnderControls": "runs a circuit where all its controls are 0",
    "Unload": "erases a word that was read from a table, by measuring it",
    "WindowState": "prepares the window that sharpens phase estimation",
    "WindowedRatios": "estimates the numerator and the denominator of one row's ratio",
    "WithColumn": "block-encodes [A | −g·b], whose kernel holds the solution",
    "WithGradient": "prepares a phase gradient for the circuit inside, and erases it after",
    "_Attempt": "prepares the window, with an amplitude that is then amplified to 1",
    "_Centred": "a state preparation, with its probability p moved to ¼ + p/2",
    "_Coin": "sets a qubit with a fixed probability",
    "_Frequencies": "prepares the Fourier coefficients of the window",
    "_MarkOtherPart": "prepares the state, and marks the part that the estimate did not leave",
    "_Recode": "turns a number of steps into the control bits of powers",
    "_ResetQubit": "measures a qubit, and leaves it in |0⟩",
    "_Waves": "multiplies by the phase of one frequency at one time",
}
"""A line under the picture for each of our classes that `bloqs` does not export."""


def _own_class(bloq: Bloq) -> str:
    """The name of its class if that is one of ours, since another library may use the same."""
    return type(bloq).__name__ if type(bloq).__module__.startswith("bloqs.") else ""


def is_adapter(bloq: Bloq) -> bool:
    return _own_class(bloq) in _ADAPTERS


def _named_part(bloq: Any) -> Bloq:
    while is_adapter(bloq) or isinstance(bloq, Opened | Refitted):
        bloq = getattr(bloq, _ADAPTERS.get(_own_class(bloq), "bloq"))
    return bloq


def name_of(bloq: Bloq) -> str:
    """An adapter goes by the name of the bloq that it holds."""
    part = _named_part(bloq)
    return _RENAMED.get(_own_class(part), type(part).__name__.lstrip("_"))


def legend_of(bloq: Bloq) -> str:
    """The line that explains its name, or "" if it needs none."""
    own = _own_class(_named_part(bloq))
    if own not in MEANINGS:
        return ""
    in_source = f" (class {own})" if own in _RENAMED and not own.startswith("_") else ""
    return f"{name_of(bloq)}: {MEANINGS[own]}{in_source}"
