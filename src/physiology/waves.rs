//! Reads what changes within a beat or a breath, from either model of the pulse.

use super::activity::{self, Worn};
use super::beat::{venous_level, venous_level_among};
use super::body::{Body, CIRCULATION_SIGNALS, Source, TRUTH_SIGNALS};
use super::circulation::Column;
use super::ecg;
use super::formula::{self, Formula};
use super::motion::acceleration_g;
use super::steps::Cursor;

/// A bed whose top lies deeper than this is under the skin and its fat, among tendons and large veins that answer a
/// movement at once. Green light does not reach it.
const SKIN_DEPTH_MM: f64 = 2.0;

enum Reader<'a> {
    Formula(&'a Formula),
    Circulation(Cursor<'a>),
}

/// A body's waves at any time. It is quickest when the times ascend.
pub struct Waves<'a> {
    body: &'a Body,
    reader: Reader<'a>,
    /// None without activities.
    worn: Option<Cursor<'a>>,
}

/// How a worn probe sits on the skin at one instant.
#[derive(Clone, Copy, Debug)]
pub struct Seat {
    /// The change of the logarithm of the light from the tissue, at every wavelength.
    pub ln_coupling: f64,
    /// The share of the probe's face that has left the skin.
    pub lifted_fraction: f64,
}

/// The blood in the layers at one instant, over that of their compositions.
#[derive(Clone, Debug, Default)]
pub struct Volumes {
    /// The mean arterial blood of the site's beds.
    pub arterial: f64,
    pub venous: f64,
    /// For each bed, how much more arterial blood it has than that mean.
    pub excesses: Vec<f64>,
    /// For each bed, how much more venous blood it has. It is empty without activities.
    pub venous_excesses: Vec<f64>,
}

impl Body {
    pub fn waves(&self) -> Waves<'_> {
        let reader = match &self.vitals.source {
            Source::Formula(formula) => Reader::Formula(formula),
            Source::Circulation(history) => Reader::Circulation(Cursor::new(&**history)),
        };
        Waves { body: self, reader, worn: self.wearing.as_deref().map(|wearing| Cursor::new(wearing)) }
    }

    /// The formula's pulse about its middle. Breathing in weakens it.
    fn formula_wave(&self, formula: &Formula, time_s: f64) -> f64 {
        let size = 1.0 - self.physiology.breathing_pulse_fraction.at(time_s) * formula.breath(time_s);
        size * (formula.pulse(&self.vitals.beats, self.beat_number(time_s), time_s) - 0.5)
    }
}

