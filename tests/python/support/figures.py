"""Reads numbers back from a report's figures, as a reader would: by the ticks of the axes."""
import re
from xml.etree import ElementTree

import numpy as np


def number(text):
    return float(text.replace("−", "-").replace(",", ""))


class Figure:
    def __init__(self, path):
        self.root = ElementTree.parse(path).getroot()
        assert self.root.tag == "{http://www.w3.org/2000/svg}svg"

    def all(self, tag, kind=None):
        return [element for element in self.root.iterfind(f".//{{*}}{tag}")
                if kind is None or element.get("class") == kind]

    def texts(self, kind=None):
        return ["".join(element.itertext()) for element in self.all("text", kind)]

    def ticks(self, axis):
        """Their values and places."""
        [group] = self.all("g", f"{axis}-ticks")
        return (np.array([number(text.text) for text in group.iterfind("{*}text")]),
                np.array([float(line.get(f"{axis}1")) for line in group.iterfind("{*}line")]))

    def place(self, axis, values, knee=np.inf):
        """Where values belong on an axis that is linear below the knee and logarithmic above."""
        ticks, places = self.ticks(axis)
        values = np.asarray(values, dtype=float)
        found = np.full(values.shape, np.nan)
        for ours, wanted, scale in ((ticks <= knee, values <= knee, np.array),
                                    (ticks >= knee, values > knee, np.log)):
            if wanted.any():
                line = np.polyfit(scale(ticks[ours]), places[ours], 1)
                found[wanted] = np.polyval(line, scale(values[wanted]))
        return found

    def dots(self):
        """The place of each dot that has a tip, by that tip."""
        return {dot.find("{*}title").text: (float(dot.get("cx")), float(dot.get("cy")))
                for dot in self.all("circle")}

    def intervals(self, *attributes):
        return [[float(line.get(name)) for name in attributes]
                for line in self.all("line", "interval")]

    def strokes(self):
        """x, top and bottom of every mark, dots included."""
        marks = [(x, y, y) for x, y in self.dots().values()]
        for path in self.all("path", "crowd"):
            for x, y, way, length in re.findall(r"M(\S+) ([\d.]+)([vh])([\d.]+)", path.get("d")):
                marks.append((float(x), float(y), float(y) + float(length) * (way == "v")))
        return np.array(marks)


def distances(points, strokes):
    """From each point to each stroke."""
    x, y = np.asarray(points)[:, :1], np.asarray(points)[:, 1:]
    return np.hypot(x - strokes[:, 0], y - np.clip(y, strokes[:, 1], strokes[:, 2]))


def corners(polygon):
    return np.array([pair.split(",") for pair in polygon.get("points").split()], dtype=float)
