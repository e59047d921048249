"""Makes a small dataset in the folder `data`, and reads it as a training loop would."""

import plethsim

plethsim.dataset("oximeter-patch", 6, "data", duration_s=10)
data = plethsim.Dataset("data", fields=["means/heart_rate_bpm"])
for index in range(len(data)):
    subject = data[index]
    print(f"subject {index}: readings {subject['readings'].shape}, {subject['means/heart_rate_bpm']:.0f} bpm")
