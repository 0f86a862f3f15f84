"""Figures with sliders, for notebooks."""

import base64
import io
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt

from corrlab._runtime.quiet import quiet
from corrlab.cluster import NoClustersWarning

_WIDGET = "application/vnd.jupyter.widget-view+json"
_WEBP = {"format": "webp", "dpi": 100, "bbox_inches": "tight", "pil_kwargs": {"quality": 60}}
# The picture is shown twice: as an ordinary output, which needs no kernel, and as a widget.
# JupyterLab forgets how to update the first when its page is reloaded. So there the widget takes
# its place, for as long as it lives. Elsewhere the widget's picture is hidden.
_ALIVE = ".corrlab-live:not(.jupyter-widgets-disconnected)"
_ONE_PICTURE = """<style>
img.corrlab-live { display: none }
.jp-OutputArea-child + .jp-OutputArea-child img.corrlab-live { display: block }
.jp-OutputArea-child:has(+ .jp-OutputArea-child ALIVE) { display: none }
</style>""".replace("ALIVE", _ALIVE)
# Sliders whose kernel is gone show an error, or move nothing. In JupyterLab this takes their place.
_NOTE = """<style>
.corrlab-note { display: none }
.jp-OutputArea .corrlab-note { display: block }
.jp-OutputArea-child:has(ALIVE) + .jp-OutputArea-child { display: none }
.jp-OutputArea-child:has(+ * .corrlab-note):not(:has(ALIVE)) { display: none }
</style><p class="corrlab-note">TEXT</p>""".replace("ALIVE", _ALIVE)


def explore(draw: Callable[..., object], **choices: Sequence[Any]) -> None:
    """Show `draw`'s figure with one slider per keyword, each starting at its middle value.

    `draw` is first called directly, so that an error stops a batch run. The figure is an
    ordinary output, which readers without a running kernel see too.
    """
    _show(draw, choices, 0.5)


def step_through(draw: Callable[..., object], **choices: Sequence[Any]) -> None:
    """Show `draw`'s figure with one slider per keyword, each starting at its first value."""
    _show(draw, choices, 0)


def _show(draw: Callable[..., object], choices: Mapping[str, Sequence[Any]], start: float) -> None:
    import ipywidgets
    from IPython.core.pylabtools import print_figure
    from IPython.display import Image, display

    sliders = {
        name: ipywidgets.SelectionSlider(
            options=list(values),
            index=int(start * len(values)),
            description=name,
            continuous_update=False,
            style={"description_width": "initial"},
        )
        for name, values in choices.items()
    }

    def figure(**changed: Any) -> Any:
        draw(**{name: slider.value for name, slider in sliders.items()} | changed)
        plt.close(drawn := plt.gcf())
        return drawn

    def png() -> Any:
        return print_figure(figure(), "png")

    metadata = {}
    if os.environ.get("CORRLAB_FRAMES"):  # The book has no kernel, and gets every frame.
        name, slider = next(iter(sliders.items()))
        with quiet(NoClustersWarning):
            frames = {str(value): _webp(figure(**{name: value})) for value in slider.options}
        metadata["slider"] = {"name": name, "start": slider.index, "frames": [*frames.items()]}
    live = ipywidgets.Image(value=png(), layout={"max_width": "100%"})
    box = ipywidgets.VBox([*sliders.values(), ipywidgets.Box([live])])
    for slider in sliders.values():
        slider.observe(lambda _: setattr(live, "value", png()), "value")
    if "google.colab" in sys.modules:  # A widget is the sure way to change a picture there.
        display(box)
        return
    picture = display(Image(live.value), display_id=True, metadata=metadata)
    live.observe(lambda _: picture.update(Image(live.value)), "value")
    box.children += (ipywidgets.HTML(_ONE_PICTURE, layout={"display": "none"}),)
    live.add_class("corrlab-live")
    text = f"Run this cell for sliders: {', '.join(sliders)}"
    view = {"version_major": 2, "version_minor": 0, "model_id": box.model_id}
    display({_WIDGET: view, "text/plain": ""}, raw=True)
    display({"text/html": _NOTE.replace("TEXT", text), "text/plain": text}, raw=True)


def _webp(figure: Any) -> str:
    figure.savefig(image := io.BytesIO(), **_WEBP)
    return base64.b64encode(image.getvalue()).decode()
