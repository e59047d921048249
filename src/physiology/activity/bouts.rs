//! A scenario's activities as one run of bouts, with every default filled in and every random choice made.

use super::gaits::Gait;
use super::{Activity, ActivityKind};
use crate::seed::Seed;
use rand::RngExt;
use std::ops::Range;

const DEFAULT_BOUT_S: f64 = 90.0;
/// A mixed run that begins a record has gone on this long, so the heart may be on its way up or down.
const PAST_S: f64 = 600.0;

/// What a mixed run is made of. Each figure is drawn evenly within its range, and all are assumed.
struct Ingredient {
    kind: ActivityKind,
    chance: f64,
    effort_fraction: Range<f64>,
    cadence_per_min: Range<f64>,
}

const MIX: [Ingredient; 4] = [
    Ingredient {
        kind: ActivityKind::Sitting,
        chance: 0.16,
        effort_fraction: 0.0..0.03,
        cadence_per_min: 0.0..0.0,
    },
    Ingredient {
        kind: ActivityKind::Standing,
        chance: 0.14,
        effort_fraction: 0.0..0.2,
        cadence_per_min: 0.0..0.0,
    },
    Ingredient {
        kind: ActivityKind::Walking,
        chance: 0.31,
        effort_fraction: 0.1..0.5,
        cadence_per_min: 82.0..122.0,
    },
    Ingredient {
        kind: ActivityKind::Running,
        chance: 0.39,
        effort_fraction: 0.6..1.0,
        cadence_per_min: 145.0..185.0,
    },
];
const HABIT_CHANCES: Range<f64> = 0.2..0.85;
const VIGOUR_SCALES: Range<f64> = 0.75..1.25;

#[derive(Clone, Copy, Debug)]
pub struct Bout {
    pub start_s: f64,
    pub kind: ActivityKind,
    /// The number of its activity in the scenario.
    pub activity: usize,
    pub gait: Gait,
}

/// Those that begin before `horizon_s`, in order. The first has begun by time 0. A later horizon only adds to them.
pub fn bouts(activities: &[Activity], horizon_s: f64, seed: Seed) -> Vec<Bout> {
    let mut order = Vec::from_iter(activities.iter().enumerate().filter(|(_, it)| it.start_s < horizon_s));
    order.sort_by(|(_, a), (_, b)| a.start_s.total_cmp(&b.start_s));
    let mut bouts = Vec::new();
    if order.first().is_none_or(|(_, first)| first.start_s > 0.0) {
        let kind = ActivityKind::Still;
        bouts.push(Bout { start_s: 0.0, kind, activity: 0, gait: Gait::usual(kind) });
    }
    for (place, &(number, activity)) in order.iter().enumerate() {
        let end_s = order.get(place + 1).map_or(horizon_s, |(_, next)| next.start_s);
        if activity.kind == ActivityKind::Mixed {
            bouts.extend(mixed_run(activity, number, end_s, seed));
        } else if activity.start_s < end_s {
            bouts.push(bout(activity, number, seed));
        }
    }
    bouts
}

fn bout(activity: &Activity, number: usize, seed: Seed) -> Bout {
    let mut gait = Gait::of_a_person(activity.kind, seed);
    gait.cadence_per_min = activity.cadence_per_min.unwrap_or(gait.cadence_per_min);
    gait.effort_fraction = activity.effort_fraction.unwrap_or(gait.effort_fraction);
    gait.fidgets_per_min = activity.fidgets_per_min.unwrap_or(gait.fidgets_per_min);
    for size in gait.sizes() {
        *size *= activity.vigour_scale.unwrap_or(1.0);
    }
    Bout { start_s: activity.start_s, kind: activity.kind, activity: number, gait }
}

fn mixed_run(mixed: &Activity, number: usize, end_s: f64, seed: Seed) -> Vec<Bout> {
    let mut rng = seed.named("bouts").named(&mixed.name).generator();
    // Each person returns to one kind of bout more or less often. Some hearts thus come to rest, and some to their limit.
    let habit = rng.random::<[f64; 2]>();
    let habit_chance = rng.random_range(HABIT_CHANCES);
    let mut bouts = Vec::new();
    let mut start_s = if mixed.start_s == 0.0 { -PAST_S } else { mixed.start_s };
    while start_s < end_s {
        let [whim, luck, effort, cadence, vigour, length] = rng.random::<[f64; 6]>();
        let [mut luck, effort] = if whim < habit_chance { habit } else { [luck, effort] };
        let is_drawn = |ingredient: &&Ingredient| {
            luck -= ingredient.chance;
            luck < 0.0
        };
        let drawn = MIX.iter().find(is_drawn).unwrap_or(&MIX[0]);
        let within = |range: &Range<f64>, share: f64| range.start + share * (range.end - range.start);
        let activity = Activity {
            kind: drawn.kind,
            start_s,
            cadence_per_min: Some(within(&drawn.cadence_per_min, cadence)),
            effort_fraction: Some(within(&drawn.effort_fraction, effort)),
            vigour_scale: Some(mixed.vigour_scale.unwrap_or(1.0) * within(&VIGOUR_SCALES, vigour)),
            ..mixed.clone()
        };
        bouts.push(bout(&activity, number, seed));
        start_s += mixed.bout_s.unwrap_or(DEFAULT_BOUT_S) * (0.4 + 1.2 * length);
    }
    bouts
}

/// The place of the bout that goes on at some time.
pub fn place_at(bouts: &[Bout], time_s: f64) -> usize {
    bouts.partition_point(|bout| bout.start_s <= time_s).saturating_sub(1)
}
