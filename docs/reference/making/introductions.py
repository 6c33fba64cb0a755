"""What each page of the reference is for, and the notation that its entries share."""

INTRODUCTIONS = {
    "building": """\
These are the small parts from which the other bloqs are made: reversible arithmetic, reflections,
repetitions and votes. To write a bloq of your own, start from `WiredBloq` and `Circuit`, which
[Architecture](../architecture.md#adding-a-bloq) shows at work.""",
    "loading": """\
A circuit cannot read an array, so these bloqs build tables, vectors and matrices into its gates.
`SparseMatrix` and `SparseVectors` are no circuits: they hold the data, or only its sizes.
[A tutorial](../../tutorials/2_load_data.ipynb) simulates three of them.""",
    "amplitudes": """\
Each of these bloqs wraps a state preparation `prep`, to enlarge one of its amplitudes, measure it,
or compare it with a number. The *good* part of the state is the part that you ask about.

In the sign tests, α is the real amplitude of `basis_state`, and ε is `eps`. NFN stands for "no
false negatives", and NFP for "no false positives". Each test flips its register `flag` to answer
1, and leaves `work` entangled with that answer.
[A tutorial](../../tutorials/4_sign_estimation.ipynb) plots their answers.""",
    "encodings": """\
A *block encoding* is a circuit whose unitary holds A/α as its top left block, for a matrix A and a
normalisation α. Some entries here encode your data. Others take any encoding, and give one of a
function of its matrix, such as the inverse. [Linear systems](../linear.md#encodings) says which
encoding suits which matrix.""",
    "solvers": """\
These solve Ax = b. Most prepare the state |x⟩ = x/‖x‖, and some measure a number from it. κ is the
condition number, σ_min the least singular value, and Õ hides logarithms.
[Linear systems](../linear.md#which-solver) says which to choose.""",
    "search": """\
These search N items with about √N calls of your oracle. To find a marked item, give a *predicate*,
which flips the qubit `flag` for the item in the register `index`. To find a minimum, give a *value
oracle*, which writes the item's `value`. [A guide](../guides/reuse.md) has examples of both.""",
    "pivoting": """\
These are the subroutines of the simplex method for min cᵀx, Ax = b, x ≥ 0, and the data that they
load. [Terms](../terms.md#linear-programming) explains the method. The entries use this notation:

| Symbol | Meaning |
|---|---|
| A_B, c_B | The columns of the basis, and their costs |
| A_k, c_k, c̄_k | A candidate column, its cost and its reduced cost |
| u, x | A_B⁻¹A_k and A_B⁻¹b. Their entries in row h are u_h and x_h. |
| ū, x̄ | Those two vectors, each divided by its norm |
| r_k | The relative reduced cost c̄_k/‖(u, c_k)‖, with the costs scaled so that ‖c_B‖ = 1 |
| ε, δ, t | The tolerance on r_k, the tolerance on ū, and the ratio test's precision |""",
    "tools": """\
These functions take any Qualtran bloq, whether ours or yours, and count it, draw it, simulate it or
export it. The guides to [call graphs](../guides/call-graph.md) and
[simulation](../guides/simulate.md) show them at work.""",
}
