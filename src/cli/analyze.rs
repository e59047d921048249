//! The command `analyze`: its options and its text.

use super::Outcome;
use super::flags::in_flags;
use super::terminal::Terminal;
use super::text::aligned;
use super::values::choice;
use crate::error::Result;
use crate::report::analysis as tables;
use crate::{AnalysisOptions, SaturationCurve, Signal, analyze};
use clap::Args;
use std::path::PathBuf;

#[derive(Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples: plethsim analyze out/recording.h5 -o analysis\n          \
        plethsim analyze log.csv --red led1 --ir led2 --rate-hz 100"
)]
pub struct AnalyzeArguments {
    /// recording.h5 or its folder, a table, a serial log, or an EDF, MATLAB or WFDB file
    recording: PathBuf,
    /// The folder for report.html
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    #[command(flatten)]
    columns: ColumnArguments,
    /// The column for beats and rates [default: the one with the clearest pulse]
    #[arg(long, value_name = "COLUMN")]
    channel: Option<String>,
    /// For columns whose names do not give it
    #[arg(long, value_name = "COLUMN=NM", value_delimiter = ',', value_parser = wavelength)]
    wavelength_nm: Vec<(String, f64)>,
    /// What the numbers of another program's file are [default: light]
    #[arg(long, value_parser = choice::<Signal>())]
    signal: Option<Signal>,
    /// What such a file reads without light [default: 0]
    #[arg(long, value_name = "N")]
    dark_reading: Option<f64>,
    /// beer-lambert, or the coefficients of 1, R and R² [default: 110,-25]
    #[arg(long, value_name = "CURVE", allow_hyphen_values = true, value_parser = curve)]
    calibration: Option<SaturationCurve>,
    /// For transit time: the column that the pulse reaches first, and the other
    #[arg(long, value_name = "FIRST,SECOND", value_parser = sites)]
    sites: Option<[String; 2]>,
    /// Between the two sites, for the wave's velocity
    #[arg(long, value_name = "MM")]
    distance_mm: Option<f64>,
    /// Of a cuff that makes an artificial pulse
    #[arg(long, value_name = "RATE")]
    cuff_rate_per_min: Option<f64>,
    /// For refill time: the column of contact pressure, in kPa
    #[arg(long, value_name = "COLUMN")]
    pressure: Option<String>,
    /// For refill time without such a column: when each press was let go
    #[arg(long, value_name = "S", value_delimiter = ',')]
    release_s: Vec<f64>,
    /// The columns of an accelerometer [default: told from the names]
    #[arg(long, value_name = "X,Y,Z", value_parser = axes)]
    accelerometer: Option<[String; 3]>,
    /// Leave any accelerometer unread
    #[arg(long)]
    no_accelerometer: bool,
}

/// Which columns and which stretch of a recording are read.
#[derive(Args, Default, PartialEq)]
pub struct ColumnArguments {
    /// The red column, above the line of R [default: told from the names]
    #[arg(long, value_name = "COLUMN")]
    red: Option<String>,
    /// The infrared column, below it
    #[arg(long, value_name = "COLUMN")]
    ir: Option<String>,
    /// The green column, below it where there is no infrared
    #[arg(long, value_name = "COLUMN")]
    green: Option<String>,
    /// Samples a second, in place of the file's times
    #[arg(long, value_name = "HZ", conflicts_with = "time_unit")]
    rate_hz: Option<f64>,
    /// The column of times [default: told from the names]
    #[arg(long, value_name = "COLUMN")]
    time: Option<String>,
    /// s, ms, us or ns [default: told from the heading, or from the steps]
    #[arg(long, value_name = "UNIT", value_parser = time_unit)]
    time_unit: Option<f64>,
    /// Leave out what is earlier. Times of day count from the first row
    #[arg(long, value_name = "S")]
    from_s: Option<f64>,
    /// Leave out what is later
    #[arg(long, value_name = "S")]
    to_s: Option<f64>,
}

impl ColumnArguments {
    pub(super) fn has_any(&self) -> bool {
        *self != Self::default()
    }

    pub(super) fn options(self) -> AnalysisOptions {
        let Self { red, ir, green, rate_hz, time, time_unit, from_s, to_s } = self;
        AnalysisOptions {
            red,
            ir,
            green,
            rate_hz,
            time,
            time_unit_s: time_unit,
            from_s,
            to_s,
            ..AnalysisOptions::default()
        }
    }
}

type Parsed<T> = std::result::Result<T, &'static str>;

fn wavelength(text: &str) -> Parsed<(String, f64)> {
    let parts =
        text.rsplit_once('=').and_then(|(name, nm)| Some((name.trim().to_owned(), nm.trim().parse().ok()?)));
    parts.ok_or("it must be COLUMN=NM, as in ir=880")
}

fn time_unit(text: &str) -> Parsed<f64> {
    crate::recording::times::seconds_per_unit(text).ok_or("it must be s, ms, us or ns")
}

fn curve(text: &str) -> Parsed<SaturationCurve> {
    let number = |part: &str| part.trim().parse().ok().filter(|number: &f64| number.is_finite());
    match text.split(',').map(number).collect::<Option<Vec<f64>>>().as_deref() {
        Some(&[constant, linear]) => Ok(SaturationCurve::Polynomial([constant, linear, 0.0])),
        Some(&[constant, linear, square]) => Ok(SaturationCurve::Polynomial([constant, linear, square])),
        _ if text == "beer-lambert" => Ok(SaturationCurve::BeerLambert),
        _ => Err("it must be beer-lambert, or two or three coefficients, as in 110,-25"),
    }
}

fn sites(text: &str) -> Parsed<[String; 2]> {
    let (first, second) = text.split_once(',').ok_or("it must be two columns, as in wrist,finger")?;
    Ok([first, second].map(|name| name.trim().to_owned()))
}

fn axes(text: &str) -> Parsed<[String; 3]> {
    let names = Vec::from_iter(text.split(',').map(|name| name.trim().to_owned()));
    names.try_into().map_err(|_| "it must be three columns, as in ax,ay,az")
}

impl AnalyzeArguments {
    pub(super) fn run(self) -> Result<Outcome> {
        let options = AnalysisOptions {
            channel: self.channel,
            wavelength_nm: self.wavelength_nm,
            signal: self.signal,
            dark_reading: self.dark_reading,
            calibration: self.calibration,
            sites: self.sites,
            distance_mm: self.distance_mm,
            cuff_rate_per_min: self.cuff_rate_per_min,
            pressure: self.pressure,
            release_s: self.release_s,
            accelerometer: self.accelerometer,
            no_accelerometer: self.no_accelerometer,
            ..self.columns.options()
        };
        let mut analysis = analyze(&self.recording, &options, self.output.as_deref(), &Terminal::new())?;
        analysis.reasons.values_mut().for_each(|reason| *reason = in_flags(reason));
        let mut text = aligned(&tables::figures(&analysis)) + &aligned(&tables::channels(&analysis));
        text += &format!("{}\n", tables::extent(&analysis));
        text.extend(analysis.files.iter().map(|file| format!("Wrote {}\n", file.display())));
        Ok(Outcome::new(text, &analysis))
    }
}
