//! The least-squares problem of a circuit and its recorded decays.

use super::Decay;
use crate::frontend::{Circuit, DecayDetector, Led};
use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt};
use nalgebra::{DMatrix, DVector, Dyn, Owned};

/// Derivatives are taken over this step of an unknown.
const LN_STEP: f64 = 1e-3;

/// An LED's value, by its key.
pub fn field<'a>(led: &'a mut Led, key: &str) -> &'a mut f64 {
    match key {
        "series_ohm" => &mut led.series_ohm,
        "built_in_v" => &mut led.built_in_v,
        "shunt_ohm" => &mut led.shunt_ohm,
        _ => &mut led.junction_capacitance_pf,
    }
}

/// The unknowns are the logarithms of some of the LED's values, and then of each lit decay's photocurrent.
#[derive(Clone)]
pub struct Problem<'a> {
    pub detector: DecayDetector<'a>,
    pub decays: &'a [Decay],
    pub keys: Vec<&'static str>,
    pub unknowns: DVector<f64>,
}

impl Problem<'_> {
    pub fn led(&self, unknowns: &DVector<f64>) -> Led {
        let mut led = self.detector.led;
        self.keys
            .iter()
            .zip(unknowns.iter())
            .for_each(|(key, ln)| *field(&mut led, key) = ln.clamp(-7.0, 41.0).exp());
        led
    }

    fn residuals_v(&self, unknowns: &DVector<f64>) -> DVector<f64> {
        let circuit = Circuit::new(self.detector.vcc_v, &self.detector.pin, &self.led(unknowns));
        let mut currents_a = unknowns.iter().skip(self.keys.len()).map(|ln| ln.min(-4.0).exp());
        let mut residuals_v = Vec::new();
        for decay in self.decays {
            let current_a = if decay.is_dark { 0.0 } else { currents_a.next().unwrap_or(0.0) };
            let voltages = circuit.voltages(
                current_a,
                self.detector.adc.map(|adc| adc.filter_rad_per_s()),
                decay.samples.iter().map(|sample| sample[0]),
            );
            residuals_v.extend(
                voltages.iter().zip(&decay.samples).map(|(volts, sample)| volts.max(0.0) - sample[1]),
            );
        }
        DVector::from_vec(residuals_v)
    }

    /// The Jacobian is turned so that the residuals lie along the first row, which leaves one more row than unknowns. That changes no
    /// sum of squares, and the solver's work does not grow with the samples.
    fn turned_jacobian(&self) -> DMatrix<f64> {
        let along = |moved: std::ops::Range<usize>| {
            let [lower, higher] = [-LN_STEP, LN_STEP].map(|step| {
                let mut unknowns = self.unknowns.clone();
                moved.clone().for_each(|at| unknowns[at] += step);
                self.residuals_v(&unknowns)
            });
            (higher - lower) / (2.0 * LN_STEP)
        };
        // Each photocurrent acts on its own decay alone, so one step of them all gives every derivative.
        let by_currents = along(self.keys.len()..self.unknowns.len());
        let shared = 1 + self.keys.len();
        let by_keys = (0..self.keys.len()).map(|at| along(at..at + 1));
        let columns = [self.residuals_v(&self.unknowns)].into_iter().chain(by_keys).chain([by_currents]);
        let all = DMatrix::from_columns(&Vec::from_iter(columns));
        let mut stack = DMatrix::zeros((shared + 1) * self.decays.len(), 1 + self.unknowns.len());
        let mut row = 0;
        let mut column = shared;
        for (at, decay) in self.decays.iter().enumerate() {
            let own = all.rows(row, decay.samples.len()).qr().r();
            let top = at * (shared + 1);
            row += decay.samples.len();
            stack.view_mut((top, 0), (own.nrows(), shared)).copy_from(&own.columns(0, shared));
            if !decay.is_dark {
                stack.view_mut((top, column), (own.nrows(), 1)).copy_from(&own.column(shared));
                column += 1;
            }
        }
        let turned = stack.qr().r();
        turned[(0, 0)].signum() * turned.remove_column(0)
    }

    pub fn rms_v(&self) -> f64 {
        let residuals_v = self.residuals_v(&self.unknowns);
        residuals_v.norm() / ((residuals_v.len() - self.unknowns.len()) as f64).sqrt()
    }

    /// The standard error of each unknown, which is a share of its value because it is a logarithm.
    pub fn errors(&self) -> Vec<f64> {
        let jacobian = self.turned_jacobian();
        let count = self.unknowns.len();
        let rms_v = self.rms_v().max(1e-6);
        // The ridge gives an unknown that changes nothing a huge error, in place of a singular matrix.
        let information = jacobian.tr_mul(&jacobian) / rms_v.powi(2) + DMatrix::identity(count, count) * 1e-6;
        information.try_inverse().map_or(vec![f64::INFINITY; count], |covariance| {
            covariance.diagonal().iter().map(|variance| variance.abs().sqrt()).collect()
        })
    }

    pub fn fitted(self) -> Self {
        LevenbergMarquardt::new().with_ftol(1e-7).with_patience(20).minimize(self).0
    }

    pub fn give_up(&mut self, at: usize) {
        self.keys.remove(at);
        self.unknowns = self.unknowns.clone().remove_row(at);
    }
}

impl LeastSquaresProblem<f64, Dyn, Dyn> for Problem<'_> {
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, Dyn>;
    type ParameterStorage = Owned<f64, Dyn>;

    fn set_params(&mut self, unknowns: &DVector<f64>) {
        self.unknowns.copy_from(unknowns);
    }

    fn params(&self) -> DVector<f64> {
        self.unknowns.clone()
    }

    fn residuals(&self) -> Option<DVector<f64>> {
        let mut turned = DVector::zeros(1 + self.unknowns.len());
        turned[0] = self.residuals_v(&self.unknowns).norm();
        Some(turned)
    }

    fn jacobian(&self) -> Option<DMatrix<f64>> {
        Some(self.turned_jacobian())
    }
}
