//! The advice for each channel of a design, in words.

use super::result::{Breach, ChannelDesign, Limit, PlausibleSpacing, Recommendation, Relaxation};
use super::sweep::SPACING_AXIS;
use crate::numeric::significant;
use crate::scenario::Objective;

impl Objective {
    /// The objective's name with its unit.
    pub(crate) fn label(self) -> &'static str {
        match self {
            Self::SignalToNoise => "signal-to-noise ratio (dB)",
            Self::Saturation => "least error of saturation (points)",
            Self::Glucose => "least error of glucose (mmol/L)",
            Self::TransitTime => "least error of transit time (ms)",
            Self::Power => "emitted light (mW)",
        }
    }

    pub(super) fn phrase(self, value: f64) -> String {
        match self {
            Self::SignalToNoise => format!("a signal-to-noise ratio of {value:.1} dB"),
            Self::Saturation => format!("saturation to {} points at best", significant(value, 2)),
            Self::Glucose => format!("glucose to {} mmol/L at best", significant(value, 2)),
            Self::TransitTime => format!("transit time to {} ms at best", significant(value, 2)),
            Self::Power => format!("the target ratio for {} mW of light", significant(value, 2)),
        }
    }
}

impl Limit {
    pub(crate) fn words(self) -> &'static str {
        match self {
            Self::Overlap => "packages that overlap each other or a barrier",
            Self::Housing => "the housing",
            Self::PackageSize => "package size",
            Self::FrameTime => "time for a read",
            Self::DriveCurrent => "drive current",
            Self::Irradiance => "skin irradiance",
            Self::AdcRange => "ADC range",
            Self::SignalToNoise => "target ratio",
            Self::Enclosure => "the walls round each die",
        }
    }
}

impl Breach {
    /// Whether the ambient light would break the limit with the emitters off.
    pub(super) fn is_by_ambient_light(&self) -> bool {
        self.ambient_range_fraction.zip(self.allowed).is_some_and(|(share, allowed)| share > allowed)
    }
}

/// No limit can be set above the whole range, so only less gain or less light will do.
fn less_gain(breach: &Breach) -> String {
    let times = breach.needed.zip(breach.allowed).map(|(needed, allowed)| significant(needed / allowed, 2));
    let lower = times.map_or("lower the gain".to_owned(), |times| format!("lower the gain {times} times"));
    if breach.is_by_ambient_light() {
        lower + " or shade the detector, as ambient light alone fills the range"
    } else {
        lower + ", as the least drive fills the range"
    }
}

fn remedy(breach: &Breach) -> String {
    let (unit, key) = match breach.limit {
        Limit::Overlap => return "use smaller packages, or sweep where they lie on no other part. Barriers stay where they are".to_owned(),
        Limit::Housing => return "widen `probe.housing`, or its dome".to_owned(),
        Limit::Enclosure => return "put the emitter and its walls in one of `probe.groups`, so that they move together".to_owned(),
        Limit::AdcRange if breach.needed.is_none_or(|share| share > 1.0) || breach.is_by_ambient_light() => {
            return less_gain(breach);
        }
        Limit::PackageSize => (" mm", "design.max_size_mm"),
        Limit::FrameTime => (" us", "frontend.frame_rate_hz and timeout_us"),
        Limit::DriveCurrent => (" mA", "design.max_drive_ma and frontend.driver.range_ma"),
        Limit::Irradiance => (" kW/m2", "frontend.driver.irradiance_limit_kw_per_m2"),
        Limit::AdcRange => (" of full scale", "design.max_range_fraction, or less gain"),
        Limit::SignalToNoise => (" dB", "design.target_signal_to_noise_db"),
    };
    match breach
        .allowed
        .zip(breach.needed)
        .map(|(allowed, needed)| [allowed, needed].map(|it| significant(it, 3)))
    {
        Some([allowed, needed]) => {
            format!("take the {} from {allowed} to {needed}{unit} ({key})", breach.limit.words())
        }
        None => format!("get light to the detector, as no {} would do", breach.limit.words()),
    }
}

/// A spacing or a key, with a value or a range.
pub(super) fn along(axis: &str, values: &str) -> String {
    if axis == SPACING_AXIS { format!("{values} mm") } else { format!("{axis} = {values}") }
}

pub fn place(spacing_mm: f64, values: &[(String, f64)]) -> String {
    let of_keys = values.iter().map(|(path, value)| along(path, &value.to_string()));
    [along(SPACING_AXIS, &significant(spacing_mm, 5))]
        .into_iter()
        .chain(of_keys)
        .collect::<Vec<_>>()
        .join(", ")
}

