//! Solves one area's problem from coarse to fine, or from its last answer.
//!
//! Each level starts the next: first more robots, then more patches, and last the kernels. The
//! climb ends where more detail would hardly change the cost, as for a fleet far from its target.

use std::sync::Arc;

use super::frozen::Power;
use super::ground::{Ground, Robot};
use super::level::{Level, SCALING};
use super::patches::Patches;
use crate::density::Vector;
use crate::floor::Roadmap;
use crate::transport::{SolveError, sites};

/// The largest relative error of a mass. Among walls the paths' errors are far larger.
const TOLERANCE: f64 = 1e-6;
const WALLED_TOLERANCE: f64 = 1e-4;

/// Each level has this many times the robots or the patches of the one before.
const GROWTH: usize = 4;

/// Patches for each robot, until all robots are in.
const FIRST_PATCHES: usize = 8;

/// Detail is added until an estimate from above of what it would change is this share of the cost.
const PRECISION: f64 = 0.007;

/// With more of the target misplaced than this, a cold start is quicker than a warm one.
const LOST: f64 = 0.3;

/// Iterations after which a warm start gives way to a cold one, a level to the next, and the last
/// level to an error.
const WARM_BUDGET: usize = 20;
const LEVEL_BUDGET: usize = 60;
const LAST_BUDGET: usize = 1000;

/// The problem of the robots that can reach each other.
pub struct Area<'a> {
    pub patches: &'a Patches,
    /// The fewest and the most patches for an answer.
    pub detail: (usize, usize),
    pub roadmap: Option<&'a Arc<Roadmap>>,
    pub power: Power,
    pub offsets: &'a [Vector],
    pub robots: Vec<Robot>,
}

/// An answer, and the number of patches that were asked for.
#[derive(Clone, Debug)]
pub struct Solved {
    pub level: Level,
    wanted: usize,
}

