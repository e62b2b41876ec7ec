//! What a step is taken on.

use super::capacities::Capacities;
use super::domain::Domain;
use crate::density::{Density, Point};
use crate::floor::FloorPlan;
use crate::params::{Objective, Params, Scheme};

/// One step's data.
pub struct Problem<'a> {
    pub target: &'a Density,
    pub params: &'a Params,
    pub positions: &'a [Point],
    pub capacities: Capacities,
    pub domain: Domain,
    /// The step is solved when a pass would move no robot by this many metres.
    pub tolerance: f64,
}

impl<'a> Problem<'a> {
    pub fn new(
        target: &'a Density,
        floor_plan: Option<&FloorPlan>,
        params: &'a Params,
        positions: &'a [Point],
        capacities: &Capacities,
    ) -> Self {
        // Under `lloyd` a robot serves whatever is nearest.
        let is_lloyd = params.objective == Objective::Lloyd;
        let capacities = if is_lloyd { Capacities::default() } else { capacities.clone() };
        let domain = Domain::new(target, floor_plan, params);
        let radius = target.variance().sqrt() * target.layout().resolution;
        // On a grid, a finer tolerance would chase the grid's own errors.
        let tolerance = match &domain {
            Domain::Walled(roadmap) => 0.05 * roadmap.block_size(),
            Domain::Open { .. } if params.cost_exponent != 2.0 => 2e-4 * radius,
            Domain::Open { .. } => 2e-5 * radius,
        };
        Self { target, params, positions, capacities, domain, tolerance }
    }

    /// How far a robot may step alone while the objective stays smooth: halfway to the nearest other.
    ///
    /// Past that, cells change hands. Each robot of a pack would then claim the same far cell.
    pub fn smooth_within(&self, robot: usize) -> f64 {
        if self.params.proximal_scheme == Scheme::Joint {
            return f64::INFINITY;
        }
        let others = self.positions.iter().enumerate().filter(|(other, _)| *other != robot);
        others
            .map(|(_, it)| (it - self.positions[robot]).norm() / 2.0)
            .fold(f64::INFINITY, f64::min)
    }

    /// Whether another robot stands too near for a solved step to tell the two apart.
    ///
    /// Such robots have the same problem, so its minimiser would keep them together for ever.
    /// Their cells differ, though, so the first pass parts them.
    pub fn shares_its_spot(&self, robot: usize) -> bool {
        let is_near = |other: &&Point| (*other - self.positions[robot]).norm() <= self.tolerance;
        self.positions.iter().filter(is_near).count() > 1
    }
}