pub fn ranges(best: &Recommendation) -> String {
    let range = |(axis, [from, to]): &(String, [f64; 2])| {
        along(axis, &if from == to { format!("only {from}") } else { format!("{from} to {to}") })
    };
    best.ranges.iter().map(range).collect::<Vec<_>>().join(", ")
}

/// What a cost that is this many times the best comes to.
pub fn loss(factor: f64, is_a_ratio: bool) -> String {
    if is_a_ratio {
        format!("{:+.1} dB", -20.0 * factor.log10())
    } else {
        format!("{:+.0} %", 100.0 * (factor - 1.0))
    }
}

fn reasons(best: &Recommendation, objective: Objective) -> Vec<String> {
    let limits: Vec<&str> = best.binding_limits.iter().map(|limit| limit.words()).collect();
    let sides = [
        ("nearer", best.nearer_by_1_mm_factor, &best.nearer_breaks),
        ("further", best.further_by_1_mm_factor, &best.further_breaks),
    ];
    let changes = sides.into_iter().filter_map(|(side, factor, breaks)| {
        let change = loss(factor?, objective == Objective::SignalToNoise);
        let broken = Vec::from_iter(breaks.iter().map(|limit| limit.words())).join("; ");
        let caveat =
            if breaks.is_empty() { String::new() } else { format!(" (which breaks a limit: {broken})") };
        Some(format!("{change} for a millimetre {side}{caveat}"))
    });
    [
        Some(format!(
            "{} gives {}, at {} mA. Within 10 % of that: {}.",
            place(best.spacing_mm, &best.values),
            objective.phrase(best.objective.value),
            significant(best.drive_ma, 3),
            ranges(best)
        )),
        (!best.edges.is_empty()).then(|| {
            format!(
                "That is at the edge of the sweep of {}, so the optimum may lie beyond it.",
                best.edges.join(" and ")
            )
        }),
        Some(if limits.is_empty() {
            "No limit binds.".to_owned()
        } else {
            format!("What binds: {}.", limits.join("; "))
        }),
        best.dominant_noise.map(|noise| format!("The largest noise: {noise}.")),
        changes
            .reduce(|a, b| format!("{a}, and {b}"))
            .map(|changes| format!("Being off changes it by {changes}.")),
    ]
    .into_iter()
    .flatten()
    .collect()
}

fn of_the_assumptions(it: &PlausibleSpacing, objective: Objective) -> String {
    let [nearest_mm, furthest_mm] = it.range_mm;
    let moved = match it.main_input_description.filter(|_| nearest_mm < furthest_mm) {
        Some(input) => format!(
            "Over the plausible ranges of the assumed values, the best lies from {nearest_mm} to {furthest_mm} mm, and {input} \
             matters most. Staying put changes the result by {} at worst.",
            loss(it.worst_loss_factor, objective == Objective::SignalToNoise)
        ),
        None => "No assumed value moves the best spacing within its plausible range.".to_owned(),
    };
    moved
        + if it.may_break_limits { " Some plausible values leave no spacing within the limits." } else { "" }
}

fn relaxed(it: &Relaxation, whom: &str) -> String {
    let all = |breaches: &[Breach]| breaches.iter().map(remedy).collect::<Vec<_>>().join(", and ");
    let other = if it.or_else.is_empty() { String::new() } else { format!(" Or {}.", all(&it.or_else)) };
    let nearest = place(it.spacing_mm, &it.values);
    format!(
        "No point meets the limits{whom}. The nearest is {nearest}, on {}: {}.{other}",
        it.subject,
        all(&it.breaches)
    )
}

pub fn for_channel(channel: &ChannelDesign, objective: Objective, subjects: usize) -> Vec<String> {
    let Some(typical) = &channel.typical else {
        let unjudged = "Nothing here tells of the objective: there is no light, no pulse, or no composition.";
        return vec![channel.relaxation.as_ref().map_or(unjudged.to_owned(), |it| relaxed(it, ""))];
    };
    let for_everyone = |best: &Recommendation| {
        let place = place(best.spacing_mm, &best.values);
        let phrase = objective.phrase(best.objective.value);
        format!(
            "For everyone, {place} is best: {} then gets {phrase}. Within 10 %: {}.",
            best.subject,
            ranges(best)
        )
    };
    let everyone = channel.everyone.as_ref().filter(|_| subjects > 1).map(for_everyone);
    let last = everyone.or(channel.relaxation.as_ref().map(|it| relaxed(it, " for everyone")));
    let doubt = channel.plausible_spacing.as_ref().map(|it| of_the_assumptions(it, objective));
    reasons(typical, objective).into_iter().chain(doubt).chain(last).collect()
}
