"""Analyses a simulated record, and then the same readings as one's own arrays. No file is written."""

import plethsim

recording = plethsim.simulate("oximeter-patch", settings={"physiology.heart_rate_bpm": 84})
red = recording.readings["red"]
infrared = recording.readings["infrared"]
for name, found in {
    "recording": plethsim.analyze(recording),
    "array": plethsim.analyze(infrared, rate_hz=recording.frame_rate_hz),
    "dict": plethsim.analyze({"time_s": recording.time_s, "red": red, "ir": infrared}),
}.items():
    print(f"{name}: {found.heart_rate_bpm:.0f} bpm, R {found.ratio_of_ratios}")
