"""Nannicini's quantum simplex subroutines as Qualtran bloqs, and tools for any bloq."""

from bloqs.amplitudes.amplification import AmplitudeAmplification, GroverIterate
from bloqs.amplitudes.estimation import AmplitudeEstimation, HadamardTest, SelectAmplitude
from bloqs.amplitudes.nondestructive import NonDestructiveEstimation
from bloqs.amplitudes.polynomials import SignPolynomial
from bloqs.amplitudes.sign import SignEstNFN, SignEstNFNPlus, SignEstNFP, SignEstNFPPlus
from bloqs.amplitudes.threshold import OneSidedTest, ThresholdTest
from bloqs.building.arithmetic import Divide, LessThan, LessThanValue, Multiply, RatioLessThan, Sine
from bloqs.building.base import WiredBloq
from bloqs.building.circuit import Circuit, Wires
from bloqs.building.counting import Cost, RotationModel
from bloqs.building.powers import SelectPower
from bloqs.building.reflections import FlipIfEqual, Reflection
from bloqs.building.repetition import Repeat
from bloqs.building.roles import WithRoles
from bloqs.building.rotations import UniformSuperposition
from bloqs.building.synthesis import fit_rotations
from bloqs.building.voting import MajorityVote, MedianVote
from bloqs.inspection.call_trees import CallTree, call_tree
from bloqs.inspection.costs import cost, substitute, t_count
from bloqs.inspection.hardware import SurfaceCodeCost, surface_code_cost
from bloqs.linear.adapters import HermitianEncoding, StandardEncoding
from bloqs.linear.banded_encoding import BandedBlockEncoding
from bloqs.linear.chebyshev import ChebyshevInverse, InverseSeries
from bloqs.linear.estimates import NormEstimation, ObjectiveEstimation
from bloqs.linear.kernel_solver import KernelSolver, Strengths
from bloqs.linear.polynomials import ChebyshevPolynomial
from bloqs.linear.prepare import StatePrepOracle
from bloqs.linear.qlsa import QLSA, InvertibleMatrix
from bloqs.linear.qsvt import QSVT, KernelProjection, OptimalInverse, TruncatedInverse
from bloqs.linear.solving.measured import MeasuringSolver
from bloqs.linear.solving.sampling import SampleSigns, SampleSizes
from bloqs.linear.solving.unitary import LinearSolver
from bloqs.linear.sparse_encoding import SparseBlockEncoding
from bloqs.linear.weighted_encoding import WeightedBlockEncoding
from bloqs.loading.lookup import Lookup, QRAMQuery
from bloqs.loading.qram import QRAMStore
from bloqs.loading.sparse_oracle import SparseMatrix, SparseOracle
from bloqs.loading.state_preparation import ColumnStatePrep, StatePrepTree
from bloqs.loading.vectors import SparseVectors
from bloqs.loading.wide_lookup import WideLookup
from bloqs.pictures.drawing import CircuitPicture, draw
from bloqs.pivoting.data import EdgeData, PricingData, RatioData
from bloqs.pivoting.iteration import SimplexIter
from bloqs.pivoting.paper.pricing import CanEnter, FindColumn, IsOptimal, RedCost
from bloqs.pivoting.paper.ratios import FindRow, IsUnbounded
from bloqs.pivoting.paper.steepest_edge import SteepestEdgePrice
from bloqs.pivoting.tuned.pricing import KernelCost, KernelPricing
from bloqs.pivoting.tuned.ratios import KernelRatioTest
from bloqs.reading_out.solution import Readout, read_solution
from bloqs.search.existence import Exists
from bloqs.search.finding import MinFinding, QSearch
from bloqs.search.plans import SearchPlan
from bloqs.search.rounds import MarkItems, SearchRound, TableOracle
from bloqs.simulation.flat import register_qubits, to_cirq
from bloqs.simulation.programs import DirtyAncillaError, SimulationError
from bloqs.simulation.qasm import to_qasm
from bloqs.simulation.running import block, distribution, sample, state_vector, unitary

__all__ = [
    "QLSA",
    "QSVT",
    "AmplitudeAmplification",
    "AmplitudeEstimation",
    "BandedBlockEncoding",
    "CallTree",
    "CanEnter",
    "ChebyshevInverse",
    "ChebyshevPolynomial",
    "Circuit",
    "CircuitPicture",
    "ColumnStatePrep",
    "Cost",
    "DirtyAncillaError",
    "Divide",
    "EdgeData",
    "Exists",
    "FindColumn",
    "FindRow",
    "FlipIfEqual",
    "GroverIterate",
    "HadamardTest",
    "HermitianEncoding",
    "InverseSeries",
    "InvertibleMatrix",
    "IsOptimal",
    "IsUnbounded",
    "KernelCost",
    "KernelPricing",
    "KernelProjection",
    "KernelRatioTest",
    "KernelSolver",
    "LessThan",
    "LessThanValue",
    "LinearSolver",
    "Lookup",
    "MajorityVote",
    "MarkItems",
    "MeasuringSolver",
    "MedianVote",
    "MinFinding",
    "Multiply",
    "NonDestructiveEstimation",
    "NormEstimation",
    "ObjectiveEstimation",
    "OneSidedTest",
    "OptimalInverse",
    "PricingData",
    "QRAMQuery",
    "QRAMStore",
    "QSearch",
    "RatioData",
    "RatioLessThan",
    "Readout",
    "RedCost",
    "Reflection",
    "Repeat",
    "RotationModel",
    "SampleSigns",
    "SampleSizes",
    "SearchPlan",
    "SearchRound",
    "SelectAmplitude",
    "SelectPower",
    "SignEstNFN",
    "SignEstNFNPlus",
    "SignEstNFP",
    "SignEstNFPPlus",
    "SignPolynomial",
    "SimplexIter",
    "SimulationError",
    "Sine",
    "SparseBlockEncoding",
    "SparseMatrix",
    "SparseOracle",
    "SparseVectors",
    "StandardEncoding",
    "StatePrepOracle",
    "StatePrepTree",
    "SteepestEdgePrice",
    "Strengths",
    "SurfaceCodeCost",
    "TableOracle",
    "ThresholdTest",
    "TruncatedInverse",
    "UniformSuperposition",
    "WeightedBlockEncoding",
    "WideLookup",
    "WiredBloq",
    "Wires",
    "WithRoles",
    "block",
    "call_tree",
    "cost",
    "distribution",
    "draw",
    "fit_rotations",
    "read_solution",
    "register_qubits",
    "sample",
    "state_vector",
    "substitute",
    "surface_code_cost",
    "t_count",
    "to_cirq",
    "to_qasm",
    "unitary",
]
