//! Looks for a good arrangement of a fleet, by descending in thought from several random starts.
//!
//! The starts are seeded and do not depend on where the robots stand. So every robot finds the
//! same arrangement, whatever noise its poses have, and none needs to tell the others.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::coverage::Functional;
use crate::coverage::proximal::Problem;
use crate::density::{Density, Point};
use crate::params::{Objective, Params};

/// Robots in all starts together, and the least and most starts. Small fleets get more starts, as
/// their minima differ more.
const ROBOT_STARTS: usize = 96;
const STARTS: (usize, usize) = (3, 12);

/// Points drawn from the target for each start, from which the robots of every area are seeded.
const DRAWS: usize = 256;

/// The most steps from a start, and on the true objective from the best of them.
const SEARCH_STEPS: usize = 60;
const POLISH_STEPS: usize = 10;

/// A descent has ended when `IDLE_STEPS` in a row have not gained this share of the objective.
const GAIN: f64 = 1e-3;
const IDLE_STEPS: usize = 3;

/// A place for each robot, in no order.
#[derive(Clone, Debug, PartialEq)]
pub struct Arrangement {
    pub places: Vec<Point>,
    pub objective: f64,
}

#[derive(Clone, Debug)]
pub struct Survey<F> {
    functional: F,
    /// The draws for the starts that are still to try.
    draws: Vec<Point>,
    best: Option<Arrangement>,
}

impl<F: Functional> Survey<F> {
    pub fn new(functional: F, problem: &Problem) -> Self {
        let starts = (ROBOT_STARTS / problem.positions.len()).clamp(STARTS.0, STARTS.1);
        Self { functional, draws: draw(problem.target, starts * DRAWS), best: None }
    }

    /// Tries one start, so that no plan takes long. False if none was left.
    pub fn try_start(&mut self, problem: &Problem) -> bool {
        let Some(first) = self.draws.len().checked_sub(DRAWS) else { return false };
        let start = seed(problem, &self.draws.split_off(first));
        // Kernels cost many times as much as their centres, and rest at nearly the same places.
        let mut params = problem.params.clone();
        if params.objective == Objective::Kernel {
            params.objective = Objective::Balanced;
        }
        let found = descend(&mut self.functional, problem, params, start, SEARCH_STEPS);
        let both = self.best.take().into_iter().chain(found);
        self.best = both.min_by(|a, b| a.objective.total_cmp(&b.objective));
        true
    }

    /// The best that was found, measured by `functional` under the problem's own objective.
    pub fn conclude(&self, mut functional: F, problem: &Problem) -> Option<Arrangement> {
        let start = self.best.as_ref()?.places.clone();
        descend(&mut functional, problem, problem.params.clone(), start, POLISH_STEPS)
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
fn seed(problem: &Problem, draws: &[Point]) -> Vec<Point> {
    let domain = &problem.domain;
    let mut unused: Vec<Point> = draws.to_vec();
    let seed = |&position: &Point| {
        let area = domain.area(position);
        let next = unused.iter().position(|&draw| domain.area(draw) == area);
        let draw = next.map_or(position, |index| unused.remove(index));
        domain.advance(draw, draw)
    };
    problem.positions.iter().map(seed).collect()
}

/// The lowest point on the way down from `places`. `None` if the first solve fails.
fn descend(
    functional: &mut impl Functional,
    problem: &Problem,
    params: Params,
    mut places: Vec<Point>,
    steps: usize,
) -> Option<Arrangement> {
    let (mut best, mut idle): (Option<Arrangement>, _) = (None, 0);
    for _ in 0..steps {
        let Ok(there) = functional.evaluate(problem.target, &params, &places) else { break };
        let least = best.as_ref().map_or(f64::INFINITY, |best| best.objective);
        idle = if there.objective < (1.0 - GAIN) * least { 0 } else { idle + 1 };
        if there.objective < least {
            best = Some(Arrangement { places: places.clone(), objective: there.objective });
        }
        if idle == IDLE_STEPS {
            break;
        }
        places = problem.full_steps(&places, &there).map(|(next, _)| next).collect();
    }
    best
}
