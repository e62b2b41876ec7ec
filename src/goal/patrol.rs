//! Where a patrolling robot goes next.
//!
//! To see a place is worth its weight times the square of its idleness, which is the Whittle index
//! of such ages. A beam search finds the drive through viewpoints that earns most in a second.

use std::sync::Arc;

use super::beat::Beat;
use crate::density::{Point, Vector};
use crate::params::{DriveModel, Output, Params};
use crate::time::{Time, between};

/// The viewpoints that a drive is planned through, and the drives that are kept at each.
const DEPTH: usize = 8;
const BEAM: usize = 12;

/// Within this share of its range from a viewpoint, the robot heads for the next.
const NEAR: f64 = 0.3;

/// The metres within which a navigator is sure to have come.
const NAVIGATOR_NEAR: f64 = 0.35;

#[derive(Clone, Debug)]
pub struct Tour {
    pub beat: Arc<Beat>,
    /// When the robot last saw each place, and from where it last looked.
    seen: Vec<Time>,
    from: Point,
    /// The viewpoints ahead.
    ahead: Vec<usize>,
}

#[derive(Clone)]
struct Drive {
    through: Vec<usize>,
    end: Point,
    heading: Vector,
    seconds: f64,
    earned: f64,
}

impl Drive {
    fn rate(&self) -> f64 {
        self.earned / self.seconds
    }
}

impl Tour {
    /// The `last` one, now that the robot is `here`. If it `is_blocked`, it gives up its viewpoint
    /// until that is due again.
    pub fn renew(
        last: Option<&Self>,
        beat: Arc<Beat>,
        (now, here): (Time, Point),
        is_blocked: bool,
        params: &Params,
    ) -> Self {
        let mut tour = match last {
            Some(last) if Arc::ptr_eq(&last.beat, &beat) => last.clone(),
            Some(last) if last.beat.places.layout == beat.places.layout => {
                Self { beat, ahead: Vec::new(), ..last.clone() }
            }
            _ => Self {
                seen: vec![now; beat.places.masses.len()],
                beat,
                from: here,
                ahead: Vec::new(),
            },
        };
        let (beat, from) = (tour.beat.clone(), std::mem::replace(&mut tour.from, here));
        let looks = (4.0 * (here - from).norm() / beat.range).ceil().clamp(1.0, 8.0);
        for look in 1..=looks as u8 {
            beat.in_view(from.lerp(&here, f64::from(look) / looks))
                .for_each(|it| tour.seen[it] = now);
        }
        let near = (NEAR * beat.range).max(if params.output == Output::Goal {
            NAVIGATOR_NEAR
        } else {
            0.0
        });
        match tour.ahead.first().map(|&it| &beat.viewpoints[it]) {
            Some(next) if is_blocked || beat.distance(here, next.point) <= near => {
                // Else the rim that it has just missed would call it back.
                next.view.iter().for_each(|&it| tour.seen[beat.own[it]] = now);
                tour.ahead = tour.search(now, next.point, here - from, params);
            }
            Some(_) => {}
            None => tour.ahead = tour.search(now, here, here - from, params),
        }
        tour
    }

    /// The viewpoints ahead. A robot that sees all of its beat from one place has only that.
    pub fn way(&self) -> impl Iterator<Item = Point> {
        self.ahead.iter().map(|&it| self.beat.viewpoints[it].point)
    }

    fn search(&self, now: Time, from: Point, heading: Vector, params: &Params) -> Vec<usize> {
        let beat = &*self.beat;
        let soon = beat.range / params.drive_max_speed;
        let worth =
            |&it: &usize| beat.places.masses[it] * (between(self.seen[it], now) + soon).powi(2);
        let worths = Vec::from_iter(beat.own.iter().map(worth));
        let radian = match params.drive_model {
            DriveModel::Holonomic => 0.0,
            DriveModel::Ackermann => params.drive_min_turn_radius / params.drive_max_speed,
            _ => params.drive_max_turn_rate.recip(),
        };
        let extend = |drive: &Drive, links: &[(usize, f64)]| {
            let mut left = worths.clone();
            drive
                .through
                .iter()
                .flat_map(|&it| &beat.viewpoints[it].view)
                .for_each(|&it| left[it] = 0.0);
            Vec::from_iter(links.iter().map(|&(next, metres)| {
                let (end, view) = (beat.viewpoints[next].point, &beat.viewpoints[next].view);
                let heading = end - drive.end;
                let seconds =
                    metres / params.drive_max_speed + radian * heading.angle(&drive.heading);
                let earned = drive.earned + view.iter().map(|&it| left[it]).sum::<f64>();
                let through = drive.through.iter().copied().chain([next]).collect();
                Drive { through, end, heading, seconds: drive.seconds + seconds, earned }
            }))
        };
        let by_rate = |a: &Drive, b: &Drive| b.rate().total_cmp(&a.rate());
        let start = Drive { through: Vec::new(), end: from, heading, seconds: 1e-9, earned: 0.0 };
        let best_from = |mut beam: Vec<Drive>| {
            for _ in 1..DEPTH {
                let mut longer = Vec::from_iter(
                    beam.iter()
                        .flat_map(|it| extend(it, beat.links(it.through[it.through.len() - 1]))),
                );
                longer.sort_by(by_rate);
                longer.truncate(BEAM);
                beam = if longer.is_empty() { beam } else { longer };
            }
            beam.into_iter().min_by(by_rate)
        };
        // What is beyond the search comes to be worth any drive, so no place is left out for ever.
        let is_far = |it: &(usize, f64)| it.1.is_finite() && it.1 > beat.range;
        let all = beat
            .viewpoints
            .iter()
            .enumerate()
            .map(|(index, it)| (index, beat.distance(from, it.point)));
        let far = extend(&start, &Vec::from_iter(all.filter(is_far))).into_iter().min_by(by_rate);
        let best = [extend(&start, &beat.near(from)), Vec::from_iter(far)]
            .into_iter()
            .filter_map(best_from)
            .min_by(by_rate);
        best.map_or_else(|| Vec::from_iter(0..beat.viewpoints.len().min(1)), |it| it.through)
    }
}
