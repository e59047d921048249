"""Draws real fingertips beside simulated ones: two-minute strips, a few seconds, and overlaid beats.

Usage: python validation/plot_pulses.py PICTURE.png

The picture holds the waveforms of MARSH, whose terms keep it out of this repository.
"""

import sys
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from pulse_measures import FINE_HZ, beats_after, smoothed
from real_people import MARSH_HZ, Resting, marsh
from simulated_people import young_adults

PAIRS = 7


def draw(axes: Any, person: Resting, name: str, colour: str) -> None:
    strip, close, overlaid = axes
    wave = 100 * (person.wave - person.wave.mean())
    times_s = np.arange(len(wave)) / MARSH_HZ
    strip.plot(times_s, wave, colour, linewidth=0.5)
    strip.set_ylabel(f"{name} {person.number} (%)")
    close.plot(times_s[3000:3700], wave[3000:3700], colour, linewidth=0.8)
    for foot in beats_after(smoothed(wave, MARSH_HZ), person.r_waves_s).minima[2:40]:
        beat = wave[int(foot * MARSH_HZ / FINE_HZ) - 8 :][:90]
        overlaid.plot(times_s[:90], beat - beat[8], colour, linewidth=0.3)


if __name__ == "__main__":
    figure = Figure((22, 3 * PAIRS), layout="constrained")
    grid = figure.subplots(2 * PAIRS, 3, width_ratios=[5, 2, 1])
    held_out = [person for person in marsh() if person.number % 2 == 0][::2]
    for pair, (real, simulated) in enumerate(zip(held_out, young_adults(PAIRS, 1, []), strict=True)):
        draw(grid[2 * pair], real, "MARSH", "black")
        draw(grid[2 * pair + 1], simulated, "Ours", "firebrick")
    figure.savefig(sys.argv[1], dpi=80)
