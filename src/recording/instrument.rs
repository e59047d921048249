//! What a device's maker knows of its readings, and so the `Record` that the algorithms take. It holds no truth.

use super::ACCELEROMETER_COLUMNS;
use super::arrays::ArraySource;
use super::columns::undo_gain;
use crate::analysis::Record;
use crate::error::Result;
use crate::frontend::{Droop, Grating, ReadingFormat};

pub struct Instrument {
    /// A record with its channels described, and no frames.
    pub blank: Record,
    pub format: ReadingFormat,
    pub step_ma: f64,
    /// These go by channel.
    pub droops: Vec<Droop>,
    pub gratings: Vec<Grating>,
    pub has_accelerometer: bool,
}

impl Instrument {
    pub fn record(&self, source: &dyn ArraySource) -> Result<Record> {
        let mut record = self.blank.clone();
        self.append(&mut record, source).map(|()| record)
    }

    /// Adds frames to a record that began as `blank`. A reading over its drive is then in proportion to `channels/NAME/light`.
    /// That array is not read, since a user may have changed the readings, and an older file lacks it.
    pub fn append(&self, record: &mut Record, source: &dyn ArraySource) -> Result<()> {
        let times_s = source.reals("time_s")?;
        for (channel, droop) in record.channels.iter_mut().zip(&self.droops) {
            let path = |part: &str| format!("channels/{}/{part}", channel.name);
            let mut readings = source.integers(&path("reading"))?;
            for flag in self.format.spoiling_flags {
                let flagged = readings.iter_mut().zip(source.bytes(&path(flag.name()))?);
                flagged.filter(|(_, is_set)| *is_set != 0).for_each(|(reading, _)| *reading = f64::NAN);
            }
            let starts_s = source.reals(&path("start_s"))?;
            let codes =
                source.codes(&path("drive_code"), self.format.has_wide_drive)?.into_iter().map(f64::from);
            let mut drives: Vec<f32> =
                codes.map(|code| (code * droop.efficiency(code * self.step_ma)) as f32).collect();
            if self.format.logs_gain {
                let logged = source
                    .integers(&path("range_pa"))?
                    .into_iter()
                    .zip(source.integers(&path("offset_counts"))?);
                for ((reading, drive), (range_pa, offset_counts)) in
                    readings.iter_mut().zip(&mut drives).zip(logged)
                {
                    undo_gain(reading, drive, range_pa, offset_counts);
                }
            }
            channel.drives.extend(drives);
            channel.delays_s.extend(starts_s.iter().zip(&times_s).map(|(read, frame)| (read - frame) as f32));
            append_or_move(&mut channel.readings, readings);
        }
        let shifts =
            self.gratings.iter().map(|grating| source.integers(&format!("sensors/{}", grating.name)));
        let shifts: Vec<Vec<f64>> = shifts.collect::<Result<_>>()?;
        let pressures =
            (0..times_s.len()).map_while(|frame| pressure_kpa(&self.gratings, |one| shifts[one][frame]));
        record.pressures_kpa.extend(pressures);
        let axes = ACCELEROMETER_COLUMNS.map(|axis| format!("sensors/{axis}"));
        if self.has_accelerometer && !axes.iter().any(|path| source.lacks(path)) {
            let [x, y, z] = axes.map(|path| source.integers(&path));
            let rows = x?.into_iter().zip(y?).zip(z?);
            record.accelerations_g.extend(rows.map(|((x, y), z)| [x, y, z].map(|mg| (1e-3 * mg) as f32)));
        }
        append_or_move(&mut record.times_s, times_s);
        Ok(())
    }
}

/// A whole file's values are moved, so that they are never held twice.
fn append_or_move(values: &mut Vec<f64>, more: Vec<f64>) {
    if values.is_empty() { *values = more } else { values.extend(more) }
}

/// The pressure comes from the first two gratings, which between them cancel the temperature, or from one alone.
fn pressure_kpa(gratings: &[Grating], reading: impl Fn(usize) -> f64) -> Option<f64> {
    let shift_pm = |index: usize| reading(index) * gratings[index].resolution_pm;
    let from_freezing_pm = |index: usize| {
        shift_pm(index) + gratings[index].shift_pm_per_kelvin * gratings[index].reference_temperature_c
    };
    match gratings {
        [] => None,
        [only] => Some(shift_pm(0) / only.shift_pm_per_kpa),
        [first, second, ..] => Some(
            (second.shift_pm_per_kelvin * from_freezing_pm(0)
                - first.shift_pm_per_kelvin * from_freezing_pm(1))
                / (first.shift_pm_per_kpa * second.shift_pm_per_kelvin
                    - second.shift_pm_per_kpa * first.shift_pm_per_kelvin),
        ),
    }
}
