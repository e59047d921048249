//! The sensor's optics: emitters, detectors, the channels that pair them, and what covers them.

mod ambient;
mod angular_response;
mod aperture;
mod beam;
mod cover;
mod side_firing;
mod spectrum;

pub use ambient::Ambient;
pub use angular_response::AngularResponse;
pub use aperture::{Aperture, Shape};
pub use beam::Beam;
pub use cover::{Barrier, Housing, Window};
pub use spectrum::{SpectralGrid, Spectrum};

use crate::numeric::Polyline;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The sensor's optics. From the top: apertures, gap, window, lift, skin.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Probe {
    /// The air between the apertures and the window, or the skin if there is no window.
    #[serde(default)]
    #[schemars(range(min = 0, max = 1000))]
    pub gap_mm: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub window: Option<Window>,
    /// The air between the skin and the whole probe, with its window and barriers.
    #[serde(default)]
    #[schemars(range(min = 0, max = 1000))]
    pub lift_mm: f64,
    /// Tips the whole probe up about its lowest edge, which stays `lift_mm` above the skin.
    #[serde(default)]
    #[schemars(range(min = 0, max = 60))]
    pub tilt_deg: f64,
    /// The side that `tilt_deg` raises: 0 is +x, and 90 is +y.
    #[serde(default)]
    #[schemars(range(min = -360, max = 360))]
    pub tilt_toward_deg: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub housing: Option<Housing>,
    /// Black walls between the apertures.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schemars(length(max = 256))]
    pub barriers: Vec<Barrier>,
    /// The sources of light.
    #[schemars(length(min = 1, max = 256))]
    pub emitters: Vec<Emitter>,
    /// The apertures that collect light.
    #[schemars(length(min = 1, max = 256))]
    pub detectors: Vec<Detector>,
    /// The pairings of emitters with a detector, in the order in which they are read.
    #[schemars(length(min = 1, max = 256))]
    pub channels: Vec<Channel>,
}

/// A source of light, uniform over its aperture.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Emitter {
    /// The name by which `extends`, `--set` and the results know the emitter.
    pub name: String,
    /// The x and y of the emitter's centre.
    #[schemars(inner(range(min = -1000, max = 1000)))]
    pub position_mm: [f64; 2],
    /// The sides along x and y of a rectangular aperture.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(inner(range(min = 0, max = 1000)))]
    pub size_mm: Option<[f64; 2]>,
    /// The diameter of a round aperture, in place of `size_mm`. 0 is a point.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 0, max = 1000))]
    pub diameter_mm: Option<f64>,
    /// The angle in air at which intensity has halved. 60, the default, is Lambertian, and 0 is collimated.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 0, max = 90))]
    pub half_angle_deg: Option<f64>,
    /// A beam in place of `half_angle_deg`, as a list of [degrees in air, relative intensity per solid angle].
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("minimum" = 0))]
    pub beam_curve: Option<Polyline>,
    /// Makes the emitter a fibre, in place of `half_angle_deg` or `beam_curve`. It is the sine in air of the widest
    /// angle that the light fills.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 0.01, max = 1))]
    pub numerical_aperture: Option<f64>,
    /// Makes the emitter a fibre of this core index which lies along the skin, cleaved at 45 degrees. It needs a
    /// `numerical_aperture`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 1.01, max = 5))]
    pub side_firing_core_n: Option<f64>,
    /// The centre of the emitter's spectrum.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 100, max = 20_000))]
    pub wavelength_nm: Option<f64>,
    /// The full width at half maximum of a Gaussian spectrum in power per nm, which is cut at three widths each side.
    /// Without it, the emitter is monochromatic.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 0, max = 2000))]
    pub fwhm_nm: Option<f64>,
    /// A spectrum in place of `wavelength_nm` and `fwhm_nm`, as a list of [nm, relative power per nm].
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("minimum" = 0))]
    pub spectrum_curve: Option<Polyline>,
    /// The radiant flux at `at_current_ma`. It is taken as proportional to the current.
    #[serde(default = "default_power_mw")]
    #[schemars(range(min = 1e-9, max = 1e5))]
    pub power_mw: f64,
    /// The current at which the emitter gives `power_mw`.
    #[serde(default = "default_current_ma")]
    #[schemars(range(min = 1e-3, max = 1e5))]
    pub at_current_ma: f64,
    /// The refractive index of a medium that couples the emitter to the surface below, over its own aperture.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 1, max = 5))]
    pub medium_n: Option<f64>,
    /// With `medium_n`: the share of its power at angles that could not have reached air, and that no
    /// datasheet shows. 0 keeps the beam as it is in air. A Lambertian package has 1 - 1 / medium_n^2.
    #[serde(default)]
    #[schemars(range(min = 0, max = 1))]
    pub outside_air_cone_fraction: f64,
}

