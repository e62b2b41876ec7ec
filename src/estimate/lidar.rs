//! What a robot knows from its lidar: the points to keep off now, and the things that stay.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use nalgebra::{Isometry3, Vector3};

use super::fit::Fit;
use super::local_map::{CELL, LocalMap};
use super::sweep::{SECTORS, Sweep, sector};
use super::{DeadReckoning, Scan};
use crate::density::{Point, Pose, Vector};
use crate::floor::FloorPlan;
use crate::motion::{Hazard, MotionModel, Roaming, Teammate};
use crate::params::{NoReturn, Params};
use crate::stop::StopCause;
use crate::time::{Time, between};

/// The metres within which hits are mapped. Farther off, a small error of heading misplaces them.
const MAPPING_RANGE: f64 = 4.0;

/// When this share of the rays more than usual ends on the body, something has come up against it.
const INTRUSION: f64 = 0.06;

/// Seconds from the first scan in which the robot learns where its own parts are.
const LEARNING: f64 = 1.0;

/// What a ray ended on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Wall,
    /// Something in the local map.
    Staying,
    Passing,
    /// Nothing, though something may be coming from beyond the lidar's range.
    Horizon,
}

/// What is kept of the last scan.
#[derive(Clone, Debug)]
struct View {
    /// Of its last ray, and the seconds from the first ray of the scan before.
    stamp: Time,
    span: f64,
    /// The nearest of each kind in each sector. They are in the frame of the dead reckoning, so
    /// that a wrong pose cannot misplace them.
    points: Vec<(Kind, Point)>,
    /// Hits that no ray beside them backs, in the same frame. They count if the next scan has them too.
    strays: Vec<Point>,
    /// The metres by which the base's travel may have misplaced any point.
    blur: f64,
    blind: Vec<Vector>,
    /// What most of the rays give that make it blind.
    failure: Option<NoReturn>,
}

impl View {
    fn had(&self, point: Point, within: f64) -> bool {
        let mut earlier = self.strays.iter().chain(self.points.iter().map(|it| &it.1));
        earlier.any(|it| (it - point).norm() <= within)
    }
}

fn no_return_hint(spelt: NoReturn) -> String {
    format!("if {spelt} means that nothing is in range, set 'scan.no_return' to {spelt}")
}

/// What the robot knows without its lidar.
pub struct Context<'a> {
    pub own: &'a DeadReckoning,
    pub teammates: &'a [Teammate],
    /// What they see passing, each with its age in seconds.
    pub hearsay: &'a [(Point, f64)],
    pub floor_plan: Option<&'a FloorPlan>,
    pub params: &'a Params,
}

#[derive(Clone, Debug, Default)]
pub struct Lidar {
    /// The newest scan, until the next tick takes it.
    inbox: Option<Arc<Scan>>,
    view: Option<View>,
    /// What was wrong with the newest scan.
    fault: Option<StopCause>,
    map: LocalMap,
    /// The time of the first scan, and the sectors in which rays end on the robot's own parts.
    parts: Option<(Time, BTreeSet<usize>)>,
    /// Whether the last scan bore out a pose that is in doubt.
    confirms_pose: bool,
}

impl Lidar {
    pub fn receive(&mut self, now: Time, mut scan: Arc<Scan>) {
        if scan.stamp == 0 {
            Arc::make_mut(&mut scan).stamp = now;
        }
        self.inbox = Some(scan);
    }

    /// Takes in the newest scan. `mount` places a frame on the base, by tf.
    pub fn update(
        &mut self,
        now: Time,
        mount: impl FnOnce(&str) -> Option<Isometry3<f64>>,
        context: &Context,
    ) {
        let Some(scan) = self.inbox.take() else { return };
        let mount = match context.params.scan_pose[..] {
            [x, y, yaw] => Some(Isometry3::new(Vector3::new(x, y, 0.0), Vector3::z() * yaw)),
            _ => mount(&scan.frame),
        };
        let end = scan.stamp.saturating_add(scan.time_to(scan.ranges.len()));
        // Some drivers stamp the last ray.
        let lateness = between(end, now).max(between(scan.stamp, now).min(0.0));
        self.fault = match (scan.fault(), mount) {
            (Some(fault), _) => Some(StopCause::BadScan(fault)),
            (_, None) => Some(StopCause::NoScanMount(scan.frame.clone())),
            _ if lateness.abs() > context.params.pose_timeout => Some(StopCause::StaleScan),
            (_, Some(mount)) => self.look(end.min(now), &scan, &mount, context).err(),
        };
    }

