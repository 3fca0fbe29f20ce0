"""Reading diagrams back from the ink in SVG and PDF files. Points are complex numbers, with y upwards."""

import re
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
from pypdf import PdfReader

SVG = "{http://www.w3.org/2000/svg}"


class Ink(NamedTuple):
    curves: list  # each an array of points along it
    dots: list  # their centres
    arrowheads: list  # each an array of corners
    squares: list  # their centres


def bezier(*controls):
    t = np.linspace(0, 1, 201)
    return sum(
        weight * (1 - t) ** (3 - k) * t**k * point for k, (weight, point) in enumerate(zip((1, 3, 3, 1), controls))
    )


def svg_ink(text):
    def points(numbers):
        return np.array(re.findall(r"-?[\d.]+", numbers), float).view(complex).conj()

    ink = Ink([], [], [], [])
    for group in ElementTree.fromstring(text).iter(f"{SVG}g"):
        (origin,) = points(group.get("transform"))
        ink.curves.extend(bezier(*origin + points(path.get("d"))) for path in group.iter(f"{SVG}path"))
        ink.arrowheads.extend(origin + points(polygon.get("points")) for polygon in group.iter(f"{SVG}polygon"))
        ink.dots.extend(origin + points(f"{dot.get('cx')} {dot.get('cy')}")[0] for dot in group.iter(f"{SVG}circle"))
    return ink


def pdf_ink(path):
    """The ink of each page."""
    for page in PdfReader(path).pages:
        ink, matrices, pieces = Ink([], [], [], []), [np.eye(3)], []
        for operands, operator in page.get_contents().operations:
            if operator in (b"m", b"l", b"c"):
                x, y, _ = (
                    np.column_stack((np.reshape(operands, (-1, 2)), np.ones(len(operands) // 2))) @ matrices[-1]
                ).T
                new = x + 1j * y
                if operator == b"m":
                    pieces.append([new])
                else:
                    pieces[-1].append(
                        bezier(pieces[-1][-1][-1], *new)
                        if operator == b"c"
                        else np.linspace(pieces[-1][-1][-1], new[0], 201)
                    )
            elif operator == b"cm":
                matrices[-1] = np.column_stack((np.reshape(operands, (3, 2)), (0, 0, 1))) @ matrices[-1]
            elif operator in (b"q", b"Q"):
                matrices = [*matrices, matrices[-1]] if operator == b"q" else matrices[:-1]
            elif operator in (b"S", b"f", b"f*", b"B", b"b", b"n"):
                for piece in pieces if operator != b"n" else ():
                    _sort_ink(np.concatenate(piece), operator == b"S", ink)
                pieces = []
        yield ink


def _sort_ink(points, is_stroked, ink):
    centre = complex(points.real.min() + points.real.max(), points.imag.min() + points.imag.max()) / 2
    radii = abs(points - centre)
    if abs(radii.max() - 4.53) < 0.1 and abs(radii.min() - 3.2) < 0.1:
        if all(abs(centre - other) > 1 for other in ink.squares):  # it may be filled, and then stroked
            ink.squares.append(centre)
    elif is_stroked and abs((points[0] - points[-1]).imag) > 10:  # not the bar of a fraction
        ink.curves.append(points)
    elif not is_stroked and 1 < radii.max() < 6:
        if radii.min() > 0.9 * radii.max():
            ink.dots.append(centre)
        else:
            ink.arrowheads.append(points)


def adjacency_matrices(ink):
    """Of each diagram, in reading order. Every curve must join two dots and carry just one arrowhead."""
    dots, lines = np.array(ink.dots), {}
    middles = np.array([curve[len(curve) // 2] for curve in ink.curves])
    for head in ink.arrowheads:
        centre = (head[0] + head[abs(head - head[0]).argmax()]) / 2
        nearby = np.flatnonzero(abs(middles - centre) < 200)
        number = min(nearby, key=lambda each: abs(ink.curves[each] - head.mean()).min())
        curve = ink.curves[number]
        at = abs(curve - head.mean()).argmin()
        local = (head - curve[at]) / (curve[at + 1] - curve[at - 1])
        barb_is_behind = local[abs(local.imag).argmax()].real < (local.real.min() + local.real.max()) / 2
        ends = [abs(dots - end).argmin() for end in curve[[0, -1]]]
        assert abs(dots[ends] - curve[[0, -1]]).max() < 0.1 and number not in lines
        lines[number] = ends if barb_is_behind else ends[::-1]
    assert len(lines) == len(ink.curves)

    groups = {dot: {dot} for dot in range(len(dots))}
    for source, target in lines.values():
        joined = groups[source] | groups[target]
        groups |= dict.fromkeys(joined, joined)
    columns = {tuple(sorted(group, key=lambda dot: dots[dot].imag)) for group in groups.values()}
    ends = list(lines.values())
    return [
        tuple(tuple(ends.count([source, target]) for target in column) for source in column)
        for column in sorted(columns, key=lambda column: (-round(dots[column[-1]].imag), dots[column[0]].real))
    ]
