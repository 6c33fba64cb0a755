"""Write the reference from docstrings and calls: `make reference`."""

import contextlib
import inspect
import io
import re
from functools import cached_property
from pathlib import Path

from qualtran import Bloq
from qualtran.bloqs.block_encoding import BlockEncoding

import bloqs
from docs.reference.making.calls import CALLS
from docs.reference.making.introductions import INTRODUCTIONS
from docs.reference.making.pictures import PARTS, picture
from docs.reference.making.signatures import signature

FOLDER = Path(__file__).resolve().parents[1]

FAMILIES = {
    "building": ("Building blocks", "core|counting|arithmetic"),
    "loading": ("Data loading", "loading"),
    "amplitudes": ("Amplitudes", r"amplitudes|polynomials\.sign"),
    "encodings": ("Block encodings and their polynomials", "encodings|polynomials|transforms"),
    "solvers": ("Linear solvers", "solvers|readout"),
    "search": ("Search", "search"),
    "pivoting": ("Pivoting", "pivoting"),
    "tools": ("Costs, pictures and simulation", "inspection|hardware|pictures|simulation"),
}
"""Each page, with its title and its modules. A name goes to the first that matches."""

_INHERITED = {*dir(Bloq), *dir(BlockEncoding), *dir(bloqs.WiredBloq), "wire", *dir(Exception)}
_INHERITED |= {"validate_val"}  # From `CostKey`, whose `compute` shares its name with one of ours.


def prose(thing):
    """A docstring as Markdown: each `Args:`-style section becomes a list."""
    paragraphs = []
    for block in (inspect.getdoc(thing) or "").split("\n\n"):
        title, *lines = block.split("\n")
        if re.fullmatch(r"\w+:", title):
            text = "\n".join(lines)
            # Free text wraps with no further indent, so only a full stop can end an item.
            is_one = title in ("Returns:", "Yields:")
            items = [text] if is_one else re.split(r"(?<=\.)\n(?=    \S)", text)
            block = f"*{title}*\n\n" + "\n".join(f"- {' '.join(item.split())}" for item in items)
        paragraphs.append(block)
    return "\n\n".join(paragraphs)


def fenced(text, language="text"):
    return f"```{language}\n{text}\n```"


def members(cls):
    """Its constructors first. Other members are listed if they are documented."""
    ours = (vars(kind) for kind in cls.__mro__ if kind.__module__.startswith("bloqs."))
    names = sorted({name for own in ours for name in own if name[0] != "_"} - _INHERITED)
    for name in sorted(names, key=lambda name: not inspect.ismethod(getattr(cls, name))):
        member, label = getattr(cls, name), f"{cls.__name__}.{name}"
        if isinstance(member, property | cached_property) and member.__doc__:
            yield f"`.{name}`: {prose(member)}"
        elif inspect.ismethod(member) or (inspect.isfunction(member) and member.__doc__):
            yield "\n\n".join(filter(None, [fenced(signature(label, member)), prose(member)]))


def shown(name, files):
    """The call, and what it makes. The picture goes into `files`."""
    code, namespace = CALLS[name], {}
    code = f"import bloqs\n{code}" if code.startswith("import") else f"import bloqs\n\n{code}"
    if code.startswith("import bloqs\n\nfrom"):
        line, rest = code.removeprefix("import bloqs\n\n").split("\n\n", 1)
        code = f"{line}\n\nimport bloqs\n\n{rest}"
    with contextlib.redirect_stdout(io.StringIO()):
        exec(code, namespace)
    yield fenced(code, "python")
    if (bloq := namespace.get("bloq")) is not None:
        levels, files[f"circuits/{name}.svg"] = picture(name, bloq)
        cost = bloqs.cost(bloq)
        count, depth = (
            f"{n:,}" if n < 10**6 else f"{n:.2e}" for n in (cost.t_count, bloqs.depth(bloq))
        )
        qubits = f"{cost.logical_qubits:,}"
        queries = f" qRAM queries: {cost.qram_queries:,}." * bool(cost.qram_queries)
        yield f"![The circuit of that {type(bloq).__name__}](circuits/{name}.svg)"
        if levels > 1:
            yield f"That is `bloqs.draw(bloq, depth={levels})`."
        if name in PARTS:
            role, part, levels = PARTS[name]
            call = f"bloqs.draw({part}, depth={levels})"
            files[f"circuits/{name}-part.svg"] = eval(call, namespace).to_svg()
            yield f"Here is {role}, from `{call}`:"
            yield f"![The circuit of {role}](circuits/{name}-part.svg)"
        yield f"**T-count: {count}. Depth: {depth}. Logical qubits: {qubits}.{queries}**"
        yield fenced(bloqs.call_tree(bloq, depth=3, min_share=0.02).to_text(ascii_only=False))


def section(name, files):
    thing = getattr(bloqs, name)
    summary, _, rest = prose(thing).partition("\n\n")
    parts = [f"## {name}", summary, *(shown(name, files) if name in CALLS else ())]
    is_class = inspect.isclass(thing)
    if not (is_class and (issubclass(thing, Exception) or inspect.isabstract(thing))):
        parts.append(fenced(signature(name, thing)))
    return "\n\n".join(filter(None, [*parts, rest, *(members(thing) if is_class else ())]))


def family_of(name):
    module = getattr(bloqs, name).__module__.removeprefix("bloqs.")
    return next(page for page, (_, pattern) in FAMILIES.items() if re.match(pattern, module))


def reference():
    """The text of each file, by its path in `FOLDER`."""
    files = {}
    for page, (title, _) in FAMILIES.items():
        names = sorted((name for name in bloqs.__all__ if family_of(name) == page), key=str.lower)
        links = " · ".join(f"[{name}](#{name.lower()})" for name in names)
        head = [
            f"# {title}",
            INTRODUCTIONS[page],
            "[Which bloq do I need, and how do I read this?](../reference.md)",
            links,
        ]
        files[f"{page}.md"] = "\n\n".join([*head, *(section(n, files) for n in names)]) + "\n"
    return files


if __name__ == "__main__":
    made = reference()
    for stale in (FOLDER / "circuits").glob("*.svg"):
        stale.unlink()
    for path, text in made.items():
        (FOLDER / path).parent.mkdir(exist_ok=True)
        (FOLDER / path).write_bytes(text.encode())
