"""Fits an LED's capacitance to decays in memory. Those of a 60 pF junction stand in for a board's."""

import numpy as np
import plethsim

VCC_V = 3.3
PIN = {"pullup_ohm": 7.5e8, "pulldown_ohm": 5e8, "capacitance_pf": 1.7}
LEAK_SIEMENS = 1 / PIN["pullup_ohm"] + 1 / PIN["pulldown_ohm"] + 1 / 2e10

time_s = np.linspace(1e-3, 0.1, 100)
decays = {"time_s": time_s}
for name, photocurrent_a in {"dark": 0.0, "lit": 2e-9}.items():
    rest_v = (VCC_V / PIN["pullup_ohm"] - photocurrent_a) / LEAK_SIEMENS
    decays[name] = rest_v + (VCC_V - rest_v) * np.exp(-time_s * LEAK_SIEMENS / 61.7e-12)

led = {"dark_current_na": 0, "bias_dependent_capacitance": False, "forward_conduction": False}
board = {"extends": "glucose-nicu-timer", "frontend": {"vcc_v": VCC_V, "pin": PIN, "led": led}}
found = plethsim.calibrate(board, decays)
print(f"{found.values['junction_capacitance_pf']:.1f} pF, {found.photocurrents_na['lit']:.2f} nA")
