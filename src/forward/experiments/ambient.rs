//! Ambient light is traced backward. What a detector takes of an even radiance is its etendue, times the
//! share of its own beam that would get out past the housing.

use super::{Experiments, SceneBuilder};
use crate::probe::{Ambient, AngularResponse, SpectralGrid};
use crate::transport::{Receiver, Side, Source, Symmetry};

impl Experiments {
    /// Each detector that is read gets a channel after the probe's. Its fraction is an area in mm2: the
    /// power that it takes, over the irradiance.
    pub fn add_ambient(&mut self, builder: &SceneBuilder, ambient: &Ambient) {
        let probe = builder.probe;
        let tissue = builder.tissue;
        let Some(housing) = probe.housing else { return };
        for (index, detector) in probe.detectors.iter().enumerate() {
            let response = [detector.response()];
            let grid = SpectralGrid::new(&ambient.spectrum(), &response);
            if grid.wavelengths_nm.is_empty()
                || probe.channels.iter().all(|channel| channel.detector != detector.name)
            {
                continue;
            }
            let (aperture, side) = builder.place(detector);
            let angles = detector.angular_response();
            let n =
                if side == Side::Top { detector.medium_n.unwrap_or(tissue.n_above) } else { tissue.n_below };
            let area_mm2 =
                aperture.shape.area_mm2() * (n / tissue.n_above).powi(2) * angles.share_of_diffuse_light(n);
            let source = Source {
                aperture: Some(aperture),
                beam: angles.reversed(),
                side,
                medium_n: n,
                outside_air_cone_fraction: if angles == AngularResponse::Everything {
                    1.0 - n.powi(-2)
                } else {
                    0.0
                },
                starts_under_glass: false,
            };
            let receiver = Receiver {
                channel: probe.channels.len() + index,
                emitters: vec![(aperture, 1.0)],
                detector: housing.footprint(),
                is_inverted: true,
                angular_response: AngularResponse::Everything,
                side: Side::Top,
                spectral_weights: grid.weights(&response[0]).iter().map(|weight| weight * area_mm2).collect(),
            };
            self.add(builder, &grid, source, Symmetry::None, vec![receiver]);
        }
    }
}
