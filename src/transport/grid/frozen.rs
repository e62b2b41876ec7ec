//! One robot's cost as a function of its position, with the transport plan held fixed.

use crate::density::{Point, Vector};
use crate::floor::{Leg, Roadmap};

/// The ground cost f(r) = rᵖ, averaged over a patch.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Power(pub f64);

impl Power {
    /// Exact for p = 2, and right to second order in the patch's size for other powers.
    #[inline]
    pub fn cost(self, length: f64, variance: f64) -> f64 {
        let square = length * length + self.0 / 2.0 * variance;
        if self.0 == 2.0 { square } else { square.powf(self.0 / 2.0) }
    }

    /// The least cost of a path that is known to be no shorter than `length`.
    #[inline]
    pub fn least(self, length: f64) -> f64 {
        self.cost(if length > 0.0 { length } else { 0.0 }, 0.0)
    }

    /// The cost's derivative in the length, over that length.
    pub fn stiffness(self, length: f64, variance: f64) -> f64 {
        self.0 * self.cost(length, variance)
            / (length * length + self.0 / 2.0 * variance).max(f64::MIN_POSITIVE)
    }
}

/// A new load is compared with this many of the last, which lie nearest to it.
const RECENT: usize = 32;

/// Mass carried along one path.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Load {
    mass: f64,
    leg: Leg,
    variance: f64,
    power: Power,
}

/// A convex function of the robot's position. It bounds the objective from above.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct FrozenCost {
    power: Power,
    loads: Vec<Load>,
    /// Among walls, the cell: each patch's mass, centre and node.
    pub(super) cell: Vec<(f64, Point, usize)>,
}

/// The value and gradient of the loads' cost, and a typical curvature.
fn measure<'a>(loads: impl Iterator<Item = &'a Load>, at: Point) -> (f64, Vector, f64) {
    let (mut value, mut gradient, mut curvature) = (0.0, Vector::zeros(), 0.0);
    for &Load { mass, leg, variance, power } in loads {
        let away = at - leg.corner;
        let length = away.norm() + leg.rest;
        let stiffness = mass * power.stiffness(length, variance);
        value += mass * power.cost(length, variance);
        gradient += away * (stiffness * length / away.norm().max(1e-12));
        curvature += stiffness * power.0 / 2.0;
    }
    (value, gradient, curvature)
}

impl FrozenCost {
    pub(super) fn new(power: Power) -> Self {
        Self { power, loads: Vec::new(), cell: Vec::new() }
    }

    /// Under the squared distance, straight paths add up to one load, as do those by one corner.
    pub(super) fn add(&mut self, mass: f64, leg: Leg, variance: f64) {
        let power = self.power;
        let joins =
            |load: &&mut Load| load.leg.rest + leg.rest == 0.0 || load.leg.corner == leg.corner;
        let mut recent = self.loads.iter_mut().rev().take(if power.0 == 2.0 { RECENT } else { 0 });
        let Some(load) = recent.find(joins) else {
            return self.loads.push(Load { mass, leg, variance, power });
        };
        load.mass += mass;
        let (part, aside, onward) =
            (mass / load.mass, leg.corner - load.leg.corner, leg.rest - load.leg.rest);
        let apart = aside.norm_squared() + onward * onward;
        load.variance += part * (variance - load.variance + (1.0 - part) * apart);
        load.leg =
            Leg { corner: load.leg.corner + aside * part, rest: load.leg.rest + onward * part };
    }

    /// The cost of the same cell along the paths from `point`, without a kernel.
    pub fn seen_from(&self, point: Point, roadmap: &Roadmap) -> Option<Self> {
        let (mut paths, mut cost) =
            (roadmap.known_paths(roadmap.root_for(point)?), Self::new(self.power));
        for &(mass, centre, node) in &self.cell {
            roadmap.explore(&mut paths, node, |_| true);
            cost.add(mass, paths.leg(roadmap, node, centre)?, 0.0);
        }
        Some(cost)
    }

    /// Among walls, the point of the cell that is nearest to `point` in a straight line.
    pub fn nearest(&self, point: Point) -> Option<Point> {
        let centres = self.cell.iter().map(|it| it.1);
        centres.min_by(|a, b| (a - point).norm_squared().total_cmp(&(b - point).norm_squared()))
    }

    /// The value, gradient and a typical curvature.
    pub fn at(&self, point: Point) -> (f64, Vector, f64) {
        measure(self.loads.iter(), point)
    }

    /// From `start`, the minimiser of this cost plus `weight` times the squared length of `tether`.
    pub fn minimise(&self, start: Point, tether: Leg, weight: f64, tolerance: f64) -> Point {
        let tether = Load { mass: weight, leg: tether, variance: 0.0, power: Power(2.0) };
        let at = |point| measure(self.loads.iter().chain([&tether]), point);
        let (mut point, (mut value, mut gradient, mut curvature)) = (start, at(start));
        // Barzilai–Borwein descent, with few iterations: the cost is not smooth at a path's corner.
        for _ in 0..40 {
            let step = -gradient / curvature;
            if curvature <= 0.0 || step.norm() <= tolerance {
                break;
            }
            let (new_value, new_gradient, _) = at(point + step);
            let secant = (new_gradient - gradient).dot(&step) / step.norm_squared();
            if new_value < value {
                (point, value, gradient, curvature) =
                    (point + step, new_value, new_gradient, secant.max(curvature / 4.0));
            } else {
                curvature = secant.max(2.0 * curvature);
            }
        }
        point
    }
}
