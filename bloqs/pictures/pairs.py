"""Which calls uncompute which, in anyone's circuit."""

from collections import defaultdict
from functools import lru_cache

from qualtran import Bloq

from bloqs.pictures.gates import Gate


def pairs_of(gates: list[Gate]) -> list[tuple[int, int]]:
    """The places of each call and its adjoint on the same wires, around some other call.

    Pairs on shared qubits nest, so a call left open inside one is never paired later.
    """
    pairs: dict[int, int] = {}
    waiting: dict[object, list[int]] = defaultdict(list)
    for place, gate in enumerate(gates):
        if gate.targets is None:
            continue
        site = *(spans.parts for spans in gate.wires), None, *(n for _, n in gate.loops)
        earlier = waiting[gate.call, site]
        first = earlier[-1] if earlier else place
        if first < place - 1 and not _disturbed(gates, first, place, pairs):
            pairs[first], pairs[place] = place, first
            own = [part for spans in gate.wires for part in spans.parts]
            for places in waiting.values():
                while places and places[-1] >= first and _meets(gates[places[-1]], own):
                    places.pop()
        elif (adjoint := _adjoint(gate.call)) is not None:
            waiting[adjoint, site].append(place)
    return [pair for pair in pairs.items() if pair[0] < pair[1]]


def _meets(gate: Gate, parts: list[range]) -> bool:
    return any(spans.meets(part) for spans in gate.wires for part in parts)


def _disturbed(gates: list[Gate], first: int, second: int, pairs: dict[int, int]) -> bool:
    """Whether a control is flipped between the two, so that they act on different states."""
    controls = [part for spans, _ in gates[first].controls for part in spans.parts]
    flips = (gates[i] for i in range(first + 1, second) if gates[i].flips and i not in pairs)
    return any(gate.wires[-1].meets(part) for gate in flips for part in controls)


@lru_cache(maxsize=256)
def _adjoint(bloq: Bloq) -> Bloq | None:
    try:
        return bloq.adjoint()
    except (TypeError, ValueError, NotImplementedError):
        return None  # It measures.
