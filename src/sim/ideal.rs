//! Robots that jump to their proximal points, with full knowledge or with their neighbours' only.

use std::sync::Arc;

use rayon::prelude::*;

use super::radio::within;
use crate::coverage::{Claim, Planner, Round, SolveError};
use crate::density::{Density, Point};
use crate::params::{Objective, Params};

/// Rounds of balancing before each step.
const ROUNDS: usize = 10;

/// The longest balanced step, as a share of the range. A longer jump would tear the network.
const STRIDE: f64 = 0.1;

/// What ideal robots remember from step to step.
#[derive(Default)]
pub struct IdealFleet {
    claims: Vec<Arc<Claim>>,
}

impl IdealFleet {
    /// Every robot's next point. `planner` serves if `neighbors.range` is not set.
    pub fn step(
        &mut self,
        planner: &mut Planner,
        target: &Density,
        params: &Params,
        positions: &[Point],
    ) -> Result<Vec<Point>, SolveError> {
        if !params.is_local() {
            return planner.step(target, params, positions);
        }
        let near = within(positions, params.neighbors_range);
        // Lloyd's step needs one round to tell the neighbours where a robot stands, and one more.
        let (rounds, stride) = match params.objective {
            Objective::Lloyd => (2, f64::INFINITY),
            _ => (ROUNDS, STRIDE * params.neighbors_range),
        };
        let mut is_first = self.claims.len() != positions.len();
        self.claims.resize(positions.len(), Arc::default());
        let mut next = Vec::new();
        for _ in 0..rounds {
            let solve = |(robot, &position): (usize, &Point)| {
                let heard = near[robot].iter().filter(|_| !is_first);
                let round = Round {
                    position,
                    seed: robot as u32,
                    own: self.claims[robot].clone(),
                    heard: heard.map(|&other| self.claims[other].clone()).collect(),
                    fleet: Some(positions.len()),
                };
                let (plan, claim) = round.solve(target, params);
                (position + (plan.next - position).cap_magnitude(stride), Arc::new(claim))
            };
            (next, self.claims) = positions.par_iter().enumerate().map(solve).unzip();
            is_first = false;
        }
        Ok(next)
    }
}
