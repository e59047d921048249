"""The R of the bundled population beside that of people, which takes minutes. docs/evidence.md has the figures.

Usage: PYTHONPATH=validation pytest -rP benches/test_population_ratios.py
"""

import numpy as np
from evidence import population_ratios
from living_optics import seated_people


def test_the_populations_ratios_spread_as_the_22_peoples_do():
    ours, theirs = (np.percentile(it, [25, 50, 75]) for it in (population_ratios(60), seated_people()[0]))
    print(f"quartiles {ours.round(3)}, against {theirs.round(3)}")
    assert theirs[0] < ours[1] < theirs[2]
    # The distance between the quartiles of 22 people has a standard error of a quarter of itself.
    assert 0.5 < (ours[2] - ours[0]) / (theirs[2] - theirs[0]) < 1.5
