"""The figure of a calibration."""

import numpy as np
from matplotlib.figure import Figure

from experiments.calibration.calibrating import Calibration, curve
from experiments.drawing import colours, style
from experiments.drawing.style import styled

_AXES = {
    "arrival": "Arrival error: actual less planned (hours)",
    "handling": "Handling time, as a multiple of its mean",
}
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))


@styled
def calibration_fit(calibration: Calibration) -> Figure:
    """Each sample's cumulative curve beside those of the candidate distributions."""
    figure = Figure(figsize=(style.NARROW + 1, 3.8 * len(calibration.fits)), layout="constrained")
    for axes, (name, fit) in zip(
        figure.subplots(len(calibration.fits), squeeze=False)[:, 0],
        calibration.fits.items(),
        strict=True,
    ):
        ordered = np.sort(fit.sample)
        axes.step(
            [ordered[0], *ordered],
            np.linspace(0, 100, fit.n + 1),
            where="post",
            color=colours.INK,
            linewidth=2,
            label=f"The log, n = {fit.n}",
        )
        for index, (candidate, distance) in enumerate(fit.candidates):
            values, shares = curve(candidate)
            axes.plot(
                values,
                100 * shares,
                color=colours.COLOURS[index],
                linestyle=_DASHES[index],
                label=f"{candidate.distribution}: gap {distance:.3f}",
            )
        margin = max(0.1 * (ordered[-1] - ordered[0]), 0.01)
        axes.set(
            xlabel=_AXES[name.split()[0]],
            ylabel="Calls at or below (%)",
            xlim=(ordered[0] - margin, ordered[-1] + margin),
        )
        title = f"Chosen: {fit.chosen}"
        if name in calibration.leads:
            title = f"{name.removeprefix('arrival ').capitalize()}. {title}"
        axes.set_title(title)
        axes.legend(loc="lower right")
    return figure
