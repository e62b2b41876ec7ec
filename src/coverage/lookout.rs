//! Sees across the objective's plateaus.
//!
//! Near a saddle, steps are smaller than a robot's pose noise, so it would rest where exact points
//! creep on to a better place. Taking many steps in thought shows where they would lead.

use super::Functional;
use super::proximal::Problem;
use crate::density::{Density, Point};
use crate::params::Params;
use crate::transport::SolveError;

/// In a larger fleet, no one plateau is a large part of the objective.
const MOST_ROBOTS: usize = 16;

/// Each of these steps goes all the way to the centroids.
const STEPS: usize = 200;

/// The share of the objective that is worth crossing a plateau for.
const WORTH: f64 = 0.03;

/// As shares of the typical distance from the target to a robot: the way to the centroids at which
/// the ground is level, that at which the descent has ended, and the move that brings a new view.
const LEVEL: f64 = 0.2;
const ENDED: f64 = 3e-4;
const NEW_VIEW: f64 = 0.15;

#[derive(Clone, Debug, Default)]
pub struct Lookout {
    /// The last positions, and their objective, from which nothing better was in sight.
    in_vain: Option<(Vec<Point>, f64)>,
}

impl Lookout {
    /// If the fleet is on level ground, the first clearly better positions that its steps lead to.
    pub fn look(
        &mut self,
        functional: &mut impl Functional,
        target: &Density,
        params: &Params,
        positions: &[Point],
    ) -> Result<Option<Vec<Point>>, SolveError> {
        if positions.len() > MOST_ROBOTS || params.cost_exponent != 2.0 {
            return Ok(None);
        }
        let mut there = functional.evaluate(target, params, positions)?;
        let (now, scale) = (there.objective, there.objective.max(0.0).sqrt());
        let is_within = |a: &[Point], b: &[Point], share: f64| {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| (a - b).norm() < share * scale)
        };
        let is_old_view = |(from, then): &(Vec<Point>, f64)| {
            is_within(from, positions, NEW_VIEW) && (now / then - 1.0).abs() < 0.1
        };
        let centroids: Vec<Point> = there.robots.iter().map(|share| share.centroid).collect();
        if !is_within(&centroids, positions, LEVEL)
            || self.in_vain.as_ref().is_some_and(is_old_view)
        {
            return Ok(None);
        }

        let (mut functional, mut fleet) = (functional.clone(), positions.to_vec());
        let long_steps = Params { proximal_step: 1e3, ..params.clone() };
        // The first step only takes out what the robots are about to gain anyway.
        let mut level = None;
        for _ in 0..STEPS {
            let problem = Problem::new(target, None, &long_steps, &fleet);
            let next: Vec<Point> = fleet
                .iter()
                .enumerate()
                .map(|(robot, &at)| problem.pass(robot, at, &there).0)
                .collect();
            if is_within(&next, &fleet, ENDED) {
                break;
            }
            (there, fleet) = (functional.evaluate(target, params, &next)?, next);
            if there.objective < (1.0 - WORTH) * *level.get_or_insert(there.objective) {
                return Ok(Some(fleet));
            }
        }
        self.in_vain = Some((positions.to_vec(), now));
        Ok(None)
    }
}
