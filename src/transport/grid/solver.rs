//! Divides a target among robots on the grid, and keeps what the next problem can start from.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::frozen::{FrozenCost, Power};
use super::ground::Robot;
use super::level::Level;
use super::multiscale::{Area, Solved};
use super::patches::{Cut, Patches};
use crate::density::{Density, Fingerprint, Point, Polygon, Vector};
use crate::floor::{Leg, Roadmap};
use crate::transport::{Partition, SolveError, sites};

/// Each robot of a packed fleet may need paths across the whole floor.
const MAX_ROBOTS: usize = 4000;
const MAX_SITES: usize = 30_000;

/// The patches at the finest level: for each robot, and for each point of its kernel.
const PATCHES_A_ROBOT: usize = 64;
const PATCHES_A_SITE: usize = 8;

/// The fewest patches. Among walls the paths' errors are the larger, so more would gain nothing.
const LEAST_PATCHES: usize = 4000;
const LEAST_WALLED_PATCHES: usize = 800;

/// Robots nearer than this share of the target's radius are parted, to give each a cell of its own.
const SAME_SPOT: f64 = 1e-3;

/// The same among walls, in blocks. Regularisation gives nearer robots the same gradient, so at a
/// corner they might never separate.
const WALLED_SAME_SPOT: f64 = 0.3;

pub struct GridProblem<'a> {
    pub density: &'a Density,
    /// `None` on open ground.
    pub roadmap: Option<&'a Arc<Roadmap>>,
    pub exponent: f64,
    pub positions: &'a [Point],
    /// Every robot's sites, relative to its position.
    pub offsets: &'a [Vector],
    /// Each robot's mass, relative to the others'.
    pub capacities: &'a [f64],
    /// Whether robots get those masses, or each whatever is nearest.
    pub is_balanced: bool,
}

pub struct GridPartition {
    /// Robot by robot.
    pub parts: Partition,
    pub frozen: Vec<FrozenCost>,
    /// The share of the target that no robot can reach, which is left out.
    pub unreachable: f64,
}

/// All that a cut depends on.
#[derive(Clone, Debug)]
struct CutKey {
    density: Fingerprint,
    roadmap: Option<Arc<Roadmap>>,
    /// The number of each area that has robots, and the patches for it.
    wanted: Vec<(usize, usize)>,
}

impl PartialEq for CutKey {
    fn eq(&self, other: &Self) -> bool {
        let roadmap = |key: &Self| key.roadmap.as_ref().map(Arc::as_ptr);
        self.density == other.density
            && roadmap(self) == roadmap(other)
            && self.wanted == other.wanted
    }
}

#[derive(Clone, Debug, Default)]
pub struct GridSolver {
    cut: Option<(CutKey, Arc<Cut>)>,
    /// The exponent, the offsets and `is_balanced` of the last problem.
    objective: (f64, Vec<Vector>, bool),
    /// For each area of the cut, its robots, and its answer if it has any mass.
    areas: Vec<(Vec<usize>, Option<Solved>)>,
}

