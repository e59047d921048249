"""The recordings of people in shared/data/people, as the measures take them."""

import csv
from dataclasses import dataclass
from functools import cache

import numpy as np
from product import DATA
from pulse_measures import FINE_HZ, Array, Contour, at_rest, beats_without_ecg, columns, contour, lag_ms, smoothed

PEOPLE = DATA / "people"
MARSH_HZ = 100.0
MARSH_AGES_YEARS = (19, 38)
PPG_BP_HZ = 125.0
THREE_COLOUR_HZ = 25.0
BIDMC_HZ = 100.0
# PPG-BP's publication gives its device's band, and not the order of the filter, which is assumed.
PPG_BP_BAND_HZ = (0.5, 12.0)
PPG_BP_ORDER = 1
AGE_GROUPS = {"20 to 39": (20, 40), "40 to 59": (40, 60), "60 and over": (60, 90)}


def rows(name: str) -> list[dict[str, str]]:
    with (PEOPLE / name).open() as file:
        return list(csv.DictReader(file))


@dataclass(frozen=True)
class Resting:
    """A finger's wave at MARSH_HZ, with the times of its R waves and of the ends of its inspirations."""

    number: int
    wave: Array
    r_waves_s: Array
    breaths_s: Array

    def figures(self) -> dict[str, float]:
        return at_rest(self.wave, MARSH_HZ, self.r_waves_s, self.breaths_s)


@dataclass(frozen=True)
class Patient:
    """A fingertip's mean beat behind PPG-BP's filter, with the person's age and pressures."""

    number: int
    age_years: float
    systolic_mmhg: float
    diastolic_mmhg: float
    contour: Contour

    def is_in(self, group: str) -> bool:
        youngest, oldest = AGE_GROUPS[group]
        return youngest <= self.age_years < oldest


@cache
def marsh() -> list[Resting]:
    samples = np.loadtxt(PEOPLE / "rest_marsh_100hz.csv", delimiter=",", skiprows=1)
    events = rows("rest_marsh_events.csv")

    def times_s(number: int, event: str) -> Array:
        return np.array([float(it["time_s"]) for it in events if it["event"] == event and int(it["record"]) == number])

    return [
        Resting(number, -np.log(samples[samples[:, 0] == number, 1]), times_s(number, "r"), times_s(number, "breath"))
        for number in map(int, np.unique(samples[:, 0]))
    ]


@cache
def ppg_bp() -> list[Patient]:
    """The set gives only the decade of an age, whose middle is taken."""
    table = np.genfromtxt(PEOPLE / "shape_ppgbp_125hz.csv", delimiter=",", skip_header=1)
    patients = []
    for number in map(int, np.unique(table[:, 0])):
        segments = table[table[:, 0] == number]
        found = contour([row[6:][np.isfinite(row[6:])] for row in segments], PPG_BP_HZ)
        decade, systolic_mmhg, diastolic_mmhg = segments[0, 2:5]
        if found:
            patients.append(Patient(number, decade + 5, systolic_mmhg, diastolic_mmhg, found))
    return patients


def patients(rhythm: str, parity: int | None = None) -> dict[str, Array]:
    """The figures of the patients in a rhythm, or of the odd or the even ones. Their waves are not at hand."""
    chosen = [row for row in rows("rhythm_af_patients.csv") if row.pop("rhythm") == rhythm]
    chosen = [row for row in chosen if parity in (None, int(row["patient"]) % 2)]
    return columns([{name: float(value) for name, value in row.items()} for row in chosen])


def green_lags_ms() -> Array:
    """The lag of green behind infrared at rest, in each record of the one person with three colours."""
    samples = rows("motion_three_colour_25hz.csv")
    lags_ms = []
    for record in rows("motion_three_colour_summary.csv"):
        resting = [row for row in samples if row["record"] == record["record"]]
        resting = resting[int(5 * THREE_COLOUR_HZ) : int(THREE_COLOUR_HZ * (float(record["start_s"]) - 10))]
        green, infrared = (-np.log([float(row[name]) for row in resting]) for name in ("green", "ir"))
        lags_ms.append(lag_ms(green, infrared, THREE_COLOUR_HZ))
    return np.array(lags_ms)


def pressure_upstrokes_per_s() -> Array:
    """For each patient of BIDMC, the steepest rise of the arterial pressure in pulse pressures a second."""
    samples = np.loadtxt(PEOPLE / "pressure_bidmc_100hz.csv", delimiter=",", skiprows=1)
    upstrokes = []
    for record in np.unique(samples[:, 0]):
        beats = beats_without_ecg(smoothed(samples[samples[:, 0] == record, 2], BIDMC_HZ, 25), 0.55)
        upstrokes.append(FINE_HZ * np.diff(beats.mean_beat()).max())
    return np.array(upstrokes)
