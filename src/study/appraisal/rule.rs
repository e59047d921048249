//! A limit on one figure, such as `red.signal_to_noise_db>=20`.

use super::quantity::{FigureId, Quantity};
use crate::error::{Error, Result};
use crate::option_name::OptionName;
use crate::spelling::suggest;

/// How far a figure that is not known, or is infinite, counts as being beyond its limit.
const UNKNOWN_EXCESS: f64 = 20.0;
const SIGNS: [&str; 4] = ["<=", ">=", "<", ">"];

#[derive(Clone, Debug)]
pub struct Rule {
    pub figure: FigureId,
    pub sign: &'static str,
    pub limit: f64,
    /// Whether `limit` is still in per cent of a nominal value.
    pub is_relative: bool,
}

impl Rule {
    pub fn new(figure: FigureId, sign: &'static str, limit: f64) -> Self {
        Self { figure, sign, limit, is_relative: false }
    }

    /// A figure of a channel that names none gives a rule for each of `chosen`. `names` are those of all the channels.
    pub fn parse(option: OptionName, text: &str, names: &[String], chosen: &[usize]) -> Result<Vec<Self>> {
        let refuse = |reason: String| Error::Input(format!("{} {reason}", option.with_text(text)));
        let form = || {
            refuse(
                "must be a figure, one of <= >= < >, and a number, as in \"red.signal_to_noise_db>=20\""
                    .to_owned(),
            )
        };
        let (sign, (path, limit)) =
            SIGNS.iter().find_map(|&sign| Some((sign, text.rsplit_once(sign)?))).ok_or_else(form)?;
        let percent = limit.trim().strip_suffix('%');
        let limit = percent
            .unwrap_or(limit)
            .trim()
            .parse()
            .ok()
            .filter(|it: &f64| it.is_finite())
            .ok_or_else(form)?;
        let (channel, name) =
            path.trim().rsplit_once('.').map_or((None, path.trim()), |(channel, name)| (Some(channel), name));
        let Some(&quantity) = Quantity::ALL.iter().find(|it| it.name().eq_ignore_ascii_case(name)) else {
            let hint = suggest(name, Quantity::ALL.iter().map(|it| it.name()));
            return Err(refuse(format!("names no figure. {hint}")));
        };
        let channels = match channel {
            None => chosen.to_vec(),
            Some(_) if !quantity.is_of_a_channel() => {
                return Err(refuse(format!("names a channel, and `{name}` is of the whole device")));
            }
            Some(channel) => {
                let at = names.iter().position(|name| name == channel);
                vec![at.ok_or_else(|| refuse(format!("names no channel. {}", suggest(channel, names))))?]
            }
        };
        let rule = |figure| Self { figure, sign, limit, is_relative: percent.is_some() };
        Ok(quantity.figures(&channels).into_iter().map(rule).collect())
    }

    /// 1 for an upper limit, and -1 for a lower one.
    pub fn direction(&self) -> f64 {
        if self.sign.starts_with('<') { 1.0 } else { -1.0 }
    }

    pub fn holds(&self, value: f64) -> bool {
        self.direction() * (self.limit - value) > 0.0 || (value == self.limit && self.sign.ends_with('='))
    }

    /// How far a value lies beyond the limit. It is negative within it.
    pub fn excess(&self, value: f64) -> f64 {
        let excess = self.direction() * self.figure.quantity.excess(value, self.limit);
        if excess.is_nan() { UNKNOWN_EXCESS } else { excess.clamp(-UNKNOWN_EXCESS, UNKNOWN_EXCESS) }
    }

    pub fn text(&self, names: &[String]) -> String {
        format!("{}{}{}", self.figure.path(names), self.sign, crate::numeric::significant(self.limit, 6))
    }
}
