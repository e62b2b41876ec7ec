//! Damped Newton on the heights of a power diagram (Kitagawa, Mérigot and Thibert, 2019).
//!
//! Their method needs a connected support and no cell without mass. A uniform floor, mixed into
//! the target and faded out as the cells find their mass, gives both.

use super::SolveError;
use super::diagram::Diagram;
use super::laplacian::{Laplacian, Link, dot};
use super::start::{NO_AREA, revive};
use crate::density::{Density, Vector};

pub fn knob(name: &str, default: f64) -> f64 {
    static K: std::sync::LazyLock<std::collections::HashMap<String, f64>> =
        std::sync::LazyLock::new(|| {
            std::env::vars()
                .filter_map(|(k, v)| Some((k.strip_prefix("K_")?.to_owned(), v.parse().ok()?)))
                .collect()
        });
    if K.is_empty() {
        return default;
    }
    K.get(name).copied().unwrap_or(default)
}

#[derive(Clone, Debug, Default)]
pub struct Newton {
    laplacian: Laplacian,
    links: Vec<Link>,
    heights: Vec<f64>,
    surplus: Vec<f64>,
    direction: Vec<f64>,
}

/// What a solve is to reach, and what it may spend.
#[derive(Clone, Copy)]
pub struct Goal<'a> {
    pub density: &'a Density,
    pub masses: &'a [f64],
    pub tolerance: f64,
    pub iterations: usize,
}

impl Goal<'_> {
    /// Each cell's mass over its goal, with the share `floor` of the target spread evenly.
    fn ratios(&self, diagram: &Diagram, floor: f64) -> impl Iterator<Item = f64> {
        let blended = diagram
            .masses
            .iter()
            .zip(&diagram.areas)
            .map(move |(mass, area)| mass + floor * (area - mass));
        blended.zip(self.masses).map(|(mass, goal)| mass / goal)
    }

    fn least_ratio(&self, diagram: &Diagram, floor: f64) -> f64 {
        self.ratios(diagram, floor)
            .fold(f64::MAX, |least, ratio| if ratio >= least { least } else { ratio })
    }

    /// The largest relative error of a mass, or infinity if one is not a number.
    pub fn error(&self, diagram: &Diagram, floor: f64) -> f64 {
        let errors = self
            .ratios(diagram, floor)
            .map(|ratio| if ratio.is_nan() { f64::INFINITY } else { (ratio - 1.0).abs() });
        errors.fold(0.0, |worst, error| if error > worst { error } else { worst })
    }

    fn surplus(&self, diagram: &Diagram, floor: f64, surplus: &mut Vec<f64>) {
        surplus.clear();
        surplus.extend(
            self.ratios(diagram, floor).zip(self.masses).map(|(ratio, goal)| (ratio - 1.0) * goal),
        );
    }
}

impl Newton {
    /// Replaces `direction`, a surplus of mass, by the change of heights that sheds it.
    fn shed(&mut self, density: &Density, diagram: &Diagram, floor: f64, accuracy: f64) {
        self.link(density, diagram, floor);
        self.laplacian.solve(&self.links, &mut self.direction, accuracy);
    }

    /// The mass that crosses each edge per unit of difference in height.
    fn link(&mut self, density: &Density, diagram: &Diagram, floor: f64) {
        let per_length = floor / density.extent().product();
        self.links.clear();
        self.links.extend(diagram.inner_edges().map(|(left, right, edge)| {
            let swept =
                (1.0 - floor) * edge.flux.line_mass.max(0.0) + per_length * edge.flux.length;
            (left as u32, right as u32, swept / (diagram.site(left) - diagram.site(right)).norm())
        }));
    }

