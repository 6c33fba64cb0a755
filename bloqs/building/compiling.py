"""Costing many bloqs that differ only in their sizes, by compiling the count of one of them.

The plain count runs once on a twin of the bloq whose numbers are `Traced`. That leaves a function
of any bloq of the same build, with the branches that the count took as its conditions. So there is
no second formula, and a bloq that fails a condition is simply traced in its turn.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

import attrs
from qualtran import Bloq

from bloqs.building.adjoint import Inverted
from bloqs.building.base import WiredBloq
from bloqs.building.control import WithControl
from bloqs.building.counting import Cost, Tally, summed, tally
from bloqs.building.tracing import Tape, Traced, value_of

_COUNTS = tuple(i for i, name in enumerate(Cost._fields) if name != "rotation_t_count")
_MOST_FORMS = 256

_compiled: dict[Any, list[Callable[[Bloq], Any]]] = defaultdict(list)


def _free(eps: Any) -> int:
    return 0


def gate_counts(bloq: Bloq) -> Cost:
    """What `count` gives for a bloq with no symbols, except that rotations are not priced."""
    return Cost._make(_run(_compiled[type(bloq)], bloq, lambda twin, cost: cost(twin)))


def run_counts(run: "Shortened") -> tuple[Cost, int]:
    """The `gate_counts` of `run.ran`, which is not built, and the rotations of `run.planned`."""
    *counts, rotations = _run(_compiled[Shortened, type(run.planned)], run, _both)
    return Cost._make(counts), rotations


@attrs.frozen
class Shortened:
    """A subroutine whose `search` stopped early, so that its field `name` became `value`."""

    planned: Any
    name: str
    value: Any

    @property
    def ran(self) -> Bloq:
        search = attrs.evolve(self.planned.search, **{self.name: self.value})
        return attrs.evolve(self.planned, search=search)


def _both(run: Shortened, cost: Callable[[Bloq], Cost]) -> tuple[Any, ...]:
    search = _changed(run.planned.search, run.name, run.value)
    return *cost(_changed(run.planned, "search", search)), cost(run.planned).rotation_count


def _changed(twin: Any, name: str, value: Any) -> Any:
    """As `attrs.evolve`, with none of the conversions, which a traced value cannot take."""
    other = _blank(type(twin))
    for field in attrs.fields(type(twin)):
        kept = getattr(twin, field.name)
        object.__setattr__(other, field.name, value if field.name == name else kept)
    return other


def _blank(kind: type) -> Any:
    blank: Any = object.__new__(kind)
    if kind is not Shortened:
        object.__setattr__(blank, "_attrs_cached_hash", None)
    return blank


def _run(forms: list[Any], given: Any, results: Callable[..., Any]) -> tuple[Any, ...]:
    """The `results` by the first of `forms` that fits `given`, or else by a new one."""
    for place, form in enumerate(forms):
        if (counts := form(given)) is not None:
            if place:
                forms.insert(0, forms.pop(place))
            return counts
    tape = Tape()
    twin = _twin(tape, Traced(tape, "v0", given))
    traced = cache(lambda part: _traced_tally(tape, part, traced))
    found = results(twin, lambda bloq: traced(bloq).cost)
    forms[:] = [tape.compile(found), *forms[: _MOST_FORMS - 1]]
    return tuple(map(value_of, found))


def _twin(tape: Tape, given: Traced) -> Any:
    """`given` with every number in it traced, under the condition that its build stays."""
    value = given.value
    if value is None or isinstance(value, bool | str | type):
        tape.require(f"{given.name} == {tape.source(value)}")
        return value
    kind = type(value)
    if not attrs.has(kind) or (isinstance(value, Bloq) and not isinstance(value, WiredBloq)):
        tape.require(f"{given.name} is not None")
        return given
    tape.require(f"type({given.name}) is {tape.source(kind)}")
    twin = _blank(kind)
    for field in attrs.fields(kind):
        part = tape.assign(f"{given.name}.{field.name}", getattr(value, field.name))
        if field.name == "rotation_eps":
            # Rotations are not priced, so their precision changes nothing.
            object.__setattr__(twin, field.name, part.value)
        else:
            object.__setattr__(twin, field.name, _twin(tape, part))
    return twin


def _traced_tally(tape: Tape, bloq: Any, traced: Callable[[Bloq], Tally]) -> Tally:
    inputs: list[Traced] = []
    if _is_composite(bloq):
        try:
            return summed(bloq, traced)
        except (TypeError, AttributeError):
            pass  # Its recording needs a true number, so it is counted when the function runs.
    make = _maker(bloq, inputs)
    if not inputs:
        return tally(bloq, _free, True)
    found = tape.call(_counter(make), *inputs)
    counts = [found[i] if i in _COUNTS else 0 for i in range(len(Cost._fields))]
    balanced = found[len(counts)] == 0
    return Tally(Cost._make(counts), 0 if balanced else None, frozenset([0]))


def _is_composite(bloq: Any) -> bool:
    """Whether it holds other bloqs or data. The rest take few values, and a cache serves them."""
    if isinstance(bloq, Inverted | WithControl):
        return _is_composite(bloq.bloq)
    if not isinstance(bloq, WiredBloq):
        return False
    parts = (getattr(bloq, field.name) for field in attrs.fields(type(bloq)))
    return bloq.holds_data or any(attrs.has(type(part)) for part in parts)


def _maker(value: Any, inputs: list[Traced]) -> tuple[Any, ...]:
    """A recipe for `value` from the traced values in it, which are added to `inputs`."""
    if isinstance(value, Traced):
        inputs.append(value)
        return (len(inputs) - 1,)
    known = len(inputs)
    if attrs.has(kind := type(value)):
        parts = [(f.alias, _maker(getattr(value, f.name), inputs)) for f in attrs.fields(kind)]
        if len(inputs) > known:
            return kind, tuple(parts)
    return None, value


def _make(recipe: tuple[Any, ...], inputs: tuple[Any, ...]) -> Any:
    if len(recipe) == 1:
        return inputs[recipe[0]]
    kind, parts = recipe
    return kind(**{name: _make(part, inputs) for name, part in parts}) if kind else parts


@lru_cache(maxsize=1024)
def _counter(recipe: tuple[Any, ...]) -> Callable[..., tuple[Any, ...]]:
    @lru_cache(maxsize=512)
    def counts(*inputs: Any) -> tuple[Any, ...]:
        found = tally(_make(recipe, inputs), _free, True)
        return (*found.cost, found.imbalance)

    return counts
