//! The proximal step: argmin over z of ‖x − z‖²/2τ + F(z), for some robots while the rest stay.

use std::ops::Range;

use super::anderson::Anderson;
use super::domain::Domain;
use super::{Evaluation, Functional};
use crate::density::{Density, Point, Vector};
use crate::floor::FloorPlan;
use crate::params::Params;
use crate::transport::SolveError;

/// A `proximal.step` that goes all the way, and still holds a robot that serves nothing.
const FULL_STEP: f64 = 1e3;

/// One step's data.
pub struct Problem<'a> {
    pub target: &'a Density,
    pub params: &'a Params,
    pub positions: &'a [Point],
    pub domain: Domain,
    /// The step is solved when a pass would move no robot by this many metres.
    tolerance: f64,
}

/// The best point that a minimisation found.
pub struct Minimum {
    pub points: Vec<Point>,
    /// How far one more pass would move a robot, if that is more than the tolerance.
    pub shortfall: Option<f64>,
}

impl<'a> Problem<'a> {
    pub fn new(
        target: &'a Density,
        floor_plan: Option<&FloorPlan>,
        params: &'a Params,
        positions: &'a [Point],
    ) -> Self {
        let domain = Domain::new(target, floor_plan, params);
        let radius = target.variance().sqrt() * target.layout().resolution;
        // On a grid, a finer tolerance would chase the grid's own errors.
        let tolerance = match &domain {
            Domain::Walled(roadmap) => 0.05 * roadmap.block_size(),
            Domain::Open { .. } if params.cost_exponent != 2.0 => 2e-4 * radius,
            Domain::Open { .. } => 2e-5 * radius,
        };
        Self { target, params, positions, domain, tolerance }
    }

    /// τ = s/α, with the paper's smoothness constant α = 2/N.
    fn tau_for(&self, step: f64) -> f64 {
        step * self.positions.len() as f64 / 2.0
    }

    fn tau(&self) -> f64 {
        self.tau_for(self.params.proximal_step)
    }

    /// Whether another robot stands too near for a solved step to tell the two apart.
    ///
    /// Such robots have the same problem, so its minimiser would keep them together for ever.
    /// Their cells differ, though, so the first pass parts them.
    pub fn shares_its_spot(&self, robot: usize) -> bool {
        let is_near = |other: &&Point| (*other - self.positions[robot]).norm() <= self.tolerance;
        self.positions.iter().filter(is_near).count() > 1
    }

    /// Explicit Euler on the gradient flow.
    pub fn gradient_step(&self, robot: usize, now: &Evaluation) -> Point {
        let position = self.positions[robot];
        self.domain.advance(position, position - self.tau() * now.robots[robot].gradient)
    }

    /// One pass: the step on the bound of F that freezing the transport plan gives, where `frozen`
    /// is F with the robot `at` some point. Also returns the change of that bound.
    pub fn pass(&self, robot: usize, at: Point, frozen: &Evaluation) -> (Point, f64) {
        self.tethered(robot, at, frozen, self.positions[robot], self.tau())
    }

    /// A pass for every robot with nothing to hold it back: Lloyd's step, for the squared distance.
    pub fn full_steps(
        &self,
        points: &[Point],
        frozen: &Evaluation,
    ) -> impl Iterator<Item = (Point, f64)> {
        let tau = self.tau_for(FULL_STEP);
        points.iter().enumerate().map(move |(robot, &at)| self.tethered(robot, at, frozen, at, tau))
    }

    fn tethered(
        &self,
        robot: usize,
        at: Point,
        frozen: &Evaluation,
        home: Point,
        tau: f64,
    ) -> (Point, f64) {
        if let Some(cost) = frozen.frozen.get(robot) {
            let wish =
                cost.minimise(at, self.domain.leg(at, home), 0.5 / tau, 0.01 * self.tolerance);
            let next = self.domain.advance(at, wish);
            return (next, cost.at(next).0 - cost.at(at).0);
        }
        let share = &frozen.robots[robot];
        let slope = share.gradient + (at - home) / tau;
        let next = self.domain.advance(at, at - slope / (share.curvature + 1.0 / tau));
        (next, (share.gradient + (next - at) * (share.curvature / 2.0)).dot(&(next - at)))
    }

    fn penalty(&self, movers: &Range<usize>, points: &[Point]) -> f64 {
        let moves = self.positions[movers.clone()].iter().zip(points);
        moves.map(|(&x, &z)| self.domain.leg(x, z).length(x).powi(2)).sum::<f64>()
            / (2.0 * self.tau())
    }

    /// A pass for each of `movers` from `points`, and the proximal objective that it promises.
    fn passes(
        &self,
        movers: &Range<usize>,
        points: &[Point],
        frozen: &Evaluation,
    ) -> (Vec<Point>, f64) {
        let (next, changes): (Vec<Point>, Vec<f64>) =
            movers.clone().zip(points).map(|(robot, &at)| self.pass(robot, at, frozen)).unzip();
        let bound = frozen.objective + changes.iter().sum::<f64>() + self.penalty(movers, &next);
        (next, bound)
    }

    fn advance(&self, from: &[Point], wishes: impl IntoIterator<Item = Point>) -> Vec<Point> {
        let allowed =
            |(&from, wish)| if wish == from { from } else { self.domain.advance(from, wish) };
        from.iter().zip(wishes).map(allowed).collect()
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
        let mut fleet = self.positions.to_vec();
        let mut best = self.positions[movers.clone()].to_vec();
        let is_inside = best.iter().all(|&point| self.domain.advance(point, point) == point);
        let mut best_value = if is_inside { start.objective } else { f64::INFINITY };
        let (mut plain, mut bound) = self.passes(&movers, &best, start);
        let mut history = Anderson::default();
        let mut guess = self
            .advance(&plain, history.extrapolate(&best, &plain).iter().map(|point| point + hint));

        for _ in 0..budget {
            if gap(&best, &plain) <= self.tolerance {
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
                // The bound was only an estimate. Shorter steps must reach the tolerance in the end.
                plain = self.advance(
                    &best,
                    best.iter().zip(&plain).map(|(near, far)| nalgebra::center(near, far)),
                );
                if gap(&best, &plain) > 0.9 * gap(&best, &guess) {
                    plain.clone_from(&best);
                }
                guess.clone_from(&plain);
            } else {
                (best, best_value) = (guess, value);
                (plain, bound) = self.passes(&movers, &best, &evaluation);
                guess = self.advance(&plain, history.extrapolate(&best, &plain));
            }
        }
        let shortfall = Some(gap(&best, &plain)).filter(|&gap| gap > self.tolerance);
        Ok(Minimum { points: plain, shortfall })
    }
}

fn gap(a: &[Point], b: &[Point]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).norm()).fold(0.0, f64::max)
}
