"""People of the bundled adult population, recorded by `plethsim dataset` as the real ones were."""

import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from fingertip import write_sensor
from product import plethsim
from pulse_measures import Array, contour
from real_people import MARSH_AGES_YEARS, MARSH_HZ, PPG_BP_BAND_HZ, PPG_BP_ORDER, Patient, Resting
from scipy import signal

Table = dict[str, Any]

# A Monte Carlo error changes the size of a pulse, and hardly its shape or its timing.
PHOTONS = 10_000
SEGMENT_S = 2.1
# The real people were still, and were chosen for their rhythm.
LEFT_OUT = ["motion", "events"]


@dataclass(frozen=True)
class Subject:
    index: int
    waves: dict[str, Array]
    breath: Array
    r_waves_s: Array
    facts: dict[str, float]

    def resting(self) -> Resting:
        r_waves_s = self.r_waves_s[self.r_waves_s >= 0]
        return Resting(self.index, self.waves["infrared"], r_waves_s, signal.find_peaks(self.breath)[0] / MARSH_HZ)

    def patient(self) -> Patient | None:
        """Takes three short segments from behind PPG-BP's filter, once that has settled."""
        wave = self.waves["infrared"]
        band = signal.butter(PPG_BP_ORDER, PPG_BP_BAND_HZ, "bandpass", fs=MARSH_HZ, output="sos")
        filtered = signal.sosfilt(band, wave - wave[0])
        starts = np.linspace(4 * MARSH_HZ, len(wave) - SEGMENT_S * MARSH_HZ, 3).astype(int)
        found = contour([filtered[start : start + int(SEGMENT_S * MARSH_HZ)] for start in starts], MARSH_HZ)
        facts = [self.facts[name] for name in ("parameters/age_years", "means/systolic_mmhg", "means/diastolic_mmhg")]
        return Patient(self.index, facts[0], facts[1], facts[2], found) if found else None


def read_shard(file: Any) -> list[Subject]:
    firsts = file["truth/beats/first"][:]
    r_waves_s = file["truth/beats/r_wave_s"][:]
    facts = {path: file[path][:] for path in ("parameters/age_years", "means/systolic_mmhg", "means/diastolic_mmhg")}
    lights = {name: group["reading"][:] for name, group in file["channels"].items()}
    breaths = file["truth/breathing_wave"][:]
    return [
        Subject(
            int(index),
            {name: -np.log(light[row]) for name, light in lights.items()},
            breaths[row],
            r_waves_s[firsts[row] : firsts[row + 1]],
            {path: float(values[row]) for path, values in facts.items()},
        )
        for row, index in enumerate(file["subjects/index"][:])
    ]


def cohort(
    subjects: int,
    duration_s: float,
    seed: int,
    draws: list[Table],
    has_green: bool = False,
    without: list[str] = LEFT_OUT,
    **tables: Any,
) -> list[Subject]:
    """`draws` take the place of the bundled ones of their names."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        population = {"without": without, "draws": draws}
        sensor = write_sensor(folder, has_green, population=population, duration_s=duration_s, seed=seed, **tables)
        photons = PHOTONS * (1 + has_green)
        plethsim(
            "dataset", sensor, "--subjects", subjects, "--photons", photons, "--backend", "cpu", "-o", folder / "out"
        )
        people = []
        for shard in sorted(folder.glob("out/shard-*.h5")):
            with h5py.File(shard) as file:
                people += read_shard(file)
        return people


def aged(years: tuple[float, float]) -> Table:
    return {"name": "age_years", "keys": ["physiology.age_years"], "range": list(years)}


def young_adults(subjects: int, seed: int, draws: list[Table], **tables: Any) -> list[Resting]:
    return [it.resting() for it in cohort(subjects, 120, seed, [aged(MARSH_AGES_YEARS), *draws], **tables)]


def fibrillating(subjects: int, seed: int, draws: list[Table], **tables: Any) -> list[Array]:
    """The patients' ages are not given. Most people with fibrillation are past 50."""
    always = {"name": "events.fibrillation", "keys": ["physiology.events.fibrillation"], "chance_fraction": 1.0}
    without = ["motion", "events.desaturation", "events.breath_hold", "events.ectopic_beats", "events.atrial_ectopics"]
    people = cohort(subjects, 120, seed, [aged((50, 90)), always, *draws], without=without, **tables)
    return [person.waves["infrared"] for person in people]
