"""The first basis: the logical one, or a stored one mended to suit a problem that has changed."""

import re
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import structural_rank
from scipy.sparse.linalg import splu

from simplex.algebra.basis import MAX_KAPPA, Basis, Columns
from simplex.algebra.conditioning import Conditioning, Work
from simplex.algebra.factors import Factors, SingularBasisError
from simplex.algebra.sparse import SparseColumns
from simplex.model.problem import Vector
from simplex.model.standard_form import Indices, StandardForm
from simplex.support.errors import InputError

_SOUND_PIVOT = 1e-6
"""Mending takes no pivot below this share of its row. A smaller one would raise κ, and so the
T-count, by more than the pivot that it saves. The exact value does not matter.
"""

_FAR_LIMIT = 1e3
"""A limit this many times farther from the origin than the median one is unlikely to bind. A wrong
guess gives only a worse start.
"""

_MOST_NAMED = 5
"""A warning lists this many names, and counts the rest."""

_ROW_KINDS, _BOUND_KINDS = ("slack", "surplus", "artificial"), ("upper", "lower")
_LOGICAL = re.compile(rf"({'|'.join(_ROW_KINDS + _BOUND_KINDS)})\((.*)\)'*", re.DOTALL)


def first_columns(form: StandardForm, names: Iterable[str] | None) -> tuple[Indices, list[str]]:
    """The named variables that can stay, with logical ones for the rows that they leave.

    Names that are a basis as they stand keep their order. Others are mended by one elimination.
    No linear system is solved and the costs are not read, so this takes over no pivot.

    Args:
        form: The problem.
        names: A stored basis, perhaps of an earlier version of the problem; `None` for the logical
            basis.

    Returns:
        One column of `form.matrix` for each row, and a warning for each kind of name that was
        dropped. The columns are independent, but their κ has not been bounded.

    Raises:
        InputError: `names` is no list of strings, or none of them belongs to the problem.
    """
    if names is None:
        return form.logicals, []
    places = {name: k for k, name in enumerate(form.names)}
    listed = _listed(form, names)
    gone = [name for name in listed if name not in places]
    chosen = np.array([places[name] for name in listed if name in places], dtype=np.int64)
    warnings = _dropped(gone, "that the problem does not have, or that cannot move")
    if len(chosen) == len(form.rhs) and _are_independent(form.matrix[:, chosen]):
        return chosen, warnings
    heirs = [places[heir] for name in gone for heir in _relatives(name) if heir in places]
    columns = _mended(form, chosen, np.array(heirs, dtype=np.int64))
    cut = [form.names[k] for k in chosen[~np.isin(chosen, columns)]]
    return columns, warnings + _dropped(cut, "that depend linearly on the others")


def first_basis(
    form: StandardForm,
    names: Iterable[str] | None,
    bare: bool = False,
    warn: Callable[[list[str]], object] | None = None,
) -> Any:
    """The basis of `first_columns`, or the logical one if that is too near to singular.

    Args:
        form, names: As `first_columns` takes them.
        bare: Whether `Columns` will do, with no factors. Named variables are checked either way.
        warn: Takes the warnings. Without it, every name must stay in the basis.

    Returns:
        A `Basis` or `Columns`, whose `work` includes the check.

    Raises:
        InputError: `first_columns` refuses the names, or one must go and there is no `warn`.
    """
    (columns, warnings), work = first_columns(form, names), Work()
    if names is not None and not has_usable_kappa(form, columns, work):
        columns = form.logicals
        warnings.append("the starting basis is nearly singular, so the slacks take its place")
    if warn is not None:
        warn(warnings)
    elif warnings:
        raise InputError(f"the basis does not belong to this problem: {warnings[0]}")
    basis = (Columns if bare else Basis)(form.matrix, columns)
    basis.work.solves += work.solves
    basis.work.svds += work.svds
    return basis


def has_usable_kappa(form: StandardForm, columns: Indices, work: Work) -> bool:
    """Whether a `Basis` accepts these columns. The solves that tell are added to `work`."""
    try:
        factors = Factors(form.matrix[:, columns])
    except SingularBasisError:
        return False
    entries = SparseColumns(form.matrix).pick(columns)
    least, greatest = Conditioning(len(columns), work).bounds(entries, factors, 0)
    return bool(least * MAX_KAPPA > greatest)


def as_names(names: Iterable[str]) -> list[str]:
    """A stored basis as a list.

    Raises:
        InputError: It is no list of strings.
    """
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise InputError("basis must be a list of variable names")
    listed = list(names)
    for name in listed:
        if not isinstance(name, str):
            raise InputError(f"basis must be a list of variable names, but holds {name!r}")
    return listed