    /// The heights that keep a solved diagram's masses, to first order, when its sites move.
    pub fn predict(&mut self, goal: Goal, diagram: &Diagram, moved: &[Vector]) -> Vec<f64> {
        self.link(goal.density, diagram, 1e-6);
        goal.surplus(diagram, 0.0, &mut self.direction);
        for ((left, right, edge), link) in diagram.inner_edges().zip(&self.links) {
            let relative_move =
                (moved[left] - diagram.site(left)) - (moved[right] - diagram.site(right));
            let gained = link.2 * (edge.flux.middle - goal.density.mean()).dot(&relative_move);
            self.direction[left] += gained;
            self.direction[right] -= gained;
        }
        self.laplacian.solve(&self.links, &mut self.direction, 1e-3);
        diagram.heights().zip(&self.direction).map(|(height, change)| height + change).collect()
    }

    /// Iterates from the diagram's heights, adding to the count in `spent`.
    pub fn converge(
        &mut self,
        goal: Goal,
        diagram: &mut Diagram,
        mut floor: f64,
        spent: &mut usize,
    ) -> Result<(), SolveError> {
        let mut step: f64 = 1.0;
        for iteration in 0.. {
            let error = goal.error(diagram, 0.0);
            if error <= goal.tolerance {
                break;
            }
            if iteration == goal.iterations || step == 0.0 {
                return Err(SolveError::NotConverged { error, iterations: *spent });
            }
            *spent += 1;
            if goal.least_ratio(diagram, 0.0) >= knob("drop", 0.1) {
                floor = 0.0;
            } else if floor > 0.0 && goal.least_ratio(diagram, floor) > knob("stage", 0.4) {
                floor *= knob("fade", 0.25);
            } else if floor == 0.0 && goal.least_ratio(diagram, 0.0) < knob("need", 1e-3) {
                floor = knob("floor", 0.1);
            }
            goal.surplus(diagram, floor, &mut self.surplus);
            // A floor in the Jacobian alone keeps steps across empty ground in proportion.
            let stiffness = floor
                .max(knob("lm", 1.0) * self.surplus.iter().map(|s| s.abs()).fold(0.0, f64::max))
                .min(1.0);
            self.direction.clone_from(&self.surplus);
            self.shed(
                goal.density,
                diagram,
                stiffness,
                (0.1 * error).max(0.3 * goal.tolerance / error).min(0.05),
            );
            step = self.search(goal, diagram, floor, (knob("grow", 4.0) * step).min(1.0));
            if knob("trace", 0.0) > 0.0 {
                eprintln!(
                    "{iteration} err {error:.2e} floor {floor:.1e} step {step:.2e} least {:.2e}",
                    goal.least_ratio(diagram, floor)
                );
            }
        }
        Ok(())
    }

    /// Shortens the step until no cell starves and it makes progress. Returns its length, or zero.
    fn search(&mut self, goal: Goal, diagram: &mut Diagram, floor: f64, mut step: f64) -> f64 {
        self.heights.clear();
        self.heights.extend(diagram.heights());
        let least = knob("starve", 0.25) * goal.least_ratio(diagram, floor).min(1.0);
        let norm = dot(&self.surplus, &self.surplus).sqrt();
        let slope = dot(&self.surplus, &self.direction);
        while step > 1e-12 {
            diagram.measure(goal.density, |site| self.heights[site] + step * self.direction[site]);
            let alive = revive(
                goal.density,
                diagram,
                knob("rounds", 0.0) as usize,
                knob("most", 64.0) as usize,
            );
            if alive
                && diagram.areas.iter().all(|&area| area > NO_AREA)
                && goal.least_ratio(diagram, floor) >= least
            {
                goal.surplus(diagram, floor, &mut self.surplus);
                // The dual is concave: while its slope is positive, it has risen all the way.
                let closer = dot(&self.surplus, &self.surplus).sqrt() <= (1.0 - step / 4.0) * norm;
                if closer || dot(&self.surplus, &self.direction) >= -knob("over", 0.0) * slope {
                    return step;
                }
            }
            step /= 2.0;
        }
        0.0
    }
}
