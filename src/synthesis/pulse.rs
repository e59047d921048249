//! The size of a channel's pulse, and where it comes from.

use super::response::Response;
use crate::numeric::{Estimate, dot};
use crate::physiology::Physiology;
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
    /// How much of each source's own fall is in the total.
    pub(super) swings: Vec<f64>,
}

pub struct PulseSource {
    pub in_a_beat: Estimate,
    /// The size of that, over the sum of the sizes of all sources.
    pub share: Estimate,
    pub in_a_breath: Estimate,
}

/// A fall by independent group, as the numerators and the denominators of a ratio.
type Fall = Vec<[f64; 2]>;

impl Pulse {
    /// For the state that was traced, which must have light.
    pub fn new(response: &Response, tissue: &Tissue, physiology: &Physiology) -> Self {
        let of_layers = |[empty, full]: [_; 2]| {
            response.slope_by_group(|line| line.change_between(tissue, &full, &empty))
        };
        let of_wall = |wall: usize, shift_mm: f64| {
            response.slope_by_group(|line| {
                line.wall_change(wall, &[]).per_mm.iter().map(|per_mm| -shift_mm * per_mm).collect()
            })
        };
        let mut beats = vec![of_layers(physiology.pulse_ends())];
        let mut breaths = vec![of_layers(physiology.breath_ends())];
        let mut kinds = vec![VesselKind::Artery];
        for (wall, (_, distension)) in tissue.moving_walls().enumerate() {
            beats.push(of_wall(wall, distension.pulse_mm * physiology.pulse_scale.at(0.0)));
            breaths.push(of_wall(wall, distension.breathing_mm));
            kinds.push(distension.kind);
        }

        let sizes: Vec<f64> = beats.iter().map(|fall| Estimate::ratio(fall.clone()).value).collect();
        let shapes = physiology.beat_shapes(PHASES);
        let waves_at =
            |phase: usize| kinds.iter().map(|&kind| shapes[phase][kind as usize]).collect::<Vec<f64>>();
        let falls: Vec<f64> = (0..PHASES).map(|phase| dot(&sizes, &waves_at(phase))).collect();
        let direction = sizes.iter().sum::<f64>().signum();
        let extreme =
            |sign: f64| (0..PHASES).max_by(|&a, &b| (sign * falls[a]).total_cmp(&(sign * falls[b])));
        let [fullest, emptiest] = [direction, -direction].map(|sign| waves_at(extreme(sign).unwrap_or(0)));
        let is_arterial =
            kinds.iter().zip(&sizes).all(|(&kind, &size)| kind == VesselKind::Artery || size == 0.0);
        let swings: Vec<f64> = fullest
            .iter()
            .zip(emptiest)
            .map(|(full, empty)| if is_arterial { 1.0 } else { full - empty })
            .collect();

        let signs: Vec<f64> = sizes.iter().map(|size| size.signum()).collect();
        let all_sizes = weighted_sum(&beats, &signs);
        let source = |((beat, breath), sign): ((&Fall, Fall), &f64)| PulseSource {
            in_a_beat: Estimate::ratio(beat.clone()),
            share: Estimate::ratio(beat.iter().zip(&all_sizes).map(|(own, all)| [sign * own[0], all[0]])),
            in_a_breath: Estimate::ratio(breath),
        };
        Self {
            total: Estimate::ratio(weighted_sum(&beats, &swings)),
            sources: beats.iter().zip(breaths).zip(&signs).map(source).collect(),
            falls,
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
