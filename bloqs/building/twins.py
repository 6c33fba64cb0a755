"""Copies of attrs objects whose numbers are traced, and the functions that tracing them leaves."""

from collections.abc import Callable
from typing import Any

import attrs
from qualtran import Bloq

from bloqs.building.base import WiredBloq
from bloqs.building.tracing import Traced, Tracer

_MOST_FORMS = 256


class Forms:
    """The compiled forms of one function, each for the arguments that meet its conditions."""

    def __init__(self, trace: Callable[[Any], tuple[Callable[[Any], Any], Any]]) -> None:
        """`trace` gives a new form for an argument, and the result for that argument."""
        self.forms: list[Callable[[Any], Any]] = []
        self._trace = trace

    def apply(self, given: Any) -> Any:
        forms = self.forms
        for form in forms:
            if (result := form(given)) is not None:
                if form is not forms[0]:
                    self.forms = [form, *(other for other in forms if other is not form)]
                return result
        form, result = self._trace(given)
        self.forms = [form, *forms[: _MOST_FORMS - 1]]
        return result


class Twins(Tracer):
    """Traces the numbers inside objects, under the condition that the build of those stays."""

    def __init__(self, checks: bool) -> None:
        super().__init__(checks)
        self._twins: dict[int, tuple[Any, Traced]] = {}
        self._sources: dict[int, Traced] = {}

    def of_argument(self, value: Any) -> Any:
        return self.twin(self.traced(self.tape.argument, value))

    def twin(self, given: Traced) -> Any:
        value, kind = given.value, type(given.value)
        if value is None or isinstance(value, bool | type):
            self.require("{} is {}", given, value)
            return value
        if isinstance(value, str):
            self.require("{} == {}", given, value)
            return value
        if id(value) in self._twins and not self.checks:
            twin, first = self._twins[id(value)]
            self.require("{} is {}", given, first)
            return twin
        self.require("{}.__class__ is {}", given, kind)
        if callable(value) and not attrs.has(kind):
            return lambda *arguments: self.twin(self.call(given, *arguments))
        if not attrs.has(kind) or (isinstance(value, Bloq) and not isinstance(value, WiredBloq)):
            return given
        twin = assembled(kind, {f.name: self._field(given, f.name) for f in attrs.fields(kind)})
        self._twins[id(value)], self._sources[id(twin)] = (twin, given), given
        return twin

    def _field(self, owner: Traced, name: str) -> Any:
        value = getattr(owner.value, name)
        if name == "rotation_eps" and not self.checks:
            return value  # A count does not price rotations, so their precision changes nothing.
        return self.twin(self.traced(self.step(f"{{}}.{name}", owner), value))

    def real(self, twin: Any) -> Any:
        """A stand-in for the object that `twin` describes, or `twin` if nothing in it is traced."""
        if id(twin) in self._sources:
            return self._sources[id(twin)]
        kind = type(twin)
        if kind is tuple:
            parts = [self.real(part) for part in twin]
            step = self.step("(" + "{}, " * len(parts) + ")", *parts)
        elif attrs.has(kind):
            names = [field.name for field in attrs.fields(kind)]
            parts = [self.real(getattr(twin, name)) for name in names]
            fields = ", ".join(f"{name!r}: {{}}" for name in names)
            step = self.step("{}({}, {{" + fields + "}})", assembled, kind, *parts)
        else:
            return twin
        return self.traced(step, twin) if Traced in map(type, parts) else twin


def assembled(kind: type, fields: dict[str, Any]) -> Any:
    """An instance of a frozen attrs class, with none of its conversions and checks."""
    made: Any = object.__new__(kind)
    put = object.__setattr__
    if "__slots__" not in kind.__dict__:
        fields["_attrs_cached_hash"] = None
        put(made, "__dict__", fields)
        return made
    if "_attrs_cached_hash" in kind.__dict__:
        put(made, "_attrs_cached_hash", None)
    for name, value in fields.items():
        put(made, name, value)
    return made
