//! The answers of independent programs in `reference/`, which are compiled in.

use crate::numeric::Estimate;
use crate::optics::Coefficients;
use crate::transport::Scene;
use serde::Deserialize;
use serde::de::DeserializeOwned;

/// The rings of `layers_rings.csv` are this wide.
pub const RING_MM: f64 = 0.5;
/// Adding-doubling draws no random numbers. This covers its quadrature.
const SLAB_ERROR: f64 = 1e-4;

fn rows<T: DeserializeOwned>(table: &str) -> Vec<T> {
    csv::Reader::from_reader(table.as_bytes())
        .deserialize()
        .collect::<Result<_, _>>()
        .expect("the compiled-in tables are tested")
}

pub struct Slab {
    pub scene: Scene,
    /// The slab's reflectance, with the specular part.
    pub reflectance: Estimate,
    pub transmittance: Estimate,
}

pub fn slabs() -> Vec<Slab> {
    let slab = |[albedo, optical_thickness, g, n, reflectance, transmittance]: [f64; 6]| Slab {
        scene: Scene::in_air(&[(optical_thickness, Coefficients::new(1.0 - albedo, albedo, g, n))]),
        reflectance: Estimate::new(reflectance, SLAB_ERROR),
        transmittance: Estimate::new(transmittance, SLAB_ERROR),
    };
    rows(include_str!("../../reference/slabs.csv")).into_iter().map(slab).collect()
}

pub struct Layered {
    pub name: String,
    pub scene: Scene,
    pub specular_reflectance: f64,
    pub diffuse_reflectance: Estimate,
    pub transmittance: Estimate,
    pub collisions_per_photon: f64,
    /// The value in each ring, from the centre out.
    pub rings: Vec<Estimate>,
    /// As many as a tally needs, whose last ring takes all that lies beyond.
    pub tally_rings: usize,
}

pub fn layered() -> Vec<Layered> {
    let layers: Vec<(String, u32, [f64; 5])> = rows(include_str!("../../reference/layers_inputs.csv"));
    let rings: Vec<(String, [f64; 4])> = rows(include_str!("../../reference/layers_rings.csv"));
    let case = |(name, [specular, diffuse, diffuse_error, through, through_error, collisions]): (
        String,
        [f64; 6],
    )| {
        let own_layers = layers
            .iter()
            .filter(|row| row.0 == name)
            .map(|&(_, _, [mm, mua, mus, g, n])| (mm, Coefficients::new(mua, mus, g, n)));
        let own_rings: Vec<[f64; 4]> = rings.iter().filter(|row| row.0 == name).map(|row| row.1).collect();
        Layered {
            scene: Scene::in_air(&own_layers.collect::<Vec<_>>()),
            specular_reflectance: specular,
            diffuse_reflectance: Estimate::new(diffuse, diffuse_error),
            transmittance: Estimate::new(through, through_error),
            collisions_per_photon: collisions,
            rings: own_rings.iter().map(|ring| Estimate::new(ring[2], ring[3])).collect(),
            tally_rings: 1 + own_rings.iter().filter(|ring| ring[1].is_finite()).count(),
            name,
        }
    };
    rows(include_str!("../../reference/layers_totals.csv")).into_iter().map(case).collect()
}

pub struct ProbeCase {
    pub name: &'static str,
    pub scenario: &'static str,
    pub channels: Vec<ProbeChannel>,
}

#[derive(Deserialize)]
pub struct ProbeChannel {
    pub detected_fraction: f64,
    pub standard_error: f64,
    pub path_mm: std::collections::BTreeMap<String, f64>,
}

pub fn probes() -> Vec<ProbeCase> {
    #[derive(Deserialize)]
    struct Answer {
        channels: Vec<ProbeChannel>,
    }
    macro_rules! case {
        ($name:literal) => {{
            let answer =
                serde_json::from_str::<Answer>(include_str!(concat!("../../reference/", $name, ".json")));
            let channels = answer.expect("the compiled-in answers are tested").channels;
            ProbeCase {
                name: $name,
                scenario: include_str!(concat!("../../reference/", $name, ".toml")),
                channels,
            }
        }};
    }
    vec![case!("red-skin"), case!("water-band"), case!("artery")]
}