impl GridSolver {
    pub fn solve(&mut self, problem: &GridProblem) -> Result<GridPartition, SolveError> {
        let mut last = std::mem::take(&mut self.areas);
        let objective = (problem.exponent, problem.offsets.to_vec(), problem.is_balanced);
        if std::mem::replace(&mut self.objective, objective) != self.objective {
            last.clear();
        }
        let positions = parted(problem)?;
        let teams = teams(problem, &positions)?;
        let least = if problem.roadmap.is_some() { LEAST_WALLED_PATCHES } else { LEAST_PATCHES };
        let each = PATCHES_A_ROBOT.max(PATCHES_A_SITE * problem.offsets.len());
        let most = |robots: usize| least.max(each * robots);
        let key = CutKey {
            density: problem.density.fingerprint(),
            roadmap: problem.roadmap.cloned(),
            wanted: teams.iter().map(|(&area, team)| (area, most(team.len()))).collect(),
        };
        self.cut.take_if(|(was, _)| *was != key);
        let is_recut = self.cut.is_none();
        let (_, cut) = self.cut.get_or_insert_with(|| {
            let cut = Cut::new(problem.density, key.roadmap.as_deref(), &key.wanted);
            (key, Arc::new(cut))
        });
        let total: f64 = cut.areas.iter().map(|area| area.0).sum();
        if total == 0.0 {
            let remedy = "check the floor plan and the robots' positions";
            return Err(SolveError::Input(format!("{}: {remedy}", crate::transport::OUT_OF_REACH)));
        }

        let zeros = vec![0.0; positions.len()];
        let mut partition = GridPartition {
            frozen: vec![FrozenCost::new(Power(problem.exponent)); positions.len()],
            parts: Partition { masses: zeros, centroids: positions, ..Partition::default() },
            unreachable: if problem.roadmap.is_some() { (1.0 - total).max(0.0) } else { 0.0 },
        };
        // Two teams that swap areas leave the cut as it is, but not their own patches.
        let firsts = teams.values().map(|team| team[0].0);
        let is_recut = is_recut || !firsts.eq(last.iter().map(|(members, _)| members[0]));
        for (team, (mass, patches)) in teams.into_values().zip(&cut.areas) {
            let (members, robots): (Vec<usize>, Vec<Robot>) = team.into_iter().unzip();
            let last = last.iter_mut().find(|it| it.0 == members).and_then(|it| it.1.take());
            if *mass == 0.0 {
                self.areas.push((members, None));
                continue;
            }
            let (detail, power) = ((least, most(robots.len())), Power(problem.exponent));
            let (roadmap, offsets) = (problem.roadmap, problem.offsets);
            let area = Area { patches, detail, roadmap, power, offsets, robots };
            let parts = &mut partition.parts;
            let solved = if problem.is_balanced {
                let solved = area.balanced(last, is_recut, &mut parts.iterations)?;
                parts.mass_error = parts.mass_error.max(solved.level.error());
                solved
            } else {
                area.nearest(last, is_recut)
            };
            partition.add(&solved.level, &members, mass / total);
            self.areas.push((members, Some(solved)));
        }
        Ok(partition)
    }

    /// For each robot, or `only` for one, the finest patches that it won in the last answer.
    pub fn cells(&self, only: Option<usize>) -> Vec<Vec<Polygon>> {
        let Some((_, cut)) = self.cut.as_ref().filter(|it| it.1.areas.len() == self.areas.len())
        else {
            return Vec::new();
        };
        let mut labels = Vec::new();
        for ((members, solved), (_, patches)) in self.areas.iter().zip(&cut.areas) {
            if let Some(solved) = solved {
                let is_drawn = |robot: u32| only.is_none_or(|it| it == members[robot as usize]);
                let owners = owners(&solved.level, patches, is_drawn);
                labels.extend(owners.into_iter().map(|it| members[it]));
            }
        }
        cut.mosaic.cells(self.areas.iter().map(|area| area.0.len()).sum(), &labels, only)
    }
}

impl GridPartition {
    /// Adds the answer for an area that has the share `weight` of all the mass that robots reach.
    fn add(&mut self, level: &Level, members: &[usize], weight: f64) {
        let (ground, parts) = (&level.ground, &mut self.parts);
        let mut moments = vec![Vector::zeros(); members.len()];
        parts.cost += weight * level.cost();
        for portions in level.assignment.by_robot() {
            let (robot, patch) =
                (portions[0].robot as usize, &ground.patches.list[portions[0].patch as usize]);
            let (position, leg) =
                (ground.robots[robot].position, ground.known_leg(robot, patch, patch.centre));
            if ground.roadmap.is_some() {
                let mass = weight * portions.iter().map(|it| it.mass).sum::<f64>();
                self.frozen[members[robot]].cell.push((mass, patch.centre, patch.node));
            }
            for portion in portions {
                let mass = weight * portion.mass;
                parts.masses[members[robot]] += mass;
                moments[robot] += (patch.centre - position) * mass;
                if let Some(leg) = leg {
                    // Moving the corner back by the site's offset makes it a path from the robot.
                    let corner = leg.corner - (ground.site(portion.site).1 - position);
                    self.frozen[members[robot]].add(mass, Leg { corner, ..leg }, patch.variance);
                }
            }
        }
        for (&robot, moment) in members.iter().zip(moments) {
            parts.centroids[robot] += moment / parts.masses[robot].max(f64::MIN_POSITIVE);
        }
    }
}

