"""The paper's tree as JSON, or as a picture."""

import json
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

from ...result import FORMAT, Record, Result
from ...words import figure, listing
from .html import template

SUFFIXES = (".json", ".html", ".svg")
_ROW, _INDENT, _LETTER, _PADDING = 17, 26, 7.3, 10


@dataclass(frozen=True)
class NodeBox:
    node: Record
    x: float
    y: float
    height: float
    lines: list[str]
    parent: "NodeBox | None"


def render_trace(result: Result, suffix: str) -> bytes:
    if suffix == ".json":
        return json.dumps(
            {"format": FORMAT, "status": result.status, "nodes": result.trace}, ensure_ascii=False, indent=1
        ).encode()
    boxes, width = _lay_out(result.trace)
    size = (
        max((box.x + width for box in boxes), default=0) + 12,
        max((box.y + box.height for box in boxes), default=0) + 12,
    )
    context = {
        "boxes": boxes,
        "width": width,
        "size": size,
        "row": _ROW,
        "layered": _is_small(result.trace),
        "result": result,
    }
    return template(f"tree{suffix}").render(context).encode()


def _is_small(nodes: Sequence[Record]) -> bool:
    return sum(node.branch is None for node in nodes) <= 6


def _lines(node: Record, letters: int) -> list[str]:
    shown = {
        name: ", ".join(node[name]) if len(node[name]) <= 12 else listing(node[name], 10)
        for name in ("open", "closed", "free")
    }
    sets = [f"{name}: {sites or '–'}" for name, sites in shown.items()]
    vector = (
        "no plan" if node.achievement is None else f"A = ({'; '.join(figure(value) for value in node.achievement)})"
    )
    ending = {
        "branched": f"branch on {node.branch}",
        "optimal": "optimal",
        "infeasible": "infeasible",
        "live": "not explored",
    }
    lines = [
        f"Node {node.node}: {ending[node.state]}",
        vector,
        *(sets if letters < 50 else [" | ".join(sets[:2]), sets[2]]),
    ]
    return [piece for line in lines for piece in textwrap.wrap(line, letters, subsequent_indent="  ")]


def _lay_out(nodes: Sequence[Record]) -> tuple[list[NodeBox], float]:
    """A small tree is drawn in layers, as in the paper. A large one is an outline, which grows downward only."""
    small = _is_small(nodes)
    letters = 32 if small else 96
    width, children = letters * _LETTER + 2 * _PADDING, dict[int, list[Record]]()
    for node in nodes[1:]:
        children.setdefault(node.parent, []).append(node)
    order, stack = [], [(nodes[0], 0)] if nodes else []
    while stack:
        order.append(stack.pop())
        stack += [(child, order[-1][1] + 1) for child in reversed(children.get(order[-1][0].node, []))]
    lines = {node.node: _lines(node, letters) for node in nodes}
    heights = {number: len(own) * _ROW + 12 for number, own in lines.items()}
    column = {node.node: float(at) for at, node in enumerate(node for node, _ in order if node.node not in children)}
    for node, _ in reversed(order):
        if own := children.get(node.node):
            column[node.node] = sum(column[child.node] for child in own) / len(own)
    boxes, y = dict[int, NodeBox](), 12.0
    for node, depth in order:
        x = 12 + (column[node.node] * (width + 14) if small else depth * _INDENT)
        top = 12 + depth * (max(heights.values()) + 44) if small else y
        boxes[node.node] = NodeBox(node, x, top, heights[node.node], lines[node.node], boxes.get(node.parent))
        y += heights[node.node] + 24
    return list(boxes.values()), width
