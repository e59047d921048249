//! Reads a recording from a table: our own `recording.csv`, or a device's log.

use super::table::Table;
use super::times::{Times, time_column, titled_rate_hz};
use crate::analysis::Record;
use crate::error::Result;
use crate::recording::columns::{
    Companions, Foreign, Request, called_counters, channel_named, choose_channels, undo_gain,
};
use crate::recording::counter::{lost_by_counter, times_around_losses};
use crate::recording::times::lacks_a_time;
use std::path::Path;

pub fn read_csv_record(path: &Path, request: &Request) -> Result<Foreign> {
    from_table(&Table::read_recording(path)?, request)
}

fn from_table(table: &Table, request: &Request) -> Result<Foreign> {
    let time = time_column(table, request)?;
    let pressure = request.pressure.map(|name| table.column_named(name)).transpose()?;
    let is_candidate =
        |&column: &usize| table.has_numbers(column) && ![time, pressure].contains(&Some(column));
    let candidates: Vec<usize> = (0..table.headings.len()).filter(is_candidate).collect();
    let columns =
        choose_channels(&table.headings, &candidates, request).map_err(|reason| table.error(reason))?;
    let titled_hz = table
        .stated_rate_hz
        .or_else(|| titled_rate_hz(table))
        .filter(|_| time.is_none() && request.rate_hz.is_none());
    let rate_hz = request.rate_hz.or(titled_hz);
    let mut times = match (rate_hz, time) {
        (Some(_), _) => None,
        (None, Some(column)) => Some(Times::new(table, column)),
        (None, None) => return Err(table.error(lacks_a_time())),
    };
    let companions: Vec<Companions> =
        columns.iter().map(|&column| Companions::of(&table.headings, column)).collect();
    let channels = columns.iter().map(|&column| channel_named(&table.headings, column)).collect();
    let mut record = Record { channels, ..Record::default() };
    record.channels.iter_mut().for_each(|channel| channel.readings.reserve_exact(table.row_count));
    for row in table.rows() {
        let number = |column: usize| {
            Ok(table.number(&row, column)?.map_or(f64::NAN, |cell| cell.value)) as Result<f64>
        };
        if let Some(times) = &mut times {
            times.push(&row)?;
        }
        for ((channel, &column), companions) in record.channels.iter_mut().zip(&columns).zip(&companions) {
            let mut reading = number(column)?;
            for flag in companions.flags() {
                reading = if number(flag)? > 0.0 { f64::NAN } else { reading };
            }
            let mut drive = companions.drive.map(number).transpose()?.map(|drive| drive as f32);
            if let Some((drive, [range, offset])) = drive.as_mut().zip(companions.gain) {
                undo_gain(&mut reading, drive, number(range)?, number(offset)?);
            }
            channel.readings.push(reading);
            channel.drives.extend(drive);
        }
        record.pressures_kpa.extend(pressure.map(number).transpose()?);
    }
    let mut warnings = Vec::from_iter((!table.has_header && table.headings.len() > 1).then(|| {
        let count = table.headings.len();
        format!("the file has no header, so its first row is taken for a sample, and it has {count} columns, called 1, 2 and so on")
    }));
    warnings.extend_from_slice(&table.warnings);
    warnings.extend(
        titled_hz.map(|hz| format!("no column is a time, so the rate in the file's title is used: {hz} Hz")),
    );
    let has_timeouts = companions.iter().any(|it| it.timed_out.is_some());
    let mut foreign = Foreign { record, has_timeouts, warnings };
    foreign.set_accelerometer_apart(request).map_err(|reason| table.error(reason))?;
    let lost_by_channel = foreign.drop_counters(request).map_err(|reason| table.error(reason))?;
    foreign.record.times_s = match times {
        Some(times) => times.into_seconds(request, &mut foreign.warnings)?,
        None => {
            let counted = lost_by_a_counter(table, &candidates).or(lost_by_channel);
            let sign = if counted.is_some() { "the counter" } else { "the empty rows" };
            let lost = counted.unwrap_or_else(|| lost_by_empty_rows(table));
            times_around_losses(&lost, rate_hz.unwrap_or(1.0), sign, &mut foreign.warnings)
        }
    };
    Ok(foreign)
}

