"""Fits a forearm to a reflectance spectrum, and prints the fitted tissue's coefficients."""

import tomllib

import plethsim

wavelengths_nm = range(450, 1651, 50)
# A traced spectrum of dark skin stands in for a measured one.
traced = plethsim.spectrum("forearm", wavelengths_nm, settings={"tissue.skin_tone": "dark"})
fitted = plethsim.spectrum("forearm", wavelengths_nm, fit={"nm": traced.wavelength_nm, "r": traced.reflectance})
print(fitted.parameters)

optics = plethsim.optics(tomllib.loads(fitted.toml or ""), [530, 660, 940])
for layer in optics.layers:
    print(layer, "absorbs", optics.mua_per_mm[layer].round(3), "/mm")
