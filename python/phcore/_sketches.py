"""A graph as Graphviz text, and as a picture that needs no other program."""

import html
import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ._files import FilePath, replacing
from ._tables import Summarized
from .errors import InputError

_MOST_PICTURED = 300
_LINE, _LETTER, _GAP, _LONGEST_LABEL = 15, 6.8, 26, 40


class Node(NamedTuple):
    lines: tuple[str, ...]
    is_round: bool = False
    fill: str = "white"


class Edge(NamedTuple):
    source: int
    target: int
    label: str = ""
    #: Graphviz's names: "normal", "odot" or "none".
    head: str = "normal"
    #: A dashed edge has no say in the layout.
    is_dashed: bool = False


def _plain(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)


def _quoted(*lines: str) -> str:
    escapes = {ord("\\"): "\\\\", ord('"'): '\\"', ord("&"): "&amp;"}
    return '"' + "\\n".join(_plain(line).translate(escapes) for line in lines) + '"'


def _text(x: float, y: float, line: str, colour: str = "black") -> str:
    place = f'x="{x:.1f}" y="{y + 4:.1f}"'
    return f'<text {place} fill="{colour}" stroke="none">{html.escape(_plain(line))}</text>'


@dataclass
class Sketch:
    nodes: list[Node] = field(default_factory=list)
    edges: list[Edge] = field(default_factory=list)

    def add(self, *lines: str, is_round: bool = False, fill: str = "white") -> int:
        self.nodes.append(Node(tuple(line for line in lines if line), is_round, fill))
        return len(self.nodes) - 1

    def dot(self) -> str:
        lines = ["digraph {", '  node [style=filled, fontname="sans-serif"];']
        for k, (text, is_round, fill) in enumerate(self.nodes):
            look = f'shape={"ellipse" if is_round else "box"}, fillcolor="{fill}"'
            ink = ", fontcolor=white" * (fill == "black")
            lines.append(f"  n{k} [label={_quoted(*text)}, {look}{ink}];")
        for source, target, label, head, is_dashed in self.edges:
            look = f"arrowhead={head}" + ", style=dashed" * is_dashed
            lines.append(f"  n{source} -> n{target} [label={_quoted(label)}, {look}];")
        return "\n".join([*lines, "}", ""])

    def _rows(self) -> list[list[int]]:
        """By the distance from the first node; each node near those that lead to it."""
        onward = defaultdict(list)
        for edge in self.edges:
            if not edge.is_dashed:
                onward[edge.source].append(edge.target)
        rows: defaultdict[int, list[int]] = defaultdict(list)
        depths: dict[int, int] = {}
        for root in (k for k in range(len(self.nodes)) if k not in depths):
            ends = [(e.source, e.target, e.is_dashed) for e in self.edges]
            near = [depths[b] + (1 if d else -1) for a, b, d in ends if a == root and b in depths]
            depths[root], pending = max(near, default=0), [root]
            for k in pending:
                rows[depths[k]].append(k)
                fresh = [j for j in dict.fromkeys(onward[k]) if j not in depths]
                depths |= dict.fromkeys(fresh, depths[k] + 1)
                pending += fresh
        return [rows[depth] for depth in sorted(rows)]

    def svg(self) -> str:
        def cut(line: str) -> str:
            return line if len(line) <= _LONGEST_LABEL else line[: _LONGEST_LABEL - 1] + "…"

        nodes = [node._replace(lines=tuple(map(cut, node.lines)) or ("",)) for node in self.nodes]
        halves = np.array(
            [(_LETTER * max(map(len, n.lines)) + 14, _LINE * len(n.lines) + 10) for n in nodes]
        ) * np.array([[0.66 if node.is_round else 0.5] for node in nodes])
        centres, bottom = np.zeros_like(halves), 0.0
        depths = np.zeros(len(nodes))
        for depth, row in enumerate(self._rows()):
            depths[row] = depth
            ends = np.cumsum(2 * halves[row, 0] + _GAP)
            centres[row, 0] = ends - halves[row, 0] - (ends[-1] + _GAP) / 2
            centres[row, 1] = bottom + halves[row, 1].max()
            bottom += 2 * halves[row, 1].max() + 2 * _GAP

        def rim(k: int, toward: np.ndarray) -> np.ndarray:
            way = toward - centres[k]
            reach = np.linalg.norm(way / halves[k], 2 if nodes[k].is_round else np.inf)
            return np.asarray(centres[k] + way / reach)

        def bend_of(source: int, target: int) -> np.ndarray:
            """The control point of the flattest arc that passes no other node."""
            a, b = centres[source], centres[target]
            aside = np.array([b[1] - a[1], a[0] - b[0]]) / math.dist(a, b)
            s = np.linspace(0, 1, 40)[:, None, None]

            def hits(bend: np.ndarray) -> int:
                points = (1 - s) ** 2 * a + 2 * s * (1 - s) * bend + s**2 * b
                return int((np.abs(points - centres) < halves + 3).all(axis=2).any(axis=0).sum())

            least = 30 * ((target, source) in pairs)
            sizes = [least, *(sign * size for size in range(70, 700, 50) for sign in (1, -1))]
            return np.asarray(min(((a + b) / 2 + size * aside for size in sizes), key=hits))

        pairs = {(edge.source, edge.target) for edge in self.edges}
        parts, corners = [], [*(centres - halves), *(centres + halves)]
        for source, target, label, head, is_dashed in self.edges:
            bend = bend_of(source, target)
            a, b = rim(source, bend), rim(target, bend)
            if abs(down := depths[target] - depths[source]) == 1 and (head == "none" or is_dashed):
                a = centres[source] + [0, down * halves[source, 1]]
                b = centres[target] - [0, down * halves[target, 1]]
                bend = (a + b) / 2
            middle, way = (a + b) / 4 + bend / 2, (b - bend) / (math.dist(b, bend) or 1)
            path = "M{:.1f} {:.1f}Q{:.1f} {:.1f} {:.1f} {:.1f}".format(*a, *bend, *b)
            dashes = ' stroke-dasharray="4 3" stroke="gray"' * is_dashed
            parts.append(f'<path d="{path}" fill="none"{dashes}/>')
            if head == "odot":
                x, y = b - 4 * way
                parts.append(f'<circle cx="{x:.1f}" cy="{y:.1f}" r="4" fill="white"/>')
            elif head == "normal":
                wing = 3 * np.array([way[1], -way[0]])
                tips = (b, b - 9 * way + wing, b - 9 * way - wing)
                parts.append(f'<path d="M{"L".join(f"{x:.1f} {y:.1f}" for x, y in tips)}Z"/>')
            parts += [_text(middle[0] + 8, middle[1], label)] * bool(label)
            corners.append(middle)
        for (lines, is_round, fill), (x, y), (w, h) in zip(nodes, centres, halves, strict=True):
            oval = f'ellipse cx="{x:.1f}" cy="{y:.1f}" rx="{w:.1f}" ry="{h:.1f}"'
            box = f'rect x="{x - w:.1f}" y="{y - h:.1f}" width="{2 * w:.1f}" height="{2 * h:.1f}"'
            parts.append(f'<{oval if is_round else box} fill="{fill}"/>')
            ink, top = "white" if fill == "black" else "black", y - _LINE * (len(lines) - 1) / 2
            parts += [_text(x, top + _LINE * k, line, ink) for k, line in enumerate(lines)]
        x, y = np.min(corners, axis=0) - 20
        w, h = np.max(corners, axis=0) + 20 - (x, y)
        size = f'width="{w:.0f}" height="{h:.0f}"'
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" {size} '
            f'viewBox="{x:.0f} {y:.0f} {w:.0f} {h:.0f}" font-family="sans-serif" font-size="12" '
            f'text-anchor="middle" stroke="black" style="max-width:100%;height:auto">'
            f'<rect x="{x:.0f}" y="{y:.0f}" {size} fill="white" stroke="none"/>'
            f"{''.join(parts)}</svg>"
        )


