//! When the heart beats, and how much each beat ejects.

use super::ejection::Ejection;
use super::filters::{factor, normal};
use super::person::Person;
use super::regulation::Regulator;
use super::tree::Load;
use super::{BY_AGE, FITTED};
use crate::physiology::Rhythm;
use crate::physiology::events::EventKind;
use crate::seed::Generator;
use rand::RngExt;

/// From the R wave to the opening of the valve, in people under 50 (PMC6179208).
const PRE_EJECTION_S: f64 = 0.0585;
/// Ejection lengthens by 1.08 ms for each ml of a stroke of about 65 (Weissler 1961), which is a quarter as much as
/// the stroke grows. The time before it is assumed to shorten as much as the stroke grows.
const EJECTION_TIME_EXPONENT: f64 = 0.25;
const PRE_EJECTION_EXPONENT: f64 = -1.0;
const PRE_EJECTION_SHARES: [f64; 2] = [0.6, 2.0];
/// The ventricle neither ejects nor fills for this share of its ejection time, and fills for no less than this share
/// of an interval. A beat is stronger after a weak one, by this power of the interval before last. All are assumed.
const ISOVOLUMIC_SHARE: f64 = 0.3;
const LEAST_FILLING_SHARE: f64 = 0.1;
const POTENTIATION_EXPONENT: f64 = -0.15;
const STROKE_SHARES: [f64; 2] = [0.05, 2.0];
/// The Mayer wave and its kin move the mean pressure by this share of what they do to the rate, which is assumed.
const PRESSURE_PER_WANDER: f64 = 0.5;
/// A slow heart varies more than a quick one, but by no more than this factor.
const MOST_RATE_EFFECT: f64 = 1.5;
/// The patients of Liu et al. (2022) have a median of 82 bpm in fibrillation, and of 75 in sinus rhythm.
const FIBRILLATION_RATE_SCALE: f64 = 82.0 / 75.0;
/// No interval is shorter than this share of the usual one.
const REFRACTORY_SHARE: f64 = 0.4;

/// A ventricular ectopic beat comes after this share of an interval, and an atrial one after that. The first ejects
/// this share of what its filling would give. The second resets the sinus node, which then waits a little longer than
/// an interval. All are assumed.
const VENTRICULAR_COUPLING_SHARE: f64 = 0.65;
const ATRIAL_COUPLING_SHARE: f64 = 0.7;
const COUPLING_SPREAD: f64 = 0.06;
const VENTRICULAR_STROKE_SHARE: f64 = 0.55;
const ATRIAL_RETURN_SHARE: f64 = 1.1;

/// One beat, as it is decided at its R wave.
#[derive(Clone, Copy)]
pub struct Contraction {
    pub rhythm: Rhythm,
    pub r_wave_s: f64,
    /// The mean interval of the rhythm at that time.
    pub usual_interval_s: f64,
    pub ejection: Ejection,
    pub load: Load,
}

#[derive(Clone)]
pub struct Heart {
    pub next_r_wave_s: f64,
    /// The rhythm of the next beat, if it comes early.
    next_ectopic: Option<Rhythm>,
    /// The interval that ends at the next R wave, and the one before it.
    intervals_s: [f64; 2],
    rng: Generator,
}

impl Heart {
    pub fn new(person: &Person, start_s: f64, mut rng: Generator) -> Self {
        let interval_s = 60.0 / person.physiology.heart_rate_bpm.at(0.0);
        Self {
            next_r_wave_s: start_s + interval_s * rng.random::<f64>(),
            next_ectopic: None,
            intervals_s: [interval_s; 2],
            rng,
        }
    }