fn default_power_mw() -> f64 {
    1.0
}

fn default_current_ma() -> f64 {
    20.0
}

/// A detector, which collects the light that comes through its aperture.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Detector {
    /// The name by which `extends`, `--set` and the results know the detector.
    pub name: String,
    /// The x and y of the detector's centre.
    #[schemars(inner(range(min = -1000, max = 1000)))]
    pub position_mm: [f64; 2],
    /// The sides along x and y of a rectangular aperture.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(inner(range(min = 1e-3, max = 1000)))]
    pub size_mm: Option<[f64; 2]>,
    /// The diameter of a round aperture, in place of `size_mm`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 1e-3, max = 1000))]
    pub diameter_mm: Option<f64>,
    /// `reflection` puts the detector beside the emitters. `transmission` puts it under the last layer, or across a
    /// cylinder.
    #[serde(default)]
    pub mode: Mode,
    /// The angle in air at which the signal from a wide beam has halved. Without it, or at 60, the detector takes every
    /// angle.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 0.5, max = 60))]
    pub half_angle_deg: Option<f64>,
    /// A datasheet's list of [degrees in air, relative sensitivity], in place of `half_angle_deg`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("minimum" = 0))]
    pub beam_curve: Option<Polyline>,
    /// Makes the detector a fibre, in place of `half_angle_deg` or `beam_curve`. It is the sine in air of the widest
    /// angle that the fibre takes.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 0.01, max = 1))]
    pub numerical_aperture: Option<f64>,
    /// Makes the detector a fibre of this core index which lies along the skin, cleaved at 45 degrees. It needs a
    /// `numerical_aperture`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 1.01, max = 5))]
    pub side_firing_core_n: Option<f64>,
    /// The centre of a Gaussian spectral response. Without a response, the detector sees every wavelength alike.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 100, max = 20_000))]
    pub response_peak_nm: Option<f64>,
    /// The full width at half maximum of the Gaussian response, which is cut at three widths each side.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 0.1, max = 5000))]
    pub response_fwhm_nm: Option<f64>,
    /// A spectral response in place of the Gaussian, as a list of [nm, relative response].
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("minimum" = 0))]
    pub response_curve: Option<Polyline>,
    /// The photocurrent over the power through the aperture, at the peak of the response.
    #[serde(default = "default_responsivity")]
    #[schemars(range(min = 0, max = 1000))]
    pub responsivity_a_per_w: f64,
    /// The refractive index of a medium that couples the detector to the surface below, over its own aperture.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 1, max = 5))]
    pub medium_n: Option<f64>,
}

fn default_responsivity() -> f64 {
    0.03
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Mode {
    #[default]
    Reflection,
    Transmission,
}

/// Emitters that are lit together, and the detector that is read meanwhile.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Channel {
    /// The name of the channel, and of its column in a recording.
    pub name: String,
    /// The names of the emitters that are lit. All carry the same current.
    #[schemars(length(min = 1, max = 256))]
    pub emitters: Vec<String>,
    /// The name of the detector that is read.
    pub detector: String,
    /// For the Beer-Lambert model alone: the path over the straight distance. 1 is the plain law.
    #[serde(default = "default_path_factor")]
    #[schemars(range(min = 1, max = 100))]
    pub path_factor: f64,
}

fn default_path_factor() -> f64 {
    1.0
}

const LAMBERTIAN_HALF_ANGLE_DEG: f64 = 60.0;

fn side_share(numerical_aperture: Option<f64>, core_n: Option<f64>) -> f64 {
    numerical_aperture
        .zip(core_n)
        .map_or(1.0, |(numerical_aperture, core_n)| side_firing::side_share(numerical_aperture, core_n))
}

fn aperture(centre_mm: [f64; 2], size_mm: Option<[f64; 2]>, diameter_mm: Option<f64>) -> Aperture {
    let shape = match size_mm {
        Some(sides_mm) => Shape::Rectangle { half_sides_mm: sides_mm.map(|side| side / 2.0) },
        None => Shape::Disc { radius_mm: diameter_mm.unwrap_or(0.0) / 2.0 },
    };
    Aperture { centre_mm, shape }
}

impl Emitter {
    pub fn aperture(&self) -> Aperture {
        aperture(self.position_mm, self.size_mm, self.diameter_mm)
    }

    pub fn beam(&self) -> Beam {
        match (&self.beam_curve, self.numerical_aperture) {
            (Some(curve), _) => Beam::from_curve(curve),
            (None, Some(numerical_aperture)) => Beam::Fibre { numerical_aperture },
            (None, None) => Beam::with_half_angle(self.half_angle_deg.unwrap_or(LAMBERTIAN_HALF_ANGLE_DEG)),
        }
    }

