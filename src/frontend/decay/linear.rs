//! The linear circuit in closed form: two exponentials and an offset.

use super::circuit::{Circuit, Crossing};
use crate::numeric::exprel;

pub struct LinearDecay {
    vcc_v: f64,
    /// The slow mode and the fast one. The pin is at Vcc + sum of amplitude * (exp(-rate * t) - 1).
    modes: [Mode; 2],
}

#[derive(Clone, Copy)]
struct Mode {
    amplitude_v: f64,
    rate_per_s: f64,
}

impl LinearDecay {
    /// Starts from the steady state with the pin held at Vcc and the light on.
    pub fn new(circuit: &Circuit, photocurrent_a: f64) -> Self {
        let Circuit { vcc_v, series_siemens: series, shunt_siemens: shunt, pin_f, .. } = *circuit;
        let leak = circuit.pullup_siemens + circuit.pulldown_siemens;
        let junction_f = circuit.junction_f(0.0).value;
        let pin_rate = (leak + series) / pin_f;
        let junction_rate = (shunt + series) / junction_f;
        let coupling = series * series / (pin_f * junction_f);
        let gap = (pin_rate - junction_rate).hypot(2.0 * coupling.sqrt());
        let fast = 0.5 * (pin_rate + junction_rate + gap);
        // The rates differ by seven orders, so the slow one comes from their product, not from a difference.
        let slow = (leak * shunt + series * (leak + shunt)) / (pin_f * junction_f) / fast;

        // Release takes away the current that held the pin, and the pin's impedance shares that step out.
        let held_a = vcc_v * circuit.pulldown_siemens
            + series * (vcc_v * shunt + photocurrent_a + circuit.dark_a) / (series + shunt);
        let larger = 0.5 * (gap + (pin_rate - junction_rate).abs());
        let [slow_share, fast_share] =
            if junction_rate > pin_rate { [larger, coupling / larger] } else { [coupling / larger, larger] };
        let mode = |share: f64, rate_per_s: f64| Mode {
            amplitude_v: held_a / pin_f * share / (gap * rate_per_s),
            rate_per_s,
        };
        Self { vcc_v, modes: [mode(slow_share, slow), mode(fast_share, fast)] }
    }

    /// The pin's voltage less Vcc, behind a one-pole filter that has settled at Vcc if there is one.
    pub fn change_v(&self, time_s: f64, filter_rad_per_s: Option<f64>) -> f64 {
        let change = |&Mode { amplitude_v, rate_per_s }: &Mode| {
            // What the filter has yet to pass, in a form that holds when its rate equals the mode's.
            let lag = filter_rad_per_s.map_or(0.0, |filter| {
                rate_per_s
                    * time_s
                    * (-rate_per_s.min(filter) * time_s).exp()
                    * exprel(-(rate_per_s - filter).abs() * time_s)
            });
            amplitude_v * ((-rate_per_s * time_s).exp_m1() + lag)
        };
        self.modes.iter().map(change).sum()
    }

    fn slope_v_per_s(&self, time_s: f64) -> f64 {
        self.modes
            .iter()
            .map(|mode| -mode.amplitude_v * mode.rate_per_s * (-mode.rate_per_s * time_s).exp())
            .sum()
    }

    pub fn crossing(&self, level_v: f64, limit_s: f64) -> Option<Crossing> {
        let excess_v = |time_s: f64| self.change_v(time_s, None) + (self.vcc_v - level_v);
        if excess_v(limit_s) > 0.0 {
            return None;
        }
        // The decay is convex, so Newton's method climbs to the crossing and never passes it.
        let mut time_s = 0.0;
        for _ in 0..200 {
            let next_s = (time_s - excess_v(time_s) / self.slope_v_per_s(time_s)).min(limit_s);
            if next_s <= time_s {
                break;
            }
            time_s = next_s;
        }
        Some(Crossing { time_s, slope_v_per_s: self.slope_v_per_s(time_s) })
    }
}
