//! Charts as inline SVG. No other module knows the plotting library.

use crate::error::{Error, Result};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

pub type Colour = [u8; 3];

pub const INK: Colour = [34, 40, 49];
pub const GREY: Colour = [150, 158, 168];
pub const PALE: Colour = [205, 213, 222];
/// Okabe and Ito's colours, which people with any common colour blindness can tell apart.
pub const SERIES: [Colour; 6] =
    [[213, 94, 0], [0, 114, 178], [0, 158, 115], [204, 121, 167], [230, 159, 0], [86, 180, 233]];

pub fn series_colour(number: usize) -> Colour {
    // Later rounds are darker.
    SERIES[number % SERIES.len()].map(|part| part / (1 + (number / SERIES.len() % 3) as u8))
}

const FONT: (&str, u32) = ("sans-serif", 16);

pub enum Mark {
    Line { points: Vec<[f64; 2]>, colour: Colour, width: u32 },
    Polygon { points: Vec<[f64; 2]>, colour: Colour },
    Box { corners: [[f64; 2]; 2], colour: Colour },
    Dot { at: [f64; 2], colour: Colour },
    Label { at: [f64; 2], text: String, align: Align },
}

#[derive(Clone, Copy)]
pub enum Align {
    Centre,
    Right,
}

pub struct Axis {
    pub label: String,
    /// Left to right, or bottom to top. It may descend.
    pub range: [f64; 2],
    /// Whether the range and the marks are given as powers of ten.
    pub is_log: bool,
}

impl Axis {
    pub fn new(label: &str, range: [f64; 2]) -> Self {
        Self { label: label.to_owned(), range, is_log: false }
    }

    /// Spans the values, with a margin.
    pub fn around(label: &str, values: impl Iterator<Item = f64>) -> Self {
        let (least, most) = values.fold((f64::INFINITY, f64::NEG_INFINITY), |(least, most), value| {
            (least.min(value), most.max(value))
        });
        let margin = if most > least { 0.04 * (most - least) } else { 1.0 };
        Self::new(label, [least - margin, most + margin])
    }

    /// The library's axes must ascend, so a descending one is drawn negated.
    fn sign(&self) -> f64 {
        (self.range[1] - self.range[0]).signum()
    }

    fn tick(&self, drawn: f64) -> String {
        if self.is_log {
            return crate::numeric::significant(10f64.powf(drawn * self.sign()), 2);
        }
        let decimals =
            (1.0 - (self.range[1] - self.range[0]).abs().log10().floor()).clamp(0.0, 12.0) as usize;
        let text = format!("{:.decimals$}", drawn * self.sign());
        let text = if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { &text };
        if text == "-0" { "0" } else { text }.to_owned()
    }
}

pub struct Chart {
    /// The size of the area inside the axes.
    pub plot_px: [u32; 2],
    pub x: Axis,
    pub y: Axis,
    /// Later ones lie on top.
    pub marks: Vec<Mark>,
}

fn rgb([r, g, b]: Colour) -> RGBColor {
    RGBColor(r, g, b)
}

impl Chart {
    pub fn to_svg(&self) -> Result<String> {
        let mut svg = String::new();
        self.draw(&mut svg).map_err(|error| Error::Failed(format!("cannot draw a chart: {error}")))?;
        // The library sets these on every shape. They are the defaults, and a third of a heat map's bytes.
        Ok(svg.replace(" opacity=\"1\"", "").replace(" stroke=\"none\"", ""))
    }

    fn draw(&self, svg: &mut String) -> std::result::Result<(), Box<dyn std::error::Error>> {
        let widest_tick = self.y.range.iter().map(|&end| self.y.tick(end).len() as u32).max().unwrap_or(0);
        let left_px = 34 + 8 * widest_tick.max(3);
        let bottom_px = 42;
        let margin_px = 14;
        let size_px =
            (self.plot_px[0] + left_px + 2 * margin_px, self.plot_px[1] + bottom_px + 2 * margin_px);
        let area = SVGBackend::with_string(svg, size_px).into_drawing_area();
        let place = |[x, y]: [f64; 2]| (x * self.x.sign(), y * self.y.sign());
        let from = place([self.x.range[0], self.y.range[0]]);
        let to = place([self.x.range[1], self.y.range[1]]);
        let mut chart = ChartBuilder::on(&area)
            .margin(margin_px)
            .x_label_area_size(bottom_px)
            .y_label_area_size(left_px)
            .build_cartesian_2d(from.0..to.0, from.1..to.1)?;
        let text = FONT.into_font().color(&rgb(INK));
        let plot = chart.plotting_area();
        for mark in &self.marks {
            let all = |points: &[[f64; 2]]| points.iter().copied().map(place).collect::<Vec<_>>();
            match mark {
                Mark::Line { points, colour, width } => {
                    plot.draw(&PathElement::new(all(points), rgb(*colour).stroke_width(*width)))?
                }
                Mark::Polygon { points, colour } => {
                    plot.draw(&Polygon::new(all(points), rgb(*colour).mix(0.55).filled()))?
                }
                Mark::Box { corners, colour } => {
                    plot.draw(&Rectangle::new(corners.map(place), rgb(*colour).filled()))?
                }
                Mark::Dot { at, colour } => plot.draw(&Circle::new(place(*at), 3, rgb(*colour).filled()))?,
                Mark::Label { at, text: words, align } => {
                    let anchor = Pos::new(
                        if let Align::Centre = align { HPos::Center } else { HPos::Right },
                        VPos::Center,
                    );
                    plot.draw(&Text::new(
                        words.clone(),
                        place(*at),
                        (FONT.0, FONT.1 - 2).into_font().color(&rgb(INK)).pos(anchor),
                    ))?;
                }
            }
        }
        chart
            .configure_mesh()
            .disable_mesh()
            .axis_style(rgb(GREY))
            .label_style(text.clone())
            .axis_desc_style(text)
            .x_labels((self.plot_px[0] as usize / 55).min(12))
            .y_labels((self.plot_px[1] as usize / 28).min(10))
            .x_label_formatter(&|&x| self.x.tick(x))
            .y_label_formatter(&|&y| self.y.tick(y))
            .x_desc(&self.x.label)
            .y_desc(&self.y.label)
            .draw()?;
        Ok(area.present()?)
    }
}
