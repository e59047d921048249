//! The size of a channel's pulse, and where it comes from.

use super::line::Line;
use super::response::Response;
use crate::numeric::Estimate;
use crate::physiology::{Bed, Physiology, RestingBeat, Site};
use crate::tissue::{Tissue, VesselKind};

const PHASES: usize = 400;

/// Each figure is a fall of the light over the light, from a source's emptiest to its fullest.
pub struct Pulse {
    /// Of all sources together, peak to peak.
    pub total: Estimate,
    /// The small vessels of the layers first, and then each moving wall.
    pub sources: Vec<PulseSource>,
    /// The fall at even steps through a beat.
    pub falls: Vec<f64>,
    pub(super) swings: Swings,
}

/// How much of each wave's usual height lies between the emptiest and the fullest instant of the light.
pub(super) struct Swings {
    pub regions: Vec<f64>,
    pub walls: Vec<f64>,
}

pub struct PulseSource {
    pub in_a_beat: Estimate,
    /// The size of that, over the sum of the sizes of all sources.
    pub share: Estimate,
    pub in_a_breath: Estimate,
}

/// A fall by independent group, as the numerators and the denominators of a ratio.
type Fall = Vec<[f64; 2]>;

/// One wave of the resting beat, and the fall of the light for a usual height of it.
struct Part {
    wave: Vec<f64>,
    size: f64,
}

fn falls_of(parts: &[Part]) -> Vec<f64> {
    (0..PHASES).map(|phase| parts.iter().map(|part| part.size * part.wave[phase]).sum()).collect()
}

/// How far each part's wave goes between the two extremes of all of them together.
fn swings_of(parts: &[Part]) -> Vec<f64> {
    // Where nothing pulses yet, the swings are those of a pulse that is equally large in every part.
    let is_still = parts.iter().all(|part| part.size == 0.0);
    let evenly = |phase: usize| parts.iter().map(|part| part.wave[phase]).sum();
    let falls = if is_still { (0..PHASES).map(evenly).collect() } else { falls_of(parts) };
    let direction = if parts.iter().map(|part| part.size).sum::<f64>() < 0.0 { -1.0 } else { 1.0 };
    let extreme = |sign: f64| (0..PHASES).max_by(|&a, &b| (sign * falls[a]).total_cmp(&(sign * falls[b])));
    let [fullest, emptiest] = [direction, -direction].map(|sign| extreme(sign).unwrap_or(0));
    parts.iter().map(|part| part.wave[fullest] - part.wave[emptiest]).collect()
}

/// The wave of the small arteries in each region. One that is not a bed of the site has the beds' mean.
fn region_waves(tissue: &Tissue, site: &Site, beat: &RestingBeat) -> Vec<Vec<f64>> {
    let scaled = |(bed, wave): (&Bed, &Vec<f64>)| wave.iter().map(|level| bed.pulse_scale * level).collect();
    let of_beds: Vec<Vec<f64>> = site.beds.iter().zip(&beat.beds).map(scaled).collect();
    let mean_at =
        |phase: usize| site.beds.iter().zip(&of_beds).map(|(bed, wave)| bed.share * wave[phase]).sum();
    let mean = if of_beds.is_empty() { beat.mean.clone() } else { (0..PHASES).map(mean_at).collect() };
    let mut waves = vec![mean; tissue.region_names().count()];
    site.beds.iter().zip(of_beds).for_each(|(bed, wave)| waves[bed.layer] = wave);
    waves
}

impl Pulse {
    /// For the state that was traced, which must have light.
    pub fn new(response: &Response, tissue: &Tissue, physiology: &Physiology) -> Self {
        let site = tissue.site();
        let beat = physiology.resting_beat(&site, PHASES);
        let [foot, peak] = physiology.pulse_ends();
        let emptying = |line: &Line| line.change_between(tissue, &peak, &foot);
        let of_layers =
            |swings: &[f64]| response.slope_by_group(|line| line.weighted(emptying(line), swings));
        let of_wall = |wall: usize, shift_mm: f64| {
            response.slope_by_group(|line| {
                line.wall_change(wall, &[]).per_mm.iter().map(|per_mm| -shift_mm * per_mm).collect()
            })
        };

        let sizes = response.slope_by_region(emptying);
        let waves = region_waves(tissue, &site, &beat);
        let mut parts: Vec<Part> =
            waves.into_iter().zip(sizes).map(|(wave, size)| Part { wave, size }).collect();
        let regions = parts.len();
        let mut beats = vec![of_layers(&swings_of(&parts))];
        let [breathed_in, breathed_out] = physiology.breath_ends();
        let mut breaths =
            vec![response.slope_by_group(|line| line.change_between(tissue, &breathed_out, &breathed_in))];
        let mut usual_falls = Vec::new();
        for (wall, (_, distension)) in tissue.moving_walls().enumerate() {
            let shift_mm = distension.pulse_mm * physiology.pulse_scale.at(0.0);
            let fall = of_wall(wall, shift_mm);
            let wave = if distension.kind == VesselKind::Artery { &beat.artery } else { &beat.vein };
            parts.push(Part { wave: wave.clone(), size: Estimate::ratio(fall.clone()).value });
            beats.push(of_wall(wall, shift_mm * swings_of(&parts[regions + wall..])[0]));
            breaths.push(of_wall(wall, distension.breathing_mm));
            usual_falls.push(fall);
        }

        let mut of_regions = swings_of(&parts);
        let swings = Swings { walls: of_regions.split_off(regions), regions: of_regions };
        usual_falls.push(of_layers(&swings.regions));
        let total = Estimate::ratio(weighted_sum(&usual_falls, &[&swings.walls[..], &[1.0]].concat()));

        let signs: Vec<f64> = beats.iter().map(|fall| Estimate::ratio(fall.clone()).value.signum()).collect();
        let all_sizes = weighted_sum(&beats, &signs);
        let source = |((beat, breath), sign): ((&Fall, Fall), &f64)| PulseSource {
            in_a_beat: Estimate::ratio(beat.clone()),
            share: Estimate::ratio(beat.iter().zip(&all_sizes).map(|(own, all)| [sign * own[0], all[0]])),
            in_a_breath: Estimate::ratio(breath),
        };
        Self {
            total,
            sources: beats.iter().zip(breaths).zip(&signs).map(source).collect(),
            falls: falls_of(&parts),
            swings,
        }
    }
}

fn weighted_sum(falls: &[Fall], weights: &[f64]) -> Fall {
    let group = |group: usize| {
        [falls.iter().zip(weights).map(|(fall, weight)| weight * fall[group][0]).sum(), falls[0][group][1]]
    };
    (0..falls[0].len()).map(group).collect()
}
