"""Scores a home-made heart-rate algorithm on a virtual cohort, beside the bundled one."""

import numpy as np
import plethsim


def spectral_peak(readings: plethsim.Readings) -> float:
    changes = np.diff(readings["infrared"])
    rates_bpm = 60 * np.fft.rfftfreq(8 * len(changes), 1 / readings.frame_rate_hz)
    power = np.abs(np.fft.rfft(changes, 8 * len(changes))) / np.maximum(rates_bpm, 1)
    return float(rates_bpm[np.argmax(power * (rates_bpm > 40) * (rates_bpm < 200))])


trial = plethsim.trial("oximeter-patch", ["heart-rate", spectral_peak], 20, duration_s=20)
print(*trial.summary, sep="\n")