    fn look(
        &mut self,
        stamp: Time,
        scan: &Scan,
        mount: &Isometry3<f64>,
        context: &Context,
    ) -> Result<(), StopCause> {
        let Context { own, floor_plan, params, .. } = *context;
        let (odometry, pose) = (own.odometry_at(stamp), own.pose_at(stamp).unwrap_or_default());
        let base_at = |time: Time| {
            let then = own.odometry_at(time.min(stamp));
            Pose { position: odometry.unapply(then.position), yaw: then.yaw - odometry.yaw }
        };
        let sweep = Sweep::new(scan, mount, base_at, params);
        let failure = || scan.usual_failure(params.scan_no_return);
        if sweep.hits.is_empty() && sweep.horizon.is_empty() {
            let hint = failure().map(|it| format!(" ({})", no_return_hint(it))).unwrap_or_default();
            let cause = format!("no ray has a range beyond the robot's body{hint}");
            return Err(StopCause::BadScan(cause));
        }
        let tolerance = params.safety_margin + own.vagueness(params) + 3.0 * own.noise() + CELL;
        if let Some(plan) = floor_plan {
            let fit = |pose| Fit::new(&sweep, pose, plan, tolerance);
            if fit(pose).is_impossible() {
                let cause = "it sees through the floor plan's walls, unless the pose is wrong";
                return Err(StopCause::BadScan(cause.into()));
            }
            self.confirms_pose =
                own.evidence.rival(pose).is_some_and(|it| fit(pose).rules_out(fit(it)));
        }

        let bodies = bodies(pose.position, own.age_of(stamp), context);
        let mut strays = Vec::new();
        let (mut nearest, mut unmapped) = (BTreeMap::new(), Vec::new());
        let mut keep = |kind, point: Point| {
            let kept = nearest.entry((kind, sector(point.coords))).or_insert(point);
            if point.coords.norm_squared() < kept.coords.norm_squared() {
                *kept = point;
            }
        };
        for (index, &hit) in sweep.hits.iter().enumerate() {
            let (place, blur) = (pose.apply(hit), sweep.blur(hit.coords.norm()));
            let is_on_teammate = |blur| {
                bodies.iter().any(|(centre, radius)| (place - centre).norm() <= radius + blur)
            };
            let is_on_wall =
                |blur| floor_plan.is_some_and(|it| it.is_near_wall(place, tolerance + blur));
            if is_on_teammate(0.0) && !is_on_wall(0.0) {
                continue;
            } else if !sweep.is_backed(index) {
                strays.push(odometry.apply(hit));
                if !self.view.iter().any(|last| last.had(odometry.apply(hit), CELL + blur)) {
                    continue;
                }
            }
            if is_on_wall(blur) || is_on_teammate(blur) {
                keep(Kind::Wall, hit);
            } else {
                keep(if self.map.holds(place) { Kind::Staying } else { Kind::Passing }, hit);
                unmapped.extend((hit.coords.norm() <= MAPPING_RANGE).then_some(place));
            }
        }
        if let Some(way) = self.intrusion(stamp, &sweep, scan.ranges.len()) {
            keep(Kind::Passing, (way * params.safety_radius).into());
        }
        sweep.horizon.iter().for_each(|&end| keep(Kind::Horizon, end));
        self.map.update(stamp, &unmapped, |it| sweep.sees_through(pose.unapply(it), tolerance));
        if own.evidence.doubt().is_some() {
            // What it mapped from wrong poses is in the wrong place.
            self.map = LocalMap::default();
        }

        let interval = self.view.as_ref().map_or(0.0, |last| between(last.stamp, stamp));
        let blind = sweep.blind();
        self.view = Some(View {
            stamp,
            span: interval.clamp(0.0, params.pose_timeout) + between(scan.stamp, stamp).max(0.0),
            points: nearest.into_iter().map(|((kind, _), it)| (kind, odometry.apply(it))).collect(),
            strays,
            blur: sweep.travel,
            failure: if blind.is_empty() { None } else { failure() },
            blind,
        });
        Ok(())
    }

    /// The direction of whatever has come up against the body.
    fn intrusion(&mut self, stamp: Time, sweep: &Sweep, rays: usize) -> Option<Vector> {
        let (first, parts) = self.parts.get_or_insert((stamp, BTreeSet::new()));
        let sector = |point: &Point| sector(point - sweep.lidar);
        if between(*first, stamp) <= LEARNING {
            parts.extend(sweep.on_body.iter().map(sector));
        }
        let new = Vec::from_iter(sweep.on_body.iter().filter(|it| !parts.contains(&sector(it))));
        let way: Vector = new.iter().map(|it| it.coords).sum();
        (new.len() as f64 > INTRUSION * rays as f64)
            .then(|| way.try_normalize(0.0).unwrap_or_default())
    }

    /// Whether a scan has borne out a pose that is in doubt, since this was last asked.
    pub fn take_confirmation(&mut self) -> bool {
        std::mem::take(&mut self.confirms_pose)
    }

