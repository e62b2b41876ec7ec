//! The proximal step: argmin over z of ‖x − z‖²/2τ + F(z), for some robots while the rest stay.

use std::ops::Range;

use nalgebra::{DMatrix, DVector};

use super::{Evaluation, Functional, Share};
use crate::density::{Density, Point, Vector};
use crate::params::{Objective, Params};
use crate::transport::SolveError;

/// The step is solved when a pass would move no robot by this share of the target's radius.
const TOLERANCE: f64 = 2e-5;

/// Passes that the acceleration remembers.
const MEMORY: usize = 4;

/// One step's data.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub target: &'a Density,
    pub params: &'a Params,
    pub positions: &'a [Point],
}

/// The best point that a minimisation found.
pub struct Minimum {
    pub points: Vec<Point>,
    /// How far one more pass would move a robot, if that is more than the tolerance.
    pub shortfall: Option<f64>,
}

impl Problem<'_> {
    /// τ = s/α, with the paper's smoothness constant α = 2/N.
    pub fn tau(&self) -> f64 {
        self.params.proximal_step * self.positions.len() as f64 / 2.0
    }

    fn tolerance(&self) -> f64 {
        TOLERANCE * self.target.variance().sqrt() * self.target.layout().resolution
    }

    /// Whether another robot stands too near for a solved step to tell the two apart.
    ///
    /// Such robots have the same problem, so its minimiser would keep them together for ever.
    /// Their cells differ, though, so the first pass parts them.
    pub fn shares_its_spot(&self, robot: usize) -> bool {
        let is_near = |other: &&Point| (*other - self.positions[robot]).norm() <= self.tolerance();
        self.positions.iter().filter(is_near).count() > 1
    }

    /// The nearest point of Ω: the map, shrunk so that it holds the robot's kernel.
    pub fn project(&self, point: Point) -> Point {
        let margin = if self.params.objective == Objective::Kernel {
            self.params.kernel_bandwidth
        } else {
            0.0
        };
        let (layout, size) = (self.target.layout(), self.target.layout().size());
        let local = layout.origin.unapply(point);
        let inside = local.coords.zip_map(&size, |c, side| {
            c.max(margin.min(side / 2.0)).min(side - margin.min(side / 2.0))
        });
        if inside == local.coords { point } else { layout.origin.apply(inside.into()) }
    }

    /// One pass: the step on the bound of F that freezing the transport plan at `at` gives.
    pub fn pass(&self, robot: usize, at: Point, share: &Share) -> Point {
        let slope = share.gradient + (at - self.positions[robot]) / self.tau();
        self.project(at - slope / (share.curvature + 1.0 / self.tau()))
    }

    fn penalty(&self, movers: &Range<usize>, points: &[Point]) -> f64 {
        let squares =
            points.iter().zip(&self.positions[movers.clone()]).map(|(z, x)| (z - x).norm_squared());
        squares.sum::<f64>() / (2.0 * self.tau())
    }

    /// A pass for each of `movers` from `points`, and the proximal objective that it promises.
    fn passes(
        &self,
        movers: &Range<usize>,
        points: &[Point],
        at: &Evaluation,
    ) -> (Vec<Point>, f64) {
        let mut bound = at.objective;
        let steps = movers.clone().zip(points).map(|(robot, &point)| {
            let (share, next) = (&at.robots[robot], self.pass(robot, point, &at.robots[robot]));
            bound +=
                (share.gradient + (next - point) * (share.curvature / 2.0)).dot(&(next - point));
            next
        });
        let next: Vec<Point> = steps.collect();
        bound += self.penalty(movers, &next);
        (next, bound)
    }

    /// Repeats passes, with Anderson's acceleration, for at most `budget` evaluations of F.
    ///
    /// `start` is F at the present positions, and `hint` is added to the first pass. A guess is
    /// kept only if it does as well as a plain pass, so stopping at any time lowers the objective.
    pub fn minimise(
        &self,
        functional: &mut impl Functional,
        movers: Range<usize>,
        start: &Evaluation,
        hint: Vector,
        budget: usize,
    ) -> Result<Minimum, SolveError> {
        let tolerance = self.tolerance();
        let mut fleet = self.positions.to_vec();
        let mut best = self.positions[movers.clone()].to_vec();
        let is_inside = best.iter().all(|&point| self.project(point) == point);
        let mut best_value = if is_inside { start.objective } else { f64::INFINITY };
        let (mut plain, mut bound) = self.passes(&movers, &best, start);
        let mut history = Anderson::default();
        let mut guess = history.extrapolate(&best, &plain);
        guess.iter_mut().for_each(|point| *point = self.project(*point + hint));
        let gap = |a: &[Point], b: &[Point]| {
            a.iter().zip(b).map(|(a, b)| (a - b).norm()).fold(0.0, f64::max)
        };

        for _ in 0..budget {
            if gap(&best, &plain) <= tolerance {
                break;
            }
            fleet[movers.clone()].copy_from_slice(&guess);
            let evaluation = functional.evaluate(self.target, self.params, &fleet)?;
            let value = evaluation.objective + self.penalty(&movers, &guess);
            let noise = 1e-11 * value.abs();
            if guess != plain && value > bound + noise {
                history = Anderson::default();
                guess.clone_from(&plain);
            } else if guess == plain && value > best_value + noise {
                // Only an objective whose curvature is an estimate can overshoot.
                plain
                    .iter_mut()
                    .zip(&best)
                    .for_each(|(far, near)| *far = nalgebra::center(far, near));
                guess.clone_from(&plain);
            } else {
                (best, best_value) = (guess, value);
                (plain, bound) = self.passes(&movers, &best, &evaluation);
                guess = history
                    .extrapolate(&best, &plain)
                    .into_iter()
                    .map(|point| self.project(point))
                    .collect();
            }
        }
        let shortfall = Some(gap(&best, &plain)).filter(|&gap| gap > tolerance);
        Ok(Minimum { points: plain, shortfall })
    }
}

/// Extrapolates a fixed-point iteration from its last few passes.
#[derive(Default)]
struct Anderson {
    /// The result of each pass, and the move that it made.
    passes: Vec<(DVector<f64>, DVector<f64>)>,
    /// Passes in a row whose moves grew.
    growing: i32,
}

impl Anderson {
    fn extrapolate(&mut self, from: &[Point], to: &[Point]) -> Vec<Point> {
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
