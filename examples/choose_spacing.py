"""Finds the spacing at which each channel of an oximeter has its best pulse."""

import plethsim

design = plethsim.design("oximeter-patch", range(2, 11), precision=0.05, settings={"design.skin_tones": []})
for name, curve in design.curves.items():
    print(f"{name}: best at {design.best_spacing_mm[name]} mm")
    for spacing_mm, db in zip(curve["spacing_mm"], curve["signal_to_noise_db"], strict=True):
        print(f"  {spacing_mm:4.0f} mm {db:5.1f} dB")