    /// A line for users, if failed rays leave the robot blind to some side.
    pub fn blindness(&self) -> Option<String> {
        let view = self.view.as_ref()?;
        let degrees = 360 * view.blind.len() / SECTORS;
        Some(format!("the lidar is blind over {degrees}°: {}", no_return_hint(view.failure?)))
    }

    /// Whether the last scan is fit to drive by.
    pub fn check(&self, now: Time, params: &Params) -> Result<(), StopCause> {
        match (&self.fault, &self.view) {
            (Some(fault), _) => Err(fault.clone()),
            (_, None) => Err(StopCause::NoScan),
            (_, Some(view)) if between(view.stamp, now) > params.pose_timeout => {
                Err(StopCause::StaleScan)
            }
            _ => Ok(()),
        }
    }

    /// The points that could matter to the robot's next command.
    pub fn hazards(&self, context: &Context, model: &MotionModel) -> Vec<Hazard> {
        let Context { own, hearsay, params, .. } = *context;
        let (Some(view), Some(state)) = (&self.view, own.predicted()) else { return Vec::new() };
        // As old as it will be when the next scan comes, so that the limits do not flicker.
        let (age, speed) = (own.age_of(view.stamp).max(view.span), params.safety_obstacle_speed);
        let odometry = own.odometry();
        let hazard = |(kind, place, age): (Kind, Point, f64)| {
            let roaming = Roaming { speed, has_stayed: kind == Kind::Staying };
            let roaming = (kind != Kind::Wall && speed > 0.0).then_some(roaming);
            Some(
                Hazard::point((place, age), roaming, state.pose.position, model, params)?
                    .widened(view.blur),
            )
        };
        let seen = view
            .points
            .iter()
            .map(|&(kind, it)| (kind, state.pose.apply(odometry.unapply(it)), age));
        let told = hearsay.iter().map(|&(place, delay)| (Kind::Passing, place, age + delay));
        // A teammate that has mislaid this robot takes its body for something else.
        let told = told.filter(|it| (it.1 - state.pose.position).norm() > params.spacing() / 2.0);
        seen.chain(told).filter_map(hazard).collect()
    }

    /// The nearest passing point in each sixth of the view, in the target's frame.
    pub fn passing(&self, own: &DeadReckoning, params: &Params) -> Vec<Point> {
        let view = self.view.as_ref().filter(|it| own.age_of(it.stamp) <= params.pose_timeout);
        let (Some(view), Some(state)) =
            (view.filter(|_| params.safety_obstacle_speed > 0.0), own.predicted())
        else {
            return Vec::new();
        };
        let mut nearest = [None::<Point>; 6];
        for (_, point) in view.points.iter().filter(|it| it.0 == Kind::Passing) {
            let point = own.odometry().unapply(*point);
            let kept = &mut nearest[6 * sector(point.coords) / SECTORS];
            *kept = kept.filter(|it| it.coords.norm() < point.coords.norm()).or(Some(point));
        }
        nearest.into_iter().flatten().map(|point| state.pose.apply(point)).collect()
    }

    /// The nearest hits, in the target's frame.
    pub fn hits(&self, own: &DeadReckoning) -> Vec<Point> {
        let Some((view, state)) = self.view.as_ref().zip(own.predicted()) else {
            return Vec::new();
        };
        let hits = view.points.iter().filter(|it| it.0 != Kind::Horizon);
        hits.map(|it| state.pose.apply(own.odometry().unapply(it.1))).collect()
    }

    /// The directions, in the robot's frame, in which it sees nothing.
    pub fn blind(&self) -> Vec<Vector> {
        self.view.as_ref().map(|view| view.blind.clone()).unwrap_or_default()
    }

    /// Points on the things that stay, and how far a route keeps off them beyond its usual margin.
    pub fn things(&self, model: &MotionModel, params: &Params) -> (Arc<Vec<Point>>, f64) {
        // In case they move after all. That leaves room to pass at half speed.
        let seconds = 3.0 / params.rate + model.lag + model.braking_time() / 2.0;
        (self.map.things.clone(), params.safety_obstacle_speed * seconds)
    }
}

/// Discs that hold the teammates within sight as they were `age` seconds ago. They are hazards of
/// their own, of which more is known.
fn bodies(
    here: Point,
    age: f64,
    Context { own, teammates, params, .. }: &Context,
) -> Vec<(Point, f64)> {
    let body = |it: &Teammate| {
        let velocity = it.velocity.unwrap_or_default();
        let ahead = (it.delay + it.silence - age).min(params.pose_timeout);
        let doubt = params.safety_margin + 3.0 * own.noise() + velocity.norm() * ahead.abs() / 2.0;
        (it.position + velocity * ahead, it.limits.radius + doubt)
    };
    let is_near =
        |(centre, radius): &(Point, f64)| (centre - here).norm() - radius <= 2.0 * MAPPING_RANGE;
    teammates.iter().map(body).filter(is_near).collect()
}
