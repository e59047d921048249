//! A recording in memory: what firmware logged and what its maker knows, without any truth.

use super::curve::Haemoglobin;
use super::setup::Setup;
use crate::numeric::Polyline;
use std::ops::Range;

#[derive(Clone, Debug, Default)]
pub struct Record {
    /// The start of each frame. They ascend, and may be uneven or have gaps.
    pub times_s: Vec<f64>,
    pub channels: Vec<Channel>,
    /// Of the probe on the skin, for each frame. Empty without such a sensor.
    pub pressures_kpa: Vec<f64>,
    /// For each frame, with gravity, and NaN where it is missing. Empty without an accelerometer.
    pub accelerations_g: Vec<[f32; 3]>,
    pub setup: Setup,
}

#[derive(Clone, Debug, Default)]
pub struct Channel {
    pub name: String,
    pub scale: Scale,
    /// One for each frame, and NaN where it is missing or flagged.
    pub readings: Vec<f64>,
    /// In proportion to the emitter's light, times any gain. Empty if it is not known.
    pub drives: Vec<f32>,
    /// From the start of each frame to its read. Empty if it is not known.
    pub delays_s: Vec<f32>,
    pub wavelength_nm: Option<f64>,
    pub haemoglobin: Option<Haemoglobin>,
    /// Midway between emitter and detector. A pulse travels along y.
    pub position_mm: Option<[f64; 2]>,
}

/// What a channel's readings stand for.
#[derive(Clone, Debug)]
pub enum Scale {
    /// Light, in proportion to the distance from the reading in the dark.
    Light { dark_reading: f64 },
    /// A decay's time. The curve gives light against its reciprocal. Without one they are in proportion.
    DecayTime(Option<Polyline>),
    /// It has the pulse's shape but not the light's level, as after a high-pass filter or a log ratio.
    Waveform,
}

impl Default for Scale {
    fn default() -> Self {
        Self::Light { dark_reading: 0.0 }
    }
}

impl Scale {
    pub fn light(&self, reading: f64) -> f64 {
        match self {
            Self::Light { dark_reading } => reading - dark_reading,
            Self::DecayTime(_) if reading.is_nan() || reading <= 0.0 => f64::NAN,
            Self::DecayTime(Some(curve)) => curve.at(reading.recip()),
            Self::DecayTime(None) => reading.recip(),
            Self::Waveform => reading,
        }
    }
}

impl Channel {
    /// For each frame, as it would be at a drive of 1. NaN where it is not known.
    pub fn light(&self) -> impl Iterator<Item = f64> {
        self.readings.iter().enumerate().map(|(frame, &reading)| {
            let drive = self.drives.get(frame).filter(|_| !matches!(self.scale, Scale::Waveform));
            let light = self.scale.light(reading) / drive.map_or(1.0, |&drive| drive.into());
            if light.is_finite() { light } else { f64::NAN }
        })
    }
}

fn part<T: Copy>(values: &[T], frames: &Range<usize>) -> Vec<T> {
    values.get(frames.clone()).unwrap_or_default().to_vec()
}

impl Record {
    /// The frames that start from the first time and before the second. Times keep their origin.
    pub fn window(&self, span_s: [f64; 2]) -> Self {
        let [first, end] = span_s.map(|limit_s| self.times_s.partition_point(|&time_s| time_s < limit_s));
        let frames = first..end;
        let channel = |channel: &Channel| Channel {
            name: channel.name.clone(),
            scale: channel.scale.clone(),
            readings: part(&channel.readings, &frames),
            drives: part(&channel.drives, &frames),
            delays_s: part(&channel.delays_s, &frames),
            ..*channel
        };
        Self {
            times_s: part(&self.times_s, &frames),
            channels: self.channels.iter().map(channel).collect(),
            pressures_kpa: part(&self.pressures_kpa, &frames),
            accelerations_g: part(&self.accelerations_g, &frames),
            setup: self.setup.clone(),
        }
    }

    /// The channel nearest to a wavelength within a band. Of equals it is the first that keeps its sign, as light does and
    /// a filtered copy of it does not.
    pub(super) fn channel_near(&self, nm: f64, [low_nm, high_nm]: [f64; 2]) -> Option<usize> {
        let known =
            self.channels.iter().zip(0..).filter_map(|(one, index)| Some((one.wavelength_nm?, index)));
        let within = known.filter(|(own_nm, _)| (low_nm..=high_nm).contains(own_nm));
        let changes_sign = |index: usize| {
            let readings = &self.channels[index].readings;
            readings.iter().any(|&reading| reading < 0.0) && readings.iter().any(|&reading| reading > 0.0)
        };
        let nearest = within.min_by(|&(one_nm, one), &(other_nm, other)| {
            let by_distance = (one_nm - nm).abs().total_cmp(&(other_nm - nm).abs());
            by_distance.then_with(|| changes_sign(one).cmp(&changes_sign(other)))
        });
        nearest.map(|(_, index)| index)
    }
}