    /// Makes the beat whose R wave is due, and decides when the next one comes.
    pub fn contract(&mut self, person: &Person, regulator: &Regulator) -> Contraction {
        let r_wave_s = self.next_r_wave_s;
        let time_s = r_wave_s.max(0.0);
        let settings = person.regulation;
        let fibrillation = person.physiology.event_at(time_s, &[EventKind::AtrialFibrillation]);
        let rate_scale = if fibrillation.is_some() { FIBRILLATION_RATE_SCALE } else { 1.0 };
        let heart_rate_bpm = rate_scale * person.physiology.heart_rate_bpm.at(time_s);
        let usual_interval_s = 60.0 / heart_rate_bpm;
        let settled = if fibrillation.is_some() { Rhythm::Fibrillation } else { Rhythm::Sinus };
        let rhythm = self.next_ectopic.take().unwrap_or(settled);

        let (usual, mut load) = usual_beat(person, time_s, heart_rate_bpm);
        let stroke_spread = (settings.scale * settings.stroke_variability_fraction)
            .hypot(fibrillation.map_or(0.0, |event| event.stroke_spread()));
        let breathing = &regulator.breathing;
        let by_breath = settings.scale * settings.breathing_stroke_fraction * breathing.strengths.on_stroke;
        let stroke = (self.preload(person, &usual, usual_interval_s)
            * if rhythm == Rhythm::Ectopic { VENTRICULAR_STROKE_SHARE } else { 1.0 }
            * (-by_breath * breathing.swing(0.0)).exp()
            * factor(&mut self.rng, stroke_spread))
        .clamp(STROKE_SHARES[0], STROKE_SHARES[1]);
        let shape_spread = settings.scale * settings.shape_variability_fraction;
        let duration_s = usual.duration_s * stroke.powf(EJECTION_TIME_EXPONENT);
        let delay = stroke.powf(PRE_EJECTION_EXPONENT).clamp(PRE_EJECTION_SHARES[0], PRE_EJECTION_SHARES[1]);
        let ejection = Ejection {
            start_s: r_wave_s + PRE_EJECTION_S * delay,
            acceleration_s: (usual.acceleration_s * factor(&mut self.rng, shape_spread))
                .min(0.7 * duration_s),
            duration_s,
            distance_m: usual.distance_m * stroke,
        };

        let wander = settings.scale
            * settings.interval_wander_fraction
            * BY_AGE.slow_variability_scale.at(person.age_years)
            * regulator.wander();
        load.mean_pressure_mmhg *= (PRESSURE_PER_WANDER * wander).exp();
        load.ln_tone += regulator.vasomotion.ln_tone;
        load.added_reflection = 0.5 * shape_spread * normal(&mut self.rng);

        let interval = match fibrillation {
            Some(event) => factor(&mut self.rng, event.interval_spread()),
            None => {
                let sinus = sinus_interval(person, regulator, heart_rate_bpm, wander);
                self.interval_after(person, rhythm, time_s, sinus, usual_interval_s)
            }
        };
        self.intervals_s = [usual_interval_s * interval.max(REFRACTORY_SHARE), self.intervals_s[0]];
        self.next_r_wave_s += self.intervals_s[0];
        Contraction { rhythm, r_wave_s, usual_interval_s, ejection, load }
    }

    /// The stroke that the last two intervals give, over that of usual ones.
    fn preload(&self, person: &Person, usual: &Ejection, usual_interval_s: f64) -> f64 {
        let filled = |interval_s: f64| {
            let filling_s = interval_s - (1.0 + ISOVOLUMIC_SHARE) * usual.duration_s;
            -(-filling_s.max(LEAST_FILLING_SHARE * interval_s) / person.circulation.filling_time_s).exp_m1()
        };
        let [last_s, before_s] = self.intervals_s;
        filled(last_s) / filled(usual_interval_s) * (before_s / usual_interval_s).powf(POTENTIATION_EXPONENT)
    }

    /// The next interval outside fibrillation, over the usual one. It may end in an ectopic beat.
    fn interval_after(
        &mut self,
        person: &Person,
        rhythm: Rhythm,
        time_s: f64,
        sinus: f64,
        usual_s: f64,
    ) -> f64 {
        match rhythm {
            // The sinus node keeps its time, and one of its beats finds the ventricle refractory.
            Rhythm::Ectopic => return 2.0 * sinus - self.intervals_s[0] / usual_s,
            Rhythm::AtrialEctopic => return ATRIAL_RETURN_SHARE * sinus,
            Rhythm::Sinus | Rhythm::Fibrillation => {}
        }
        self.next_ectopic = person.physiology.ectopic_after(time_s, &mut self.rng);
        match self.next_ectopic {
            Some(Rhythm::AtrialEctopic) => {
                sinus * ATRIAL_COUPLING_SHARE * factor(&mut self.rng, COUPLING_SPREAD)
            }
            Some(_) => sinus * VENTRICULAR_COUPLING_SHARE * factor(&mut self.rng, COUPLING_SPREAD),
            None => sinus,
        }
    }
}

/// The ejection of a heart that beats steadily at some rate, and the load that it meets at some time.
pub fn usual_beat(person: &Person, time_s: f64, heart_rate_bpm: f64) -> (Ejection, Load) {
    let ejection = Ejection::usual(person, heart_rate_bpm, person.circulation.stroke_volume_scale.at(time_s));
    let load = Load {
        mean_pressure_mmhg: person.mean_pressure_mmhg(time_s),
        mean_velocity_m_per_s: ejection.mean_velocity_m_per_s(heart_rate_bpm),
        ln_tone: person.physiology.vascular_tone_scale.at(time_s).ln(),
        added_reflection: 0.0,
    };
    (ejection, load)
}

/// The sinus node's next interval, over the usual one. It is shortest when the lungs are full.
fn sinus_interval(person: &Person, regulator: &Regulator, heart_rate_bpm: f64, wander: f64) -> f64 {
    let breathing = &regulator.breathing;
    let arrhythmia = person.regulation.scale
        * person.regulation.sinus_arrhythmia_fraction
        * BY_AGE.quick_variability_scale.at(person.age_years)
        * breathing.strengths.on_interval;
    let above_usual_bpm = heart_rate_bpm - person.usual_heart_rate_bpm;
    let rate_effect = (FITTED.ln_variability_per_bpm * above_usual_bpm).exp().min(MOST_RATE_EFFECT);
    // The nerves follow the drive to breathe, which is known before the middle of the interval comes.
    let half_interval_s = 30.0 / heart_rate_bpm;
    (-rate_effect * (wander + arrhythmia * breathing.swing(half_interval_s))).exp()
}
