"""How every figure looks: the colours, each method's own line, and the image file."""

import io
import itertools
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

# Okabe and Ito's palette, which stays distinct with colour blindness. Dashes tell the lines apart in grey.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999"]
DASHES = ["-", "--", "-.", ":"]
INVISIBLE = "\N{ZERO WIDTH SPACE}"
DENSITY = 2  # pixels of the file to each one of the page

# A method under all its names. Every paper's plain GA is grey, and a variant has its method's colour.
_LINES = {
    ("impga-gps",): (COLOURS[0], "-"),
    ("chaos-aga", "chaos aga"): (COLOURS[1], "-"),
    ("neighbourhood",): ("#332288", ":"),
    ("mtr-ga", "mtr"): (COLOURS[2], "-"),
    ("tr-ga", "tr", "rival"): ("#332288", "-."),
    ("icmga",): (COLOURS[3], "-"),
    ("icmga with eq. 5",): (COLOURS[3], ":"),
    ("cmga",): ("#882255", "-."),
    ("bsga",): ("#999933", "-."),
    ("aga",): ("#44AA99", "--"),
    ("sia",): ("#6699CC", ":"),
    ("dmga",): ("#117733", ":"),
    ("accelerated-ga", "new"): (COLOURS[4], "-"),
    ("sga", "bga", "basic-ga", "simple ga", "real-ga", "plain ga", "traditional", "traditional-ga"): ("#777777", "--"),
    ("sbx-ga",): ("#444444", "-."),
    ("random-search",): ("#AAAAAA", ":"),
    ("hybrid",): (COLOURS[6], "-"),
    ("cma-es",): (COLOURS[5], "--"),
    ("de",): ("#8C510A", "-."),
    ("pso",): ("#004488", "--"),
    ("l-shade", "lshade"): ("#332288", "-"),
}
_METHODS = {name: {"color": colour, "linestyle": dash} for names, (colour, dash) in _LINES.items() for name in names}
_SPARE = ["#66A61E", "#E7298A", "#7570B3", "#E6AB02", "#1B7837", "#B2182B"]
_STYLE: dict[Any, Any] = {
    "axes.prop_cycle": plt.cycler(color=COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 10,
    "figure.constrained_layout.use": True,
    "figure.titlesize": 11,
    "font.size": 9,
    "image.cmap": "cividis",
    "legend.fontsize": 8,
    "legend.frameon": False,
}


def use_style() -> None:
    plt.rcdefaults()
    plt.rcParams.update(_STYLE)


@contextmanager
def styled() -> Iterator[None]:
    """The notebooks' style for one figure, so that a script gets it too. What the reader has set stays."""
    unset = {key: plt.rcParams[key] for key in _STYLE if plt.rcParams[key] == plt.rcParamsDefault[key]}
    plt.rcParams.update({key: _STYLE[key] for key in unset})
    try:
        yield
    finally:
        plt.rcParams.update(unset)


def literal(name: Any) -> str:
    """A name to be drawn as typed. matplotlib reads $ as a formula, and leaves _name out of a legend."""
    text = str(name).replace("$", r"\$")
    return INVISIBLE + text if text.startswith("_") else text


def line_style(index: int) -> dict[str, Any]:
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": DASHES[(index + index // len(COLOURS)) % len(DASHES)]}


def styles(names: Iterable[Any], first: int = 0) -> dict[Any, dict[str, Any]]:
    """A line for each name, and no two alike. Beside gacore's own methods, any other gets a colour that none has."""
    known = {name: _METHODS.get(str(name).lower()) for name in names}
    lines: dict[Any, dict[str, Any]] = {}
    spare_lines = _spare_lines()
    for index, (name, own) in enumerate(known.items(), start=first):
        line = own if any(known.values()) else line_style(index)
        while line is None or line in lines.values():
            line = next(spare_lines)
        lines[name] = line
    return lines


def _spare_lines() -> Iterator[dict[str, Any]]:
    """Neighbours differ in colour and in dash."""
    for turn in itertools.count():
        for place, colour in enumerate(_SPARE):
            dash = DASHES[(place + turn) % len(DASHES)] if turn < len(DASHES) else (0, (turn, 1, 1, 1, 1, 1))
            yield {"color": colour, "linestyle": dash}


def colour_of(method: str) -> str:
    return styles([method])[method]["color"]


def to_png(figure: Figure, frames: Iterable[Sequence[Artist]] = (), milliseconds: int = 300) -> bytes:
    """With `frames`, an animated PNG: each frame's artists are drawn over the figure, and the last ones stay.

    A palette keeps a notebook with a dozen figures small.
    """
    file, canvas = io.BytesIO(), FigureCanvasAgg(figure)
    figure.set_dpi(100 * DENSITY)
    canvas.draw()  # `savefig` would draw it twice
    background, pictures = canvas.copy_from_bbox(figure.bbox), []
    drawn: Sequence[Artist] = []
    for artists in frames:
        canvas.restore_region(background)
        for artist in drawn:
            artist.remove()
        for artist in (drawn := artists):
            figure.draw_artist(artist)
        pictures.append(_picture(canvas))
    first, *others = pictures or [_picture(canvas)]
    palette = _palette(first)
    images = [picture.quantize(palette=palette, dither=Image.Dither.NONE) for picture in (first, *others)]
    colours = np.reshape(palette.getpalette() or [], (-1, 3))
    colours[np.asarray(images[0])[0, 0]] = 255  # quantising tints the background
    for later, earlier in zip(images[:0:-1], images[-2::-1], strict=True):  # a frame need hold only what has changed
        later.paste(_UNCHANGED, mask=Image.fromarray(np.asarray(later) == np.asarray(earlier)))
    for image in images:
        image.putpalette(np.resize(colours, (256, 3)).ravel().tolist())
    film = {"save_all": True, "append_images": images[1:], "duration": milliseconds, "transparency": _UNCHANGED}
    images[0].save(file, format="png", **film | {"blend": 1} if others else {})
    return file.getvalue()


def page_width(png: bytes) -> int:
    return Image.open(io.BytesIO(png)).width // DENSITY


_UNCHANGED = 255


def _picture(canvas: FigureCanvasAgg) -> Image.Image:
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def _palette(picture: Image.Image) -> Image.Image:
    """From a sample of the pixels, which is four times as fast."""
    sample = picture.resize((picture.width // DENSITY, picture.height // DENSITY), Image.Resampling.NEAREST)
    return sample.quantize(_UNCHANGED, Image.Quantize.MAXCOVERAGE)
