//! For how long the places of a patrolled target go unseen.

use super::RobotSample;
use crate::density::Grid;
use crate::params::Params;
use crate::target::{Places, Target};

/// The places along a view's radius, and the looks that a robot takes as it drives that far.
const FINENESS: f64 = 6.0;

pub struct Idleness {
    places: Places,
    /// For each place: when it was last seen, and its idleness integrated up to then.
    seen: Vec<(f64, f64)>,
    start: f64,
    last_look: f64,
}

impl Idleness {
    /// Every place counts as seen at `now`.
    pub fn new(now: f64, target: &Target, params: &Params) -> Self {
        let places = Places::new(target, params.view_range / FINENESS);
        Self { seen: vec![(now, 0.0); places.masses.len()], places, start: now, last_look: now }
    }

    /// Keeps what is known of each place, if the lattice is the same.
    pub fn retarget(&mut self, now: f64, target: &Target, params: &Params) {
        let new = Self::new(now, target, params);
        if new.places.layout == self.places.layout { self.places = new.places } else { *self = new }
    }

    /// `ranges` has each robot's `view.range`.
    pub fn look(
        &mut self,
        now: f64,
        target: &Target,
        robots: &[RobotSample],
        ranges: &[f64],
        params: &Params,
    ) {
        let interval = now - self.last_look;
        if interval * params.drive_max_speed < params.view_range / FINENESS {
            return;
        }
        self.last_look = now;
        for (index, robot) in robots.iter().enumerate().filter(|it| !it.1.is_idle) {
            let range = *ranges.get(index).unwrap_or(&params.view_range);
            for place in robot
                .known_pose()
                .iter()
                .flat_map(|it| self.places.in_view(target, it.position, range))
            {
                let (then, sum) = self.seen[place];
                self.seen[place] = (now, sum + (now - then - interval).max(0.0).powi(2) / 2.0);
            }
        }
    }

    fn means(&self, now: f64) -> impl Iterator<Item = f64> {
        self.seen.iter().map(move |(then, sum)| {
            (sum + (now - then).powi(2) / 2.0) / (now - self.start).max(1e-9)
        })
    }

    /// The mean over the run and the target, in seconds.
    pub fn mean(&self, now: f64) -> f64 {
        self.means(now).zip(&self.places.masses).map(|(seconds, mass)| seconds * mass).sum()
    }

    /// Each place's mean from 0 to 100, and the seconds that 100 stands for.
    pub fn map(&self, now: f64) -> Option<(Grid, f64)> {
        let means = self.means(now).zip(&self.places.masses);
        let means =
            Vec::from_iter(means.map(|(seconds, &mass)| if mass > 0.0 { seconds } else { 0.0 }));
        let most = means.iter().copied().fold(1e-9, f64::max);
        let cells = means.into_iter().map(|seconds| (100.0 * seconds / most) as i8);
        Some((Grid::new(self.places.layout, cells.collect()).ok()?, most))
    }
}
