"""A notebook's start, and its figures."""

import io
import re
from pathlib import Path
from typing import Any

from IPython.display import Image, Markdown, display
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..plot.style import figure_of, use_style
from .gallery import CAPTIONS, stem, title, write_figure
from .parameters import PUBLISHED, check_names, convert, is_custom

_PER_USER = ["path_loss_db", "weights", "bits", "other_bits"]


class Lesson:
    """Check a notebook's parameters, and show and save its figures.

    Parameters
    ----------
    namespace : dict
        The notebook's ``globals()``. Parameters that papermill passed as text become numbers in it,
        and two users listed weaker first change places, because user 1 is the stronger.
    """

    def __init__(self, namespace: dict[str, Any]) -> None:
        # papermill only warns of a misspelt name, but its cell is there in the kernel's history.
        cells = namespace.get("In", [])
        injected = [cell for cell in cells if cell.startswith("# Parameters\n")]
        if injected:
            declared = re.findall(r"^(\w+): ", "\n".join(cells[: cells.index(injected[0])]), re.M)
            check_names(re.findall(r"^(\w+) = ", injected[0], re.M), declared or PUBLISHED)
        values = {name: convert(name, namespace[name]) for name in PUBLISHED if name in namespace}
        pairs = [name for name in _PER_USER if name in values]
        for name in pairs:
            if len(values[name]) != 2:
                raise ValueError(f"parameter {name} must have two entries, one for each user")
        self._custom, self._folder = is_custom(values), Path(values["output_dir"])
        if values["path_loss_db"][0] > values["path_loss_db"][1]:
            for name in {*pairs, "many_bits"} & set(values):
                values[name][:2] = values[name][1::-1]
            print("The users have changed places, so that user 1 is the stronger.")
        namespace.update(values)
        use_style()

    def show(self, drawing: Axes | Figure, name: str | None = None) -> None:
        """Display a figure. With a `name`, also caption it and save it in the output folder."""
        figure, caption = figure_of(drawing), CAPTIONS.get(name or "", "")
        if name:
            write_figure(figure, self._folder / stem(name, self._custom))
        picture, width = render(figure)
        display(Image(picture, width=width, alt=title(name or "plot")))
        if name and caption:
            display(Markdown(f"**{title(name).partition(':')[0]}.** {caption}"))


def render(figure: Figure) -> tuple[bytes, int]:
    """Return a PNG for the screen, and the width in pixels at which its text matches the page's."""
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=180)
    return picture.getvalue(), min(round(135 * figure.get_figwidth()), 800)
