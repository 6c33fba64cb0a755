"""Signatures with their types as the source spells them, where Python would show `Any`."""

import ast
import inspect
import textwrap
from functools import cache

WIDTH = 96


@cache
def _tree(thing):
    return ast.parse(textwrap.dedent(inspect.getsource(inspect.unwrap(thing)))).body[0]


def _types(thing):
    """The annotation of each argument or field, and of the result under "return"."""
    if not inspect.isclass(thing):
        node = _tree(thing)
        found = {a.arg: a.annotation for a in ast.walk(node.args) if isinstance(a, ast.arg)}
        return found | {"return": node.returns}
    found = {}
    for kind in reversed([k for k in thing.__mro__ if k.__module__.startswith("bloqs.")]):
        for node in _tree(kind).body:
            if isinstance(node, ast.AnnAssign):
                found[node.target.id] = node.annotation
            elif getattr(node, "name", "") == "__init__":
                found |= _types(kind.__init__) | {"return": None}
    return found


def _default(value):
    return value.__name__ if inspect.isclass(value) else repr(value)


def signature(name, thing):
    types, parts, starred = _types(thing), [], False
    for p in inspect.signature(thing).parameters.values():
        stars = {p.VAR_POSITIONAL: "*", p.VAR_KEYWORD: "**"}.get(p.kind, "")
        if p.name == "self" or p.name.startswith("_"):
            continue
        if p.kind is p.KEYWORD_ONLY and not starred:
            parts.append("*")
        starred |= p.kind in (p.KEYWORD_ONLY, p.VAR_POSITIONAL)
        default = "" if p.default is p.empty else f" = {_default(p.default)}"
        parts.append(f"{stars}{p.name}: {ast.unparse(types[p.name])}{default}")
    result = " -> " + ast.unparse(types["return"]).strip("'") if types.get("return") else ""
    line = f"{name}({', '.join(parts)}){result}"
    if len(line) > WIDTH:
        line = "".join([f"{name}(\n", *(f"    {part},\n" for part in parts), f"){result}"])
    return line
