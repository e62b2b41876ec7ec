//! Looks for a good arrangement of a fleet, by descending in thought from several random starts.
//!
//! The starts are seeded and do not depend on where the robots stand. So every robot finds the
//! same arrangement, whatever noise its poses have, and none needs to tell the others.

use std::task::{Poll, ready};

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::descent::{Arrangement, Descent};
use crate::coverage::Functional;
use crate::coverage::objective::without_kernels;
use crate::coverage::problem::Problem;
use crate::density::{Density, Point};
use crate::params::Params;

/// Robots in all starts together, and the least and most starts. Small fleets get more starts, as
/// their minima differ more.
const ROBOT_STARTS: usize = 96;
const STARTS: (usize, usize) = (3, 12);

/// Points drawn from the target for each start, from which the robots of every area are seeded.
const DRAWS: usize = 256;

/// The most steps from a start, and on the true objective from the best of them.
const SEARCH_STEPS: usize = 60;
const POLISH_STEPS: usize = 10;

/// A proximal step so long that it is Lloyd's, but still holds a robot that serves nothing.
const FULL_STEP: f64 = 1e3;

#[derive(Clone, Debug)]
pub struct MultiStart {
    /// The starts that are still to try, and last the polish of the best end.
    descents: Vec<Descent>,
    best: Option<Arrangement>,
    is_polishing: bool,
}

fn with_full_steps(params: Params) -> Params {
    Params { proximal_step: FULL_STEP, ..params }
}

impl MultiStart {
    pub fn new(problem: &Problem) -> Self {
        let starts = (ROBOT_STARTS / problem.positions.len()).clamp(STARTS.0, STARTS.1);
        let params = with_full_steps(without_kernels(problem.params));
        let start = |draws: &[Point]| {
            Descent::new(params.clone(), seed(problem, draws.into()), SEARCH_STEPS)
        };
        let descents = draw(problem.target, starts * DRAWS).chunks(DRAWS).map(start).collect();
        Self { descents, best: None, is_polishing: false }
    }

    /// Does one plan's work. It ends with the best arrangement and its objective without kernels,
    /// unless no solve converged.
    pub fn advance(
        &mut self,
        functional: &mut impl Functional,
        problem: &Problem,
    ) -> Poll<Option<(Arrangement, f64)>> {
        let Some(descent) = self.descents.last_mut() else { return Poll::Ready(None) };
        let end = ready!(descent.advance(functional, problem));
        if self.is_polishing {
            return Poll::Ready(end.zip(self.best.as_ref().map(|best| best.objective)));
        }
        self.descents.pop();
        let both = self.best.take().into_iter().chain(end);
        self.best = both.min_by(|a, b| a.objective.total_cmp(&b.objective));
        if let Some(best) = self.best.as_ref()
            && self.descents.is_empty()
        {
            let params = with_full_steps(problem.params.clone());
            self.descents.push(Descent::new(params, best.places.clone(), POLISH_STEPS));
            self.is_polishing = true;
        }
        Poll::Pending
    }
}

/// Points drawn from the target, always the same ones.
fn draw(target: &Density, count: usize) -> Vec<Point> {
    let mut random = Pcg64Mcg::seed_from_u64(0);
    let (mut points, mut passed) = (Vec::new(), 0.0);
    target.for_each_corner(|corner, mass| {
        passed += mass * count as f64;
        while points.len() as f64 + 0.5 < passed {
            points.push(target.window().to_world(corner.map(|c| c + random.random::<f64>())));
        }
    });
    points.shuffle(&mut random);
    points
}

/// For each robot, the next of `draws` in its own area. One with none there stays where it is.
fn seed(problem: &Problem, mut draws: Vec<Point>) -> Vec<Point> {
    let domain = &problem.domain;
    let seed = |&position: &Point| {
        let area = domain.area(position);
        let next = draws.iter().position(|&draw| domain.area(draw) == area);
        let draw = next.map_or(position, |index| draws.remove(index));
        domain.advance(draw, draw)
    };
    problem.positions.iter().map(seed).collect()
}
