"""Names beside the points of a map, placed so that none covers another, or a point."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from wflo_lib.plotting.style import GREY, plain

_ANGLES = np.radians([45, 135, -45, -135, 0, 180, 90, -90, 22, 158, -22, -158, 68, 112, -68, -112])
_NEAR_PT = 6
# From a point to its label. Beyond the first of these, a line leads there.
_REACHES_PT = (_NEAR_PT, 13, 21, 30)
_PAD_PT = 1.0
_MARKER_PT = 4.0  # from a marker's middle to its edge
_MOST_CHARACTERS = 24
_MOST_LABELS = 400


class Label(NamedTuple):
    text: str
    xy_m: np.ndarray
    style: dict[str, Any]


def place_labels(
    axes: Axes, labels: Sequence[Label], points_m: np.ndarray, others: Iterable[Artist]
) -> int:
    """Place the labels, and return how many found no room and were left out.

    Earlier labels choose first. They keep clear of the points and of the other artists. The
    figure must have no layout engine, which would move them.
    """
    figure = axes.figure
    assert isinstance(figure, Figure)
    figure.draw_without_rendering()
    pixel = figure.dpi / 72
    centres = axes.transData.transform(points_m)
    markers = np.hstack([centres - _MARKER_PT * pixel, centres + _MARKER_PT * pixel])
    taken = np.vstack([markers, *(artist.get_window_extent().extents for artist in others)])
    n_left_out = len(labels[_MOST_LABELS:])
    for label in labels[:_MOST_LABELS]:
        box = _place(axes, label, taken, pixel)
        if box is None:
            n_left_out += 1
        else:
            taken = np.vstack([taken, box])
    return n_left_out


def _place(axes: Axes, label: Label, taken: np.ndarray, pixel: float) -> np.ndarray | None:
    """Draw one label clear of the `taken` boxes, and return its box, or None if it has no room.

    Boxes are left, bottom, right and top, in pixels.
    """
    words = label.text
    if len(words) > _MOST_CHARACTERS:
        words = words[: _MOST_CHARACTERS - 1] + "…"
    x_m, y_m = label.xy_m
    text = axes.text(x_m, y_m, plain(words), label.style, ha="center", va="center", zorder=6)
    text.set_path_effects([withStroke(linewidth=2, foreground="white")])
    half = np.divide(text.get_window_extent().size, 2) + _PAD_PT * pixel
    point = axes.transData.transform(label.xy_m)
    frame = axes.bbox.extents
    for reach_pt in _REACHES_PT:
        for way in np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]):
            anchor = point + way * reach_pt * pixel
            centre = anchor + way / np.abs(way).max() * half
            low, high = centre - half, centre + half
            is_inside = (low > frame[:2]).all() and (high < frame[2:]).all()
            covers = ((low < taken[:, 2:]) & (high > taken[:, :2])).all(axis=1)
            if is_inside and not covers.any():
                centre_m, anchor_m = axes.transData.inverted().transform([centre, anchor])
                text.set_position(centre_m)
                if reach_pt > _NEAR_PT:
                    axes.plot(*np.transpose([label.xy_m, anchor_m]), color=GREY, linewidth=0.5)
                return np.concatenate([low, high])
    text.remove()
    return None
