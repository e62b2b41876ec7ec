//! Shares every patch among the sites, for given weights.
//!
//! A soft minimum chooses among the points of each robot's kernel, and another among the robots.
//! The two differ in softness, because a kernel's points are much closer together than robots.

use super::ground::Ground;

/// A choice that is worse by this many widths gets nothing.
const CUTOFF: f64 = 8.0;

/// e^−`CUTOFF`, taken from every share so that none jumps at the cutoff.
const AT_CUTOFF: f64 = 3.354_626_279_025_118e-4;

/// Some of a patch, given to a site.
#[derive(Clone, Copy, Debug)]
pub struct Portion {
    pub patch: u32,
    pub site: u32,
    pub mass: f64,
    pub cost: f64,
}

#[derive(Clone, Debug, Default)]
pub struct Assignment {
    pub portions: Vec<Portion>,
    /// Each site's mass.
    pub masses: Vec<f64>,
    /// The mean over the target of the soft minimum of cost less weight.
    pub value: f64,
    /// By how much the soft split within kernels lowers `value`. The same split costs as much
    /// more than a sharp one as `value` is less, so half of this is the error.
    pub kernel_entropy: f64,
    /// How much wider than usual the sharing was.
    pub warmth: f64,
}

/// Turns `values` into shares that sum to one, and returns their soft minimum.
fn soften(values: &mut [f64], width: f64) -> f64 {
    let least = values
        .iter()
        .fold(f64::INFINITY, |least, &value| if value < least { value } else { least });
    let (mut sum, sharpness) = (0.0, 1.0 / width);
    for value in values.iter_mut() {
        let excess = (*value - least) * sharpness;
        *value = if excess == 0.0 {
            1.0
        } else if excess < CUTOFF {
            ((-excess).exp() - AT_CUTOFF) * (1.0 / (1.0 - AT_CUTOFF))
        } else {
            0.0
        };
        sum += *value;
    }
    if sum == 1.0 {
        return least;
    }
    let scale = 1.0 / sum;
    values.iter_mut().for_each(|value| *value *= scale);
    least - width * sum.ln()
}

impl Assignment {
    pub fn update(&mut self, ground: &Ground, weights: &[f64], warmth: f64) {
        let (points, robots) = (ground.offsets.len(), ground.fair_shares.len());
        let heaviest: Vec<f64> = weights
            .chunks(points)
            .map(|kernel| kernel.iter().copied().fold(f64::MIN, f64::max))
            .collect();
        self.portions.clear();
        self.masses.clear();
        self.masses.resize(weights.len(), 0.0);
        (self.value, self.kernel_entropy, self.warmth) = (0.0, 0.0, warmth);

        // The robots in the running for a patch, their offers, and their points' costs and shares.
        let (mut runners, mut offers, mut costs, mut shares) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let most_entropy = (points as f64).ln();
        let (mut bounds, mut odds) = (vec![0.0; robots], Vec::new());
        let rows =
            ground.patches.list.iter().zip(&ground.demands).zip(ground.least_costs.chunks(robots));
        for (index, ((patch, demand), least_costs)) in
            rows.enumerate().filter(|(_, ((_, demand), _))| demand.mass > 0.0)
        {
            let (between, within) = (warmth * demand.between, warmth * demand.within);
            let mut favourite = (0, f64::INFINITY);
            for (robot, (bound, (&least, weight))) in
                bounds.iter_mut().zip(least_costs.iter().zip(&heaviest)).enumerate()
            {
                *bound = f64::from(least) - weight;
                if *bound < favourite.1 {
                    favourite = (robot, *bound);
                }
            }
            runners.clear();
            offers.clear();
            costs.clear();
            shares.clear();
            let mut make_offer = |robot: usize, limit: f64| {
                let Some(leg) = ground.leg(robot, patch) else { return f64::INFINITY };
                let (first, position) = (costs.len(), ground.position(robot));
                costs.extend(ground.offsets.iter().map(|offset| {
                    ground.power.cost(leg.length(position + offset), patch.variance)
                }));
                shares.extend(
                    costs[first..]
                        .iter()
                        .zip(&weights[robot * points..])
                        .map(|(cost, weight)| cost - weight),
                );
                if shares[first..].iter().all(|&value| value >= limit) {
                    costs.truncate(first);
                    shares.truncate(first);
                    return f64::INFINITY;
                }
                let offer = soften(&mut shares[first..], within);
                runners.push(robot);
                offers.push(offer);
                offer
            };
            let limit =
                make_offer(favourite.0, f64::INFINITY) + CUTOFF * between + most_entropy * within;
            for (robot, _) in bounds
                .iter()
                .enumerate()
                .filter(|&(robot, &bound)| bound < limit && robot != favourite.0)
            {
                make_offer(robot, limit);
            }

            odds.clone_from(&offers);
            self.value += demand.mass * soften(&mut odds, between);
            for (runner, &robot) in
                runners.iter().enumerate().filter(|(runner, _)| odds[*runner] > 0.0)
            {
                for point in (0..points).filter(|point| shares[runner * points + point] > 0.0) {
                    let (site, cost) = (robot * points + point, costs[runner * points + point]);
                    let mass = demand.mass * odds[runner] * shares[runner * points + point];
                    self.masses[site] += mass;
                    self.kernel_entropy += mass * (cost - weights[site] - offers[runner]);
                    self.portions.push(Portion {
                        patch: index as u32,
                        site: site as u32,
                        mass,
                        cost,
                    });
                }
            }
        }
    }
}
