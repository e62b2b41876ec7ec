//! What unseen ground counts for.

use std::collections::{BTreeMap, BTreeSet};

use super::area::Lattice;
use super::process::{Belief, PRIOR_VARIANCE};
use crate::density::Point;
use crate::params::{Objective, Params};
use crate::time::{Time, between};

/// Between patches, what unseen ground counts for at an optimism of 1: about a field's mean.
const HOPE: f64 = 0.1;

/// A lookout is out of reach if it is not read in the time of this many drives round the area.
const PATIENCE: f64 = 1.0;

/// Under `lloyd` one robot serves a lookout together with its own cell, and goes to their common
/// centroid. So the lookout must outweigh that cell.
const LLOYD_SHARES: f64 = 10.0;

/// What a pixel may hold beyond its mean. A robot with a patch sensor sees it by driving near.
pub fn hope(belief: &Belief, params: &Params) -> f64 {
    params.sensing_optimism * HOPE * belief.variance / PRIOR_VARIANCE
}

/// Gathers what unseen ground may hold into lookouts: small discs of one robot's share each.
///
/// A robot drives to the centroid of its share. If the hope lay where it belongs, that centroid
/// would soon be on the robot's own track, with unseen ground all around that a point sensor
/// never reads. A lookout takes the robot onto that ground, and is gone once it has been read.
#[derive(Clone, Debug)]
pub struct Lookouts {
    pixels: Lattice,
    radius: f64,
    /// The pixel of each, and when the fleet set off for it. One that is disabled has not tried.
    standing: BTreeMap<usize, Option<Time>>,
    /// Where the robots were when one had last moved.
    robots: Vec<Point>,
    out_of_reach: BTreeSet<usize>,
}

impl Lookouts {
    pub fn new(pixels: Lattice, length: f64) -> Self {
        let (standing, out_of_reach) = Default::default();
        Self { pixels, radius: length / 2.0, standing, robots: Vec::new(), out_of_reach }
    }

    /// Chooses them anew. `is_open` says whether the floor plan lets a robot get to a pixel.
    pub fn choose(
        &mut self,
        now: Time,
        beliefs: &[Belief],
        known: f64,
        robots: &[Point],
        is_open: impl Fn(usize) -> bool,
        params: &Params,
    ) {
        self.give_up(now, robots, params);
        let doubt = |index: usize| beliefs[index].variance / PRIOR_VARIANCE;
        // By default, ground is unseen while a third of the prior variance is left.
        let zeal = 1.0 + 2.0 * params.sensing_optimism;
        let is_unseen = |&index: &usize| {
            zeal * doubt(index) > 1.0 && is_open(index) && !self.out_of_reach.contains(&index)
        };
        // Even the least of it may hold the full scale, and gets as many robots as that would.
        let hoped = zeal * (0..beliefs.len()).filter(is_unseen).map(doubt).sum::<f64>();
        let wanted = (robots.len() as f64 * (hoped / (hoped + known))).ceil() as usize;

        let place = |index: usize| self.pixels.centre(index);
        let mut chosen = self.standing.clone();
        chosen.retain(|index, _| is_unseen(index));
        while chosen.len() > wanted {
            chosen.pop_last();
        }
        let nearest = |among: &[Point], index: usize| {
            let metres = among.iter().map(|robot| (robot - place(index)).norm());
            metres.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
        };
        let clash = |a: usize, b: usize| {
            // Under `lloyd`, a robot with two would stop between them.
            (place(a) - place(b)).norm() < 4.0 * self.radius
                || (params.objective == Objective::Lloyd
                    && nearest(robots, a).0 == nearest(robots, b).0)
        };
        let open = Vec::from_iter(self.candidates().filter(is_unseen));
        while chosen.len() < wanted {
            let mut free = robots.to_vec();
            chosen.keys().for_each(|&taken| _ = free.remove(nearest(&free, taken).0));
            // As on a patrol, the next stop is the one that gains most for the way there.
            let worth = |index: usize| doubt(index) / (nearest(&free, index).1 + 4.0 * self.radius);
            let apart = open.iter().filter(|&&it| !chosen.keys().any(|&other| clash(it, other)));
            let best = apart.map(|&it| (it, worth(it))).max_by(|a, b| a.1.total_cmp(&b.1));
            let Some((best, _)) = best else { break };
            chosen.insert(best, None);
        }
        self.standing = chosen;
    }

    /// Writes off the ground around each lookout that the fleet has long been trying to reach.
    fn give_up(&mut self, now: Time, robots: &[Point], params: &Params) {
        let has_moved = robots.iter().zip(&self.robots).any(|(a, b)| (a - b).norm() > self.radius);
        if has_moved {
            self.standing.values_mut().for_each(|since| _ = since.get_or_insert(now));
        }
        if has_moved || robots.len() != self.robots.len() {
            self.robots = robots.to_vec();
        }
        let patience = PATIENCE * 2.0 * self.pixels.size().sum() / params.drive_max_speed;
        for (&lookout, since) in &self.standing {
            if since.is_some_and(|since| between(since, now) > patience) {
                self.out_of_reach.extend(Vec::from_iter(self.disc(lookout, 2.0 * self.radius)));
            }
        }
    }

    /// Gives each lookout the share of one of `robots`, and leaves the rest to `weights`.
    pub fn add_to(
        &self,
        weights: &mut [f64],
        robots: usize,
        is_open: impl Fn(usize) -> bool,
        params: &Params,
    ) {
        if self.standing.is_empty() {
            return;
        }
        let known = weights.iter().sum::<f64>();
        let scale = if known > 0.0 { (robots - self.standing.len()) as f64 / known } else { 0.0 };
        weights.iter_mut().for_each(|weight| *weight *= scale);
        let shares = if params.objective == Objective::Lloyd { LLOYD_SHARES } else { 1.0 };
        for &lookout in self.standing.keys() {
            let disc = Vec::from_iter(self.disc(lookout, self.radius).filter(|it| is_open(*it)));
            disc.iter().for_each(|&index| weights[index] += shares / disc.len() as f64);
        }
    }

    fn disc(&self, centre: usize, radius: f64) -> impl Iterator<Item = usize> {
        let centre = self.pixels.centre(centre);
        let near = self.pixels.centres().enumerate();
        near.filter(move |(_, place)| (place - centre).norm_squared() <= radius.powi(2))
            .map(|it| it.0)
    }

    /// Pixels on a low-discrepancy sequence, a few to each disc.
    fn candidates(&self) -> impl Iterator<Item = usize> {
        const PLASTIC: f64 = 1.324_717_957_244_746;
        let size = self.pixels.size();
        let count = (4.0 * size.product() / self.radius.powi(2)).ceil() as usize;
        (0..count).map(move |k| {
            let along = |step: f64| (0.5 + k as f64 / step).fract();
            self.pixels.index(Point::new(size.x * along(PLASTIC), size.y * along(PLASTIC.powi(2))))
        })
    }
}