impl Area<'_> {
    fn ground(&self, wanted: usize, robots: Vec<Robot>, offsets: &[Vector]) -> Ground {
        let (patches, roadmap) = (Arc::new(self.patches.pruned(wanted)), self.roadmap.cloned());
        Ground { patches, roadmap, power: self.power, offsets: offsets.to_vec(), robots }
    }

    /// Gives each patch to its nearest robots, whatever their masses.
    pub fn nearest(self, last: Option<Solved>, is_recut: bool) -> Solved {
        if let Some(mut last) = last
            && !is_recut
        {
            last.level.follow(self.robots, false);
            return last;
        }
        let ground = self.ground(self.detail.1, self.robots.clone(), self.offsets);
        Solved {
            level: Level::new(ground, vec![0.0; self.robots.len()], None, 1.0),
            wanted: self.detail.1,
        }
    }

    /// Gives each robot its share. `last` is for the same robots, on other patches if `is_recut`.
    pub fn balanced(
        self,
        last: Option<Solved>,
        is_recut: bool,
        spent: &mut usize,
    ) -> Result<Solved, SolveError> {
        let warm = last.and_then(|Solved { mut level, wanted }| {
            if is_recut {
                let ground = self.ground(wanted, self.robots.clone(), &level.ground.offsets);
                level = Level::new(ground, level.weights, None, 1.0);
            } else {
                level.follow(self.robots.clone(), true);
            }
            let is_of_use =
                level.misplaced() <= LOST && level.converge(Level::is_near, WARM_BUDGET, spent);
            is_of_use.then_some(Solved { level, wanted })
        });
        let mut solved = warm.unwrap_or_else(|| self.cold(self.robots.clone(), spent));
        while let Some(finer) = self.finer(&mut solved) {
            solved = finer;
            solved.level.converge(Level::is_near, LEVEL_BUDGET, spent);
        }
        let tolerance = if self.roadmap.is_some() { WALLED_TOLERANCE } else { TOLERANCE };
        let (level, is_solved) = (&mut solved.level, |level: &Level| level.error() <= tolerance);
        if !level.converge(is_solved, LEVEL_BUDGET, spent) {
            // At high powers, a far-off robot's borders stay sharp until the widths match its cost.
            level.assign((level.cost() / level.scales.width).max(SCALING));
            if !level.converge(is_solved, LAST_BUDGET, spent) {
                return Err(SolveError::NotConverged { error: level.error(), iterations: *spent });
            }
        }
        Ok(solved)
    }

    /// A rough answer for robots without kernels, by way of one for a quarter of them.
    fn cold(&self, robots: Vec<Robot>, spent: &mut usize) -> Solved {
        let wanted = (FIRST_PATCHES * robots.len().max(GROWTH)).min(self.detail.1);
        let ground = self.ground(wanted, robots, &[Vector::zeros()]);
        let (mut weights, mut owners) = (vec![0.0], vec![0; ground.patches.list.len()]);
        if ground.robots.len() > 1 {
            let (leaders, fewer) = thinned(&ground.robots);
            let coarse = self.cold(fewer, spent).level;
            owners =
                coarse.owners(&ground.patches).iter().map(|&it| leaders[it as usize]).collect();
            weights = coarse.weights_for(&ground.robots);
        }
        let mut level = Level::new(ground, weights, Some(&owners), SCALING);
        level.converge(Level::is_near, LEVEL_BUDGET, spent);
        Solved { level, wanted }
    }

    /// About how far kernels would change the cost of a level without them. A robot gains by giving
    /// each patch the point that is nearest to it, and so only as far as its patches pull apart.
    fn kernel_error(&self, Level { ground, assignment, .. }: &Level) -> f64 {
        let spread =
            self.offsets.iter().map(Vector::norm_squared).sum::<f64>() / self.offsets.len() as f64;
        let (mut pulls, mut squares) = (vec![Vector::zeros(); ground.robots.len()], 0.0);
        let mut own_cost = 0.0;
        for portion in &assignment.portions {
            let (robot, patch) =
                (portion.robot as usize, &ground.patches.list[portion.patch as usize]);
            let Some(leg) = ground.known_leg(robot, patch, patch.centre) else { continue };
            let position = ground.robots[robot].position;
            let stiffness = self.power.stiffness(leg.length(position), patch.variance);
            let away = (leg.corner - position).try_normalize(0.0).unwrap_or_default();
            let pull = away * stiffness * leg.length(position);
            pulls[robot] += pull * portion.mass;
            squares += pull.norm_squared() * portion.mass;
            own_cost += stiffness * spread / 2.0 * portion.mass;
        }
        let common = pulls
            .iter()
            .zip(&assignment.masses)
            .map(|(pull, mass)| pull.norm_squared() / mass.max(f64::MIN_POSITIVE));
        own_cost.max((spread * (squares - common.sum::<f64>()).max(0.0)).sqrt())
    }

    /// The start of the next level, if one is needed.
    fn finer(&self, Solved { level, wanted }: &mut Solved) -> Option<Solved> {
        let (ground, (least, most)) = (&level.ground, self.detail);
        if *wanted == most && ground.offsets == self.offsets {
            return None;
        }
        let (allowed, is_finest) = (PRECISION * level.cost(), *wanted == most);
        let has_patches = is_finest || (*wanted >= least && level.scales.patch_error <= allowed);
        if has_patches && self.kernel_error(level) <= allowed {
            return None;
        }
        if !is_finest {
            let wanted = (GROWTH * *wanted).min(most);
            let ground = self.ground(wanted, ground.robots.clone(), &ground.offsets);
            let (weights, owners) = (level.weights.clone(), level.owners(&ground.patches));
            return Some(Solved { level: Level::new(ground, weights, Some(&owners), 1.0), wanted });
        }
        // Each point of a kernel starts level with its robot, on average over that robot's cell.
        let (points, assignment) = (self.offsets.len(), &level.assignment);
        let mut ground = Ground { offsets: self.offsets.to_vec(), ..ground.clone() };
        let mut weights = Vec::from_iter(level.weights.iter().flat_map(|&it| vec![it; points]));
        for portion in &assignment.portions {
            let share = portion.mass / assignment.masses[portion.site as usize];
            for site in (portion.site * points as u32..).take(points) {
                let rise = ground.cost(site, portion.patch as usize) - portion.cost;
                weights[site as usize] += share * rise;
            }
        }
        let owners = level.owners(&ground.patches);
        Some(Solved { level: Level::new(ground, weights, Some(&owners), SCALING), wanted: most })
    }
}

/// The most central of every few neighbours: its number, and itself with the shares of them all.
fn thinned(robots: &[Robot]) -> (Vec<u32>, Vec<Robot>) {
    let places = Vec::from_iter(robots.iter().map(|robot| robot.position.coords));
    let leader = |group: &[usize]| {
        let spread = |a: usize| group.iter().map(|&b| (places[a] - places[b]).norm()).sum::<f64>();
        let central = group.iter().min_by(|&&a, &&b| spread(a).total_cmp(&spread(b)))?;
        let share = group.iter().map(|&robot| robots[robot].share).sum();
        Some((*central as u32, Robot { share, ..robots[*central].clone() }))
    };
    sites::spatial_order(&places).chunks(GROWTH).filter_map(leader).collect()
}