def _listed(form: StandardForm, names: Iterable[str]) -> list[str]:
    """Each name once, unless they are no stored basis at all."""
    listed = as_names(names)
    # The empty label is that of the row which stands in where a problem has none.
    labels = {*form.problem.row_names, *form.problem.column_names, ""}
    known = {*form.names, *form.problem.column_names}
    if listed and not any(name in known or _label(name) in labels for name in listed):
        raise InputError(f"basis names no variable or row of the problem: {_some(listed)}")
    return list(dict.fromkeys(listed))


def _label(name: str) -> str | None:
    """The row or variable behind a name that the standard form has made up."""
    if logical := _LOGICAL.fullmatch(name):
        return logical[2]
    return name[1:] if name.startswith("-") else None


def _relatives(name: str) -> list[str]:
    """What a variable may be called once its row has another sense, or it has other bounds."""
    if logical := _LOGICAL.fullmatch(name):
        kinds = _ROW_KINDS if logical[1] in _ROW_KINDS else _BOUND_KINDS
        return [f"{kind}({logical[2]})" for kind in kinds]
    return [name[1:]] if name.startswith("-") else []


def _some(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(map(repr, names[:_MOST_NAMED])) + f" and {more} more" * (more > 0)


def _dropped(names: list[str], why: str) -> list[str]:
    return [f"the starting basis loses variables {why}: {_some(names)}"] if names else []


def _are_independent(square: sp.csc_array) -> bool:
    """Whether no pivot of its LU factors is so small that κ would pass `MAX_KAPPA`."""
    if structural_rank(square) < square.shape[0]:
        return False
    try:
        lu = splu(square)
    except RuntimeError:
        return False
    pivots = np.abs(lu.U.diagonal()[lu.perm_c])
    return bool((pivots * MAX_KAPPA > abs(square).max(axis=0).toarray()).all())


def _mended(form: StandardForm, chosen: Indices, heirs: Indices) -> Indices:
    """A basis with all logical variables in `chosen`, and as many of its others as are independent.

    `heirs` are the relatives of names that have gone. They are the first to fill a gap.
    """
    columns = form.logicals
    structurals = np.union1d(chosen, heirs)
    structurals = structurals[structurals < columns[0]]
    if not len(structurals):
        return columns
    rows = _likeliest_to_bind(form, heirs)
    rows = rows[~np.isin(columns[rows], chosen)]
    block = form.matrix[:, structurals]
    # Each column gets the same weight, whatever its units.
    sizes = abs(block).max(axis=0).toarray()
    block = sp.csr_array(block @ sp.diags_array(1 / np.where(sizes > 0, sizes, 1)))
    for row, place in _pivots(block[rows]):
        columns[rows[row]] = structurals[place]
    return columns


def _likeliest_to_bind(form: StandardForm, heirs: Indices) -> Indices:
    """All rows, with those last that should get their logical variable if the names are too few.

    Names do not tell a row that is new from one that binds, so this is a guess. Equations come
    first. Far limits come late, and the rows of `heirs` last. Otherwise the order stays, since new
    rows tend to be appended, and the rows of bounds follow all others.
    """
    logicals = form.logicals
    sizes = abs(form.matrix[:, : logicals[0]]).max(axis=1).toarray()
    distances = np.abs(form.rhs) / np.where(sizes > 0, sizes, np.inf)
    typical = np.median(distances[distances > 0]) if distances.any() else 0
    far = distances > _FAR_LIMIT * typical
    return np.lexsort((far, ~form.artificial[logicals], np.isin(logicals, heirs)))


def _pivots(block: sp.csr_array) -> list[tuple[int, int]]:
    """The (row, column) of each pivot of Gaussian elimination, which takes the rows in order.

    A row that depends on earlier ones is passed over. SciPy has no sparse factorisation that does
    so, and a dense one would not fit the memory on a problem with many bounds.
    """
    width = block.shape[1]
    pivots: list[tuple[int, int]] = []
    pivot_columns = np.empty(width, dtype=np.int64)
    pivot_rows: list[tuple[Indices, Vector]] = []
    for i in range(block.shape[0]):
        if len(pivots) == width:
            break
        row, span = np.zeros(width), slice(*block.indptr[i : i + 2])
        row[block.indices[span]] = block.data[span]
        size, step = np.abs(row).max(), 0
        # A pivot row is zero in the columns of earlier pivots, so no step undoes another.
        while len(ahead := np.flatnonzero(row[pivot_columns[step : len(pivots)]])):
            step += int(ahead[0])
            places, values = pivot_rows[step]
            multiple = row[pivot_columns[step]]
            row[places] -= multiple * values
            size = max(size, abs(multiple))
        column = int(np.abs(row).argmax())
        if abs(row[column]) > _SOUND_PIVOT * size:
            places = np.flatnonzero(row)
            pivot_columns[len(pivots)] = column
            pivot_rows.append((places, row[places] / row[column]))
            pivots.append((i, column))
    return pivots