fn lost_by_a_counter(table: &Table, candidates: &[usize]) -> Option<Vec<usize>> {
    called_counters(&table.headings, candidates).into_iter().find_map(|column| {
        let values = table.rows().map(|row| Some(table.number(&row, column).ok()??.value));
        lost_by_counter(&values.collect::<Option<Vec<f64>>>()?)
    })
}

/// Each empty row among the samples is a lost one. Some programs put an empty line after every row, and those are not.
fn lost_by_empty_rows(table: &Table) -> Vec<usize> {
    let mut empty: Vec<usize> = table.rows().map(|row| row.empty_rows_before).collect();
    let spacing = empty.iter().skip(1).copied().min().unwrap_or(0);
    for (row, count) in empty.iter_mut().enumerate() {
        *count = if row == 0 { 0 } else { (*count - spacing) / (spacing + 1) };
    }
    empty
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str, request: &Request) -> Result<Record> {
        Ok(from_table(&Table::from_text("r.csv", text.to_owned(), true)?, request)?.record)
    }

    #[test]
    fn every_way_to_write_the_time_gives_the_same_seconds() {
        for (heading, times) in [
            ("time_s", ["0", "0.04", "0.1"]),
            ("Time (mS)", ["0", "40", "100"]),
            ("t", ["0", "0,04", "0,1"]),
            ("timestamp", ["1719475019000", "1719475019040", "1719475019100"]),
            ("Zeit (s)", ["0", "0,04", "0,1"]),
            ("when", ["13:05:00:020", "13:05:00:060", "13:05:00:120"]),
            ("tick_ms", ["0", "40", "100"]),
            ("micros", ["0", "40000", "100000"]),
            ("clock", ["23:59:59.95", "23:59:59.99", "00:00:00.05"]),
            ("when", ["59:59,95", "59:59,99", "00:00,05"]),
            ("when", ["01/02/2024 11:59:59.95 AM", "01/02/2024 11:59:59.99 AM", "01/02/2024 12:00:00.05 PM"]),
            ("when", ["2024-02-29T23:59:59.95Z", "2024-03-01T05:29:59.99+05:30", "2024-03-01 00:00:00.05"]),
        ] {
            let text = format!("{heading};ir\n{};NaN\n{};7\n{};8\n", times[0], times[1], times[2]);
            let record = read(&text, &Request::default()).unwrap();
            let is_right = |(ours, expected): (&f64, f64)| (ours - expected).abs() < 1e-6;
            assert!(
                record.times_s.iter().zip([0.0, 0.04, 0.1]).all(is_right),
                "{text}: {:?}",
                record.times_s
            );
            assert_eq!(record.channels[0].readings[1..], [7.0, 8.0]);
        }
    }

    #[test]
    fn a_stated_rate_serves_for_one_column_and_for_coarse_stamps() {
        for text in ["5\n6.5\n7\n", "Gain, 2\nmy pleth\n5\n6.5\n7\n", "time,x\n0,5\n0,6.5\n1,7\n"] {
            let record = read(text, &Request { rate_hz: Some(4.0), ..Request::default() }).unwrap();
            assert_eq!((record.times_s, record.channels.len()), (vec![0.0, 0.25, 0.5], 1), "{text}");
            assert_eq!(record.channels[0].readings, [5.0, 6.5, 7.0]);
        }
    }

    #[test]
    fn lost_rows_keep_their_time() {
        let times_s =
            |text: &str| read(text, &Request { rate_hz: Some(1.0), ..Request::default() }).unwrap().times_s;
        for text in [
            "ppg\n\n5\n6\n\n\n7\n\n",
            "red,ir\n5,5\n# a remark\n6,6\n,\n,\n7,7\n",
            "ppg\n\n5\n\n6\n\n\n\n\n\n7\n\n",
        ] {
            assert_eq!(times_s(text), [0.0, 1.0, 4.0], "{text}");
        }
        for heading in ["seq,ir", "a,b"] {
            let rows: String =
                (0..20).filter(|&row| row != 7).map(|row| format!("{},{}\n", row % 16, row * row)).collect();
            assert_eq!(times_s(&format!("{heading}\n{rows}"))[6..9], [6.0, 8.0, 9.0]);
        }
    }

    #[test]
    fn a_title_gives_the_rate_only_if_it_can_mean_nothing_else() {
        let second_time_s = |title: &str, rate_hz| {
            let record =
                read(&format!("{title}\nred,ir\n5,6\n7,8\n"), &Request { rate_hz, ..Request::default() });
            record.map(|record| record.times_s[1]).ok()
        };
        for title in
            ["Sample rate: 250 Hz", "# fs=250Hz", "Gain,2\nSampling frequency (kHz),0.25,", "RATE 250.0 HZ"]
        {
            assert_eq!(second_time_s(title, None), Some(0.004), "{title}");
            assert_eq!(second_time_s(title, Some(100.0)), Some(0.01), "{title}");
        }
        for title in [
            "Sample rate,250",
            "PWM rate: 250 Hz",
            "Frequency: 50 Hz",
            "Sample rate: 62,5 Hz",
            "fs = .25 kHz",
            "Sample rate: 400 Hz, averaged by 4",
            "Sample rate: 400 Hz\nFrame rate: 100 Hz",
        ] {
            assert_eq!(second_time_s(title, None), None, "{title}");
        }
    }

    #[test]
    fn drives_and_flags_go_with_their_channel_and_other_sensors_are_left() {
        let text = "time_s,a,a_drive,a_timed_out,acceleration_x_mg\n0,5,80,0,1\n0.01,6,90,1,2\n";
        let channels = read(text, &Request::default()).unwrap().channels;
        assert!(
            matches!(&channels[..], [a] if a.drives == [80.0, 90.0] && a.readings[0] == 5.0 && a.readings[1].is_nan())
        );
    }

    #[test]
    fn a_row_of_units_leaves_the_names_usable_and_a_letter_is_no_colour() {
        let text = "time,red,red_drive\ns,counts,code\n0,5,80\n0.01,6,90\n";
        let request = Request { channels: vec!["red"], time_column: Some("time"), ..Request::default() };
        assert!(matches!(&read(text, &request).unwrap().channels[..], [red] if red.drives == [80.0, 90.0]));
        assert_eq!(read("time_s,A,B\n0,1,2\n0.01,1,2\n", &Request::default()).unwrap().channels.len(), 2);
    }

    #[test]
    fn what_cannot_be_used_is_refused_by_row() {
        for (text, part) in [
            (
                "time_s,ir\n0,1\n0.1,2\n0.1,3\n",
                "r.csv:4: `0.1` in the column `time_s` is the time of the row before",
            ),
            ("time_s,ir\n0,1\n0.2,2\n0.1,3\n", "r.csv:4: `0.1` in the column `time_s` is earlier"),
            ("time_s,ir\n0,1\n,2\n", "r.csv:3: this row has no time"),
            ("time_s,ir\nNaN,1\n0.1,2\n", "r.csv:2: this row has no time"),
            ("time_s,ir\n#REF!,1\n0.1,2\n", "r.csv:2: `REF!`"),
            ("time_s,ir\n0,1\n0.1,inf\n", "r.csv:3: `inf`"),
            ("clock,ir\n10:00:00,1\nnoon,2\n", "r.csv:3: `noon`"),
            ("time,ir\n0,1\n1,2\n2,3\n", "`time_unit_s`"),
            ("red,ir\n0,1\n1,2\n", "`rate_hz`"),
            ("pleth\n0,5\n1,25\n", "decimal commas"),
            ("time_s\n0\n0.1\n", "no column of numbers"),
        ] {
            let message = read(text, &Request::default()).unwrap_err().to_string();
            assert!(message.contains(part), "{message}");
        }
    }
}
