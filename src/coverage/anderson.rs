//! Anderson's acceleration of a fixed-point iteration.

use nalgebra::{DMatrix, DVector};

use crate::density::Point;

/// Passes that it remembers.
const MEMORY: usize = 4;

/// Extrapolates a fixed-point iteration from its last few passes.
#[derive(Default)]
pub struct Anderson {
    /// The result of each pass, and the move that it made.
    passes: Vec<(DVector<f64>, DVector<f64>)>,
    /// Passes in a row whose moves grew.
    growing: i32,
}

impl Anderson {
    /// A guess at the fixed point, given that the latest pass took `from` to `to`.
    pub fn extrapolate(&mut self, from: &[Point], to: &[Point]) -> Vec<Point> {
        let flatten = |points: &[Point]| {
            DVector::from_iterator(2 * points.len(), points.iter().flat_map(|p| [p.x, p.y]))
        };
        let (result, moved) = (flatten(to), flatten(to) - flatten(from));
        let mut guess = result.clone();
        if let Some((_, last_move)) = self.passes.last() {
            if moved.dot(last_move) > last_move.norm_squared() {
                // Leaving a ridge of the objective: the fixed point behind us is no minimum.
                self.growing += 1;
                guess += &moved * (2_f64.powi(self.growing.min(8)) - 1.0);
                self.passes.clear();
            } else {
                self.growing = 0;
                let changes: Vec<DVector<f64>> =
                    self.passes.iter().map(|pass| &moved - &pass.1).collect();
                let size = changes.len();
                // Slightly damped, as the moves are often nearly parallel.
                let gram = DMatrix::from_fn(size, size, |i, j| {
                    changes[i].dot(&changes[j]) * if i == j { 1.0 + 1e-4 } else { 1.0 }
                });
                if let Some(factor) = gram.cholesky() {
                    let weights =
                        factor.solve(&DVector::from_fn(size, |i, _| changes[i].dot(&moved)));
                    for (pass, weight) in self.passes.iter().zip(&weights) {
                        guess -= (&result - &pass.0) * *weight;
                    }
                }
            }
        }
        if self.passes.len() == MEMORY.min(result.len()) {
            self.passes.remove(0);
        }
        self.passes.push((result, moved));
        guess.as_slice().chunks(2).map(Point::from_slice).collect()
    }
}