/// The robot that wins each patch of `whole`, of those that share the level's patch around it.
/// Borders between robots that are not drawn stay as coarse as the level.
fn owners(level: &Level, whole: &Patches, is_drawn: impl Fn(u32) -> bool) -> Vec<usize> {
    let (ground, mut owners) = (&level.ground, vec![0; whole.list.len()]);
    for portions in level.assignment.portions.chunk_by(|a, b| a.patch == b.patch) {
        let patch = &ground.patches.list[portions[0].patch as usize];
        owners[patch.whole.clone()].fill(portions[0].robot as usize);
        let is_shared = portions[0].robot != portions[portions.len() - 1].robot;
        if !(is_shared && portions.iter().any(|it| is_drawn(it.robot))) {
            continue;
        }
        for leaf in patch.whole.clone().filter(|&leaf| whole.is_leaf(leaf)) {
            let bids = portions.iter().filter_map(|portion| {
                let (robot, start) = ground.site(portion.site);
                let length = ground.known_leg(robot, patch, whole.list[leaf].centre)?.length(start);
                Some((ground.power.cost(length, 0.0) - level.weights[portion.site as usize], robot))
            });
            owners[leaf] = bids.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |bid| bid.1);
        }
    }
    owners
}

/// The robots of each connected area, with their numbers in the fleet.
fn teams(
    problem: &GridProblem,
    positions: &[Point],
) -> Result<BTreeMap<usize, Vec<(usize, Robot)>>, SolveError> {
    let mut teams: BTreeMap<usize, Vec<(usize, Robot)>> = BTreeMap::new();
    for (index, (&position, &share)) in positions.iter().zip(problem.capacities).enumerate() {
        let (mut robot, mut area) = (Robot { position, share, paths: None }, 0);
        if let Some(roadmap) = problem.roadmap {
            let too_narrow = "the robot fits nowhere on the floor plan: check safety.radius";
            let root =
                roadmap.root_for(position).ok_or_else(|| SolveError::Input(too_narrow.into()))?;
            let offset = (roadmap.node(root).0 - position).norm();
            (robot.paths, area) = (Some((roadmap.known_paths(root), offset)), roadmap.node(root).1);
        }
        teams.entry(area).or_default().push((index, robot));
    }
    for team in teams.values_mut() {
        let total: f64 = team.iter().map(|(_, robot)| robot.share).sum();
        team.iter_mut().for_each(|(_, robot)| robot.share /= total);
    }
    Ok(teams)
}

/// The checked positions, with robots on one spot moved apart.
fn parted(problem: &GridProblem) -> Result<Vec<Point>, SolveError> {
    let (robots, points) = (problem.positions.len(), problem.offsets.len());
    if robots > MAX_ROBOTS || robots * points > MAX_SITES {
        return Err(SolveError::Input(format!(
            "{robots} robots of {points} points each are too many with a floor plan or a cost_exponent other than 2: \
             use at most {MAX_ROBOTS} robots and {MAX_SITES} points in all"
        )));
    }
    let (window, exact) =
        (problem.density.window(), sites::centred(problem.density, problem.positions)?);
    let mut apart = exact.clone();
    let reach = match problem.roadmap {
        Some(roadmap) => WALLED_SAME_SPOT * roadmap.block_size() / window.resolution,
        None => SAME_SPOT * problem.density.variance().sqrt(),
    };
    sites::separate(&mut apart, reach / sites::SAME_SPOT);
    let shifts = apart
        .iter()
        .zip(&exact)
        .map(|(apart, exact)| window.origin.rotation() * (apart - exact) * window.resolution);
    let shifted = |(&position, shift): (&Point, Vector)| match problem.roadmap {
        Some(roadmap) if shift != Vector::zeros() => roadmap.advance(position, position + shift),
        _ => position + shift,
    };
    Ok(problem.positions.iter().zip(shifts).map(shifted).collect())
}