    pub fn spectrum(&self) -> Spectrum {
        Spectrum::new(self.wavelength_nm, self.fwhm_nm, self.spectrum_curve.as_ref())
    }

    pub fn mw_per_ma(&self) -> f64 {
        self.power_mw / self.at_current_ma * side_share(self.numerical_aperture, self.side_firing_core_n)
    }
}

impl Detector {
    pub fn aperture(&self) -> Aperture {
        aperture(self.position_mm, self.size_mm, self.diameter_mm)
    }

    pub fn angular_response(&self) -> AngularResponse {
        match (&self.beam_curve, self.numerical_aperture, self.half_angle_deg) {
            (Some(curve), ..) => AngularResponse::Curve { sensitivity: curve.clone(), peak: curve.peak() },
            (None, Some(numerical_aperture), _) => AngularResponse::Cone { numerical_aperture },
            (None, None, Some(half_angle_deg)) => {
                AngularResponse::CosinePower { exponent: beam::cosine_exponent(half_angle_deg) }
            }
            (None, None, None) => AngularResponse::Everything,
        }
    }

    /// The responsivity to the light through the detector's aperture.
    pub fn amps_per_w(&self) -> f64 {
        self.responsivity_a_per_w * side_share(self.numerical_aperture, self.side_firing_core_n)
    }

    pub fn response(&self) -> Spectrum {
        Spectrum::new(self.response_peak_nm, self.response_fwhm_nm, self.response_curve.as_ref())
    }
}

impl Probe {
    pub fn window(&self) -> Option<Window> {
        self.window.filter(|window| window.thickness_mm > 0.0)
    }

    /// Whether anything lies between the apertures and the skin.
    pub fn has_cover(&self) -> bool {
        self.gap_mm + self.lift_mm + self.tilt_deg > 0.0 || self.window().is_some()
    }

    /// Of its apertures, its barriers and its housing. A detector in transmission is no part of it.
    pub fn outlines(&self) -> impl Iterator<Item = Aperture> {
        let detectors = self.detectors.iter().filter(|detector| detector.mode == Mode::Reflection);
        let apertures = self.emitters.iter().map(Emitter::aperture).chain(detectors.map(Detector::aperture));
        apertures
            .chain(self.barriers.iter().map(Barrier::footprint))
            .chain(self.housing.iter().map(Housing::footprint))
    }

    /// Writes out the defaults that depend on which other keys are given.
    pub fn fill_defaults(&mut self) {
        for emitter in self
            .emitters
            .iter_mut()
            .filter(|emitter| emitter.beam_curve.is_none() && emitter.numerical_aperture.is_none())
        {
            emitter.half_angle_deg.get_or_insert(LAMBERTIAN_HALF_ANGLE_DEG);
        }
    }

    /// Lifts and tilts it further. That parts any glue between an aperture and the bare skin.
    pub fn raise(&mut self, lift_mm: f64, tilt_deg: f64) {
        (self.lift_mm, self.tilt_deg) = (self.lift_mm + lift_mm, self.tilt_deg + tilt_deg);
        if self.window().is_none() {
            self.emitters
                .iter_mut()
                .for_each(|emitter| (emitter.medium_n, emitter.outside_air_cone_fraction) = (None, 0.0));
            self.detectors.iter_mut().for_each(|detector| detector.medium_n = None);
        }
    }

    pub fn channel_names(&self) -> Vec<&str> {
        self.channels.iter().map(|channel| channel.name.as_str()).collect()
    }

    pub fn emitters_of<'a>(&'a self, channel: &'a Channel) -> impl Iterator<Item = &'a Emitter> + Clone {
        self.emitters.iter().filter(|emitter| channel.emitters.contains(&emitter.name))
    }

    pub fn detector_of(&self, channel: &Channel) -> &Detector {
        &self.detectors[self.detector_index(channel)]
    }

    pub fn detector_index(&self, channel: &Channel) -> usize {
        let found = self.detectors.iter().position(|detector| detector.name == channel.detector);
        found.expect("a loaded scenario's names have been checked")
    }

    /// Through the aperture of the channel's brightest emitter, for each mA of drive. None for a point.
    pub fn kw_per_m2_per_ma(&self, channel: &Channel) -> Option<f64> {
        let each = self
            .emitters_of(channel)
            .map(|emitter| emitter.mw_per_ma() / emitter.aperture().shape.area_mm2());
        Some(each.fold(0.0, f64::max)).filter(|most| most.is_finite())
    }

    /// The channel's optical power for each mA of drive.
    pub fn mw_per_ma(&self, channel: &Channel) -> f64 {
        self.emitters_of(channel).map(Emitter::mw_per_ma).sum()
    }
}
