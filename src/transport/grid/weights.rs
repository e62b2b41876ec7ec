//! Finds the weights that give every site its mass: Newton's method within a trust region, on a
//! sharing that starts wide and is narrowed.

use std::borrow::Cow;

use super::assignment::Assignment;
use super::exchange::{links, losses};
use super::ground::Ground;
use crate::transport::laplacian::{Laplacian, dot};

const TOLERANCE: f64 = 1e-6;

/// The sharing is narrowed by this factor at each stage.
const COOLING: f64 = 4.0;

/// One way to the answer.
struct Attempt {
    iterations: usize,
    /// A stage ends when every mass is within this share of its goal.
    roughly: f64,
    /// Wide sharing gives each patch to most sites, which is costly, so it may use fewer patches.
    is_thinned: bool,
}

const WARM: Attempt = Attempt { iterations: 30, roughly: 0.3, is_thinned: false };
const QUICK: Attempt = Attempt { iterations: 150, roughly: 0.3, is_thinned: true };

/// At high powers, a far-off robot's borders stay sharp at any width and need every patch.
const THOROUGH: Attempt = Attempt { iterations: 1000, roughly: 0.1, is_thinned: false };

impl Attempt {
    fn stage<'a>(&self, ground: &'a Ground, warmth: f64) -> Cow<'a, Ground> {
        if self.is_thinned && warmth > 1.0 {
            Cow::Owned(ground.thinned(warmth))
        } else {
            Cow::Borrowed(ground)
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Weights {
    pub values: Vec<f64>,
    pub assignment: Assignment,
    goals: Vec<f64>,
    laplacian: Laplacian,
}

impl Weights {
    /// The dual objective: the transport cost, once the masses are right.
    fn dual(&self) -> f64 {
        self.assignment.value + dot(&self.goals, &self.values)
    }

    /// The transport cost, less the lowering that the soft split of each kernel causes.
    pub fn cost(&self) -> f64 {
        self.dual() + self.assignment.kernel_entropy / 2.0
    }

    fn lack(&self) -> Vec<f64> {
        self.goals.iter().zip(&self.assignment.masses).map(|(goal, mass)| goal - mass).collect()
    }

    /// The largest relative error of a mass.
    pub fn error(&self) -> f64 {
        let wanted =
            self.assignment.masses.iter().zip(&self.goals).filter(|(_, goal)| **goal > 0.0);
        wanted.map(|(mass, goal)| (mass / goal - 1.0).abs()).max_by(f64::total_cmp).unwrap_or(0.0)
    }

    /// Gives each patch to its nearest robots, whatever their masses.
    pub fn assign_nearest(&mut self, ground: &Ground) {
        self.values = vec![0.0; ground.fair_shares.len() * ground.offsets.len()];
        self.assignment.update(ground, &self.values, 1.0);
        self.goals.clone_from(&self.assignment.masses);
    }

    /// After robots have moved, starts from the weights that keep the masses to first order.
    pub fn solve_warm(&mut self, ground: &Ground, spent: &mut usize) -> bool {
        let mut change = losses(&self.assignment, ground);
        if !change.iter().all(|loss| loss.is_finite()) {
            return false;
        }
        // Just enough to hold a site that shares no patch.
        let leaks = vec![1e-7 / (change.len() as f64 * typical_width(ground)); change.len()];
        self.laplacian.solve_leaky(&links(&self.assignment, ground), &leaks, &mut change);
        self.values.iter_mut().zip(change).for_each(|(weight, change)| *weight += change);
        self.converge(ground, 1.0, &WARM, spent)
    }

    pub fn solve_cold(&mut self, ground: &Ground, spent: &mut usize) -> bool {
        // Each site starts from its mean cost, so that a far-off robot starts level with the rest.
        let (points, robots) = (ground.offsets.len(), ground.fair_shares.len());
        let mut spread: f64 = 0.0;
        let mut start = Vec::new();
        for site in 0..robots * points {
            let costs = ground
                .demands
                .iter()
                .enumerate()
                .map(|(patch, demand)| (demand.mass, ground.cost(site, patch)));
            let reached: Vec<(f64, f64)> = costs.filter(|(_, cost)| cost.is_finite()).collect();
            let mass = reached.iter().map(|part| part.0).sum::<f64>().max(f64::MIN_POSITIVE);
            let mean = reached.iter().map(|(mass, cost)| mass * cost).sum::<f64>() / mass;
            spread = spread.max(
                reached.iter().map(|(mass, cost)| mass * (cost - mean).abs()).sum::<f64>() / mass,
            );
            start.push(mean);
        }
        let stages = (0.1 * spread / typical_width(ground)).log(COOLING).ceil().clamp(0.0, 30.0);
        [QUICK, THOROUGH].iter().any(|attempt| {
            self.values.clone_from(&start);
            self.converge(ground, COOLING.powf(stages), attempt, spent)
        })
    }

    fn converge(
        &mut self,
        ground: &Ground,
        mut warmth: f64,
        attempt: &Attempt,
        spent: &mut usize,
    ) -> bool {
        let points = ground.offsets.len();
        self.goals = ground
            .fair_shares
            .iter()
            .flat_map(|share| vec![share / points as f64; points])
            .collect();
        let mut radii = vec![8.0 * warmth * typical_width(ground); self.goals.len()];
        let mut trial = Self { goals: self.goals.clone(), ..Self::default() };
        let mut stage = attempt.stage(ground, warmth);
        self.assignment.update(&stage, &self.values, warmth);
        for _ in 0..attempt.iterations {
            while warmth > 1.0 && self.error() <= attempt.roughly {
                warmth = (warmth / COOLING).max(1.0);
                stage = attempt.stage(ground, warmth);
                self.assignment.update(&stage, &self.values, warmth);
            }
            if self.error() <= TOLERANCE {
                return true;
            }
            *spent += 1;
            let lack = self.lack();
            // By the maximum principle, a leak in proportion to the lack keeps the step in the radius.
            let leaks: Vec<f64> =
                lack.iter().zip(&radii).map(|(lack, radius)| lack.abs() / radius).collect();
            let mut step = lack.clone();
            self.laplacian.solve_leaky(&links(&self.assignment, &stage), &leaks, &mut step);
            trial.values =
                self.values.iter().zip(&step).map(|(weight, change)| weight + change).collect();
            trial.assignment.update(&stage, &trial.values, warmth);

            let gain = (trial.dual() - self.dual()) / dot(&lack, &step);
            // Near the answer the gain is lost in rounding. But the dual is concave, so it has
            // risen if it is still rising; and the error tells too.
            let left = trial.lack();
            let is_accepted = gain > 0.05
                || dot(&left, &step) >= 0.0
                || (self.error() < 0.1 && trial.error() < 0.5 * self.error());
            // Each site has a radius of its own, as a far-off robot's costs dwarf a kernel's.
            let is_blamed = |site: usize| left[site] / lack[site] < -0.5;
            let none_blamed = !(0..lack.len()).any(is_blamed);
            for (site, radius) in radii.iter_mut().enumerate() {
                *radius *= match (is_accepted, is_blamed(site)) {
                    (true, false) => 2.5,
                    (true, true) => 0.5,
                    (false, false) if !none_blamed => 0.8,
                    (false, _) => 0.2,
                };
            }
            if is_accepted {
                std::mem::swap(&mut self.values, &mut trial.values);
                std::mem::swap(&mut self.assignment, &mut trial.assignment);
            } else {
                let longest = step.iter().fold(0.0, |longest, change| change.abs().max(longest));
                radii.iter_mut().for_each(|radius| *radius = radius.min(2.0 * longest));
            }
        }
        false
    }
}

fn typical_width(ground: &Ground) -> f64 {
    ground.demands.iter().map(|demand| demand.mass * demand.between).sum()
}