class Sketched(Summarized):
    """A model that prints as its table, and in a notebook shows its picture too."""

    def _sketch(self) -> Sketch:
        raise NotImplementedError

    def to_dot(self) -> str:
        """The model as text for Graphviz.

        Returns
        -------
        str

        Examples
        --------
        >>> ph.PetriNet({"up": 1}).to_dot().splitlines()[0]
        'digraph {'
        """
        return self._sketch().dot()

    def draw(self, path: FilePath) -> None:
        """Write the model's picture.

        Parameters
        ----------
        path : path
            Ending in .svg, or for Graphviz text in .dot or .gv.

        Examples
        --------
        >>> ph.PetriNet({"up": 1}).draw("net.svg")
        """
        if str(path).lower().endswith((".dot", ".gv")):
            text: str | None = self.to_dot()
        elif str(path).lower().endswith(".svg"):
            text = self._repr_svg_()
        else:
            raise InputError(f"path is {str(path)!r}; it must end in .svg, .dot or .gv")
        if text is None:
            raise InputError(f"a picture has at most {_MOST_PICTURED} nodes; write a .dot file")
        with replacing(path) as file:
            file.write(text.encode())

    def _repr_svg_(self) -> str | None:
        sketch = self._sketch()
        is_small = max(len(sketch.nodes), len(sketch.edges) / 3) <= _MOST_PICTURED
        return sketch.svg() if is_small else None

    def _repr_html_(self) -> str:
        return (self._repr_svg_() or "") + super()._repr_html_()