impl Waves<'_> {
    /// From -0.5 when breathed out, to 0.5 at the top of a mean breath.
    pub fn breath(&mut self, time_s: f64) -> f64 {
        match &mut self.reader {
            Reader::Formula(formula) => formula.breath(time_s),
            Reader::Circulation(cursor) => cursor.at(time_s).value(Column::Breath),
        }
    }

    /// An artery's pulse about its middle, which at rest is 1 from foot to peak.
    pub fn arterial_wave(&mut self, time_s: f64) -> f64 {
        let wave = match &mut self.reader {
            Reader::Formula(formula) => self.body.formula_wave(formula, time_s),
            Reader::Circulation(cursor) => cursor.at(time_s).value(Column::ArteryWave),
        };
        self.body.physiology.pulse_scale.at(time_s) * wave
    }

    /// A central vein's pulse about its middle, likewise.
    pub fn venous_wave(&self, time_s: f64) -> f64 {
        self.body.physiology.pulse_scale.at(time_s)
            * (self.venous_level(self.body.beat_number(time_s), time_s) - 0.5)
    }

    fn venous_level(&self, number: usize, time_s: f64) -> f64 {
        let beats = &self.body.vitals.beats;
        match self.reader {
            Reader::Formula(_) => venous_level(formula::phase(&beats[number], time_s)),
            Reader::Circulation(_) => {
                venous_level_among(&beats[number.saturating_sub(1)..beats.len().min(number + 2)], time_s)
            }
        }
    }

    /// Fills `volumes` with those of a place that the pulse reaches `delay_s` late.
    pub fn read_volumes(&mut self, time_s: f64, delay_s: f64, volumes: &mut Volumes) {
        let body = self.body;
        let physiology = &body.physiology;
        let beds = &body.vitals.site.beds;
        let [mut arterial, mut venous] =
            physiology.cuff.map_or([1.0; 2], |cuff| cuff.scales(cuff.wave(time_s)));
        let bed_waves = &mut volumes.excesses;
        bed_waves.clear();
        let unscaled_wave = match &mut self.reader {
            Reader::Formula(formula) => {
                // Breathing in drains the veins.
                venous *= 1.0 - physiology.breathing_venous_fraction.at(time_s) * formula.breath(time_s);
                let wave = body.formula_wave(formula, time_s - delay_s);
                bed_waves.extend(beds.iter().map(|bed| bed.pulse_scale * wave));
                wave
            }
            Reader::Circulation(cursor) => {
                let row = cursor.at(time_s - delay_s);
                arterial *= row.value(Column::Arterial);
                venous *= row.value(Column::Venous);
                bed_waves.extend(
                    beds.iter()
                        .enumerate()
                        .map(|(at, bed)| bed.pulse_scale * row.value(Column::FIRST_BED + at)),
                );
                row.value(Column::MeanWave)
            }
        };
        let wave = if beds.is_empty() {
            unscaled_wave
        } else {
            beds.iter().zip(&*bed_waves).map(|(bed, wave)| bed.share * wave).sum()
        };
        let size = physiology.pulse_volume_fraction.at(time_s) * physiology.pulse_scale.at(time_s - delay_s);
        let sloshing: f64 = body
            .movements
            .iter()
            .map(|movement| movement.motion.venous_fraction * movement.wave(time_s))
            .sum();
        arterial *= physiology.arterial_volume_scale.at(time_s);
        volumes.venous = venous * (1.0 + sloshing).max(0.0) * physiology.venous_volume_scale.at(time_s);
        let mut by_the_limb = [1.0, 0.0];
        if let Some(row) = self.worn.as_mut().map(|cursor| cursor.at(time_s)) {
            by_the_limb = [Worn::PulseScale, Worn::ArterialWave].map(|column| row.value(column));
            let [skin, deep] = [Worn::SkinBlood, Worn::DeepBlood].map(|it| volumes.venous * row.value(it));
            volumes.venous_excesses.clear();
            volumes
                .venous_excesses
                .extend(beds.iter().map(|bed| if bed.top_mm < SKIN_DEPTH_MM { skin } else { deep }));
        }
        let [compliance, sloshed_wave] = by_the_limb;
        let filled = |wave: f64| arterial * (1.0 + size * compliance * (wave + sloshed_wave)).max(0.0);
        volumes.arterial = filled(wave);
        for bed_wave in bed_waves {
            *bed_wave = filled(*bed_wave) - volumes.arterial;
        }
    }

    fn worn(&mut self, column: Worn, time_s: f64) -> f64 {
        self.worn.as_mut().map_or(0.0, |cursor| cursor.at(time_s).value(column))
    }

    /// None without activities.
    pub fn seat(&mut self, time_s: f64) -> Option<Seat> {
        let row = self.worn.as_mut()?.at(time_s);
        Some(Seat {
            ln_coupling: row.value(Worn::LnCoupling),
            lifted_fraction: row.value(Worn::LiftedFraction),
        })
    }

    pub fn is_moving(&mut self, time_s: f64) -> bool {
        self.worn(Worn::Moving, time_s) > 0.5
            || self.body.movements.iter().any(|movement| movement.is_on(time_s))
    }

    pub fn contact_pressure_kpa(&mut self, time_s: f64) -> f64 {
        self.body.physiology.contact_pressure_kpa.at(time_s) + self.worn(Worn::PressureKpa, time_s)
    }

    /// What the accelerometer of a probe with this tilt feels, with gravity.
    pub fn acceleration_g(&mut self, tilt_deg: f64, toward_deg: f64, time_s: f64) -> [f64; 3] {
        let [x, y, z] = acceleration_g(&self.body.movements, tilt_deg, toward_deg, time_s);
        let Some(wearing) = &self.body.wearing else { return [x, y, z] };
        let limb = [Worn::FeltXG, Worn::FeltYG, Worn::FeltZG].map(|axis| self.worn(axis, time_s));
        // Both count gravity.
        wearing.as_mounted([limb[0] + x, limb[1] + y, limb[2] + z - 1.0])
    }

    fn activity_labels(&mut self, time_s: f64) -> Option<[f64; activity::SIGNALS.len()]> {
        let (kind, effort_fraction) = self.body.wearing.as_ref()?.activity_at(time_s);
        let [cadence_per_min, slip_mm, lifted_fraction] =
            [Worn::CadencePerMin, Worn::SlipMm, Worn::LiftedFraction].map(|column| self.worn(column, time_s));
        Some([f64::from(kind as u8), cadence_per_min, effort_fraction, slip_mm, lifted_fraction])
    }

    /// An ECG lead over the height of a normal R wave, behind a Gaussian low-pass of standard deviation `blur_s`.
    pub fn ecg(&mut self, time_s: f64, blur_s: f64) -> f64 {
        ecg::lead(&self.body.vitals.beats, self.breath(time_s), time_s, blur_s)
    }

    /// The values that `Physiology::truth_signals` names. `volumes` is room to work in.
    pub fn truth(&mut self, time_s: f64, volumes: &mut Volumes) -> Vec<f64> {
        let body = self.body;
        let physiology = &body.physiology;
        let state = body.mean_state(time_s);
        let number = body.beat_number(time_s);
        self.read_volumes(time_s, 0.0, volumes);
        let limb_height_mm = self.worn(Worn::HeightMm, time_s);
        let mut of_circulation: Option<[f64; CIRCULATION_SIGNALS.len()]> = None;
        let (pulse, breath) = match &mut self.reader {
            Reader::Formula(formula) => {
                (formula.pulse(&body.vitals.beats, number, time_s), formula.breath(time_s))
            }
            Reader::Circulation(cursor) => {
                let row = cursor.at(time_s);
                of_circulation = Some([
                    row.value(Column::PressureMmhg),
                    row.value(Column::Tone) * physiology.vascular_tone_scale.at(time_s),
                    physiology.height_above_heart_mm.at(time_s) + limb_height_mm,
                ]);
                (row.value(Column::MeanWave) + 0.5, row.value(Column::Breath))
            }
        };
        let circulation = physiology.circulation.as_ref().filter(|_| of_circulation.is_some());
        let signals: [f64; TRUTH_SIGNALS.len()] = [
            60.0 / body.vitals.beats[number].interval_s,
            pulse,
            self.venous_level(number, time_s),
            physiology.pulse_volume_fraction.at(time_s),
            circulation
                .map_or_else(|| physiology.reflected_wave_fraction.at(time_s), |it| it.reflection_fraction),
            physiology.breathing_rate_per_min.at(time_s),
            breath,
            volumes.arterial,
            volumes.venous,
            state.arterial_saturation_percent,
            state.venous_saturation_percent,
            state.blood_glucose_mmol_per_l,
            state.tissue_glucose_mmol_per_l,
            state.temperature_c,
            physiology.pulse_scale.at(time_s),
            self.contact_pressure_kpa(time_s),
            physiology.cuff.map_or(0.0, |cuff| cuff.wave(time_s)),
        ];
        let events = &body.vitals.event_labels;
        let mut truth = Vec::with_capacity(
            signals.len()
                + CIRCULATION_SIGNALS.len()
                + activity::SIGNALS.len()
                + events.len()
                + body.movements.len(),
        );
        truth.extend(signals);
        truth.extend(of_circulation.into_iter().flatten());
        truth.extend(self.activity_labels(time_s).into_iter().flatten());
        truth.extend(events.iter().map(|label| label.at(time_s)));
        truth.extend(body.movements.iter().map(|movement| movement.label(time_s)));
        truth
    }
}
