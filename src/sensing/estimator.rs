//! The estimator: measurements go in, and a target comes out.

use std::collections::BTreeMap;

use super::area::Lattice;
use super::cells::Record;
use super::exploration::{Lookouts, hope};
use super::field::Field;
use super::floor::{Floor, reach};
use super::locator::Locator;
use super::message::Codec;
use super::process::Belief;
use super::sightings::{Sighting, Sightings, hash};
use super::{SensingError, area};
use crate::agent::Event;
use crate::density::{Grid, Layout};
use crate::estimate::bare;
use crate::floor::FloorPlan;
use crate::params::{Objective, ParamError, Params, SensingModel};
use crate::target::grid_frame;
use crate::time::{Time, between, nanoseconds};

/// A reading beyond this many full scales is a fault, which would swamp all the others.
const OFF_SCALE: f64 = 10.0;

/// A target is replaced once this share of its mass has moved, so that noise lets a fleet rest.
const NOTICEABLE: f64 = 0.005;

/// What a robot has measured.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Measurement {
    /// The field where the robot is, in the sensor's own unit.
    Point(f64),
    /// The ground that it sees: 0 to 100, and −1 where it sees nothing.
    Patch {
        /// The frame that the grid lies in, which must be the estimator's.
        frame: String,
        /// It may have any place, heading and resolution.
        grid: Grid,
    },
}

/// What an estimator gives at one tick.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Update {
    /// Whether an estimate was due, so that the mean and the uncertainty are new.
    pub is_fresh: bool,
    /// What to cover from now on, if that has changed.
    pub target: Option<Grid>,
    /// To be sent to the estimators within `neighbors.range`.
    pub message: Option<Vec<u8>>,
    /// For each robot with readings that could not be placed since the last tick, the last cause.
    pub refusals: BTreeMap<String, SensingError>,
}

/// Learns a target from measurements. The same calls give the same answers, to the last bit.
///
/// ```
/// use proximal_coverage::{Estimator, Event, Measurement, Params, Pose, SensingModel};
///
/// let mut params = Params::default();
/// params.robots = vec!["ada".into()];
/// params.sensing_model = SensingModel::Point;
/// params.sensing_area = vec![0.0, 0.0, 8.0, 8.0];
/// let mut estimator = Estimator::new(None, "map", None, params)?;
///
/// let (now, pose) = (1_000_000_000, Pose::new(0.03, 0.03, 0.0));
/// estimator.handle(now, &Event::Pose { robot: "ada".into(), stamp: now, frame: "map".into(), pose });
/// estimator.measure(now, "ada", now, &Measurement::Point(0.5))?;
/// assert!(estimator.tick(now).target.is_some());
/// assert!((45..=50).contains(&estimator.mean().cells()[0]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Estimator {
    params: Params,
    frame: String,
    area: Layout,
    /// The [`hash`] of its robot's name, unless it serves the fleet.
    own: Option<u32>,
    locators: BTreeMap<String, Locator>,
    field: Field,
    sightings: Sightings,
    lookouts: Lookouts,
    codec: Codec,
    floor: Option<Floor>,
    /// The last target's share of each pixel, before rounding.
    published: Vec<f64>,
    refusals: BTreeMap<String, SensingError>,
    /// The time of the last call, and that at which the next estimate is due.
    clock: Time,
    due: Time,
}

impl Estimator {
    /// The estimator on board `robot`, or with `None` one for all of `robots`.
    ///
    /// It learns `sensing.area` in `frame`, or if that is empty the ground that `extent` covers.
    pub fn new(
        robot: Option<&str>,
        frame: &str,
        extent: Option<&Layout>,
        params: Params,
    ) -> Result<Self, ParamError> {
        params.check()?;
        params.check_learns()?;
        let names = robot.map_or(params.robots.clone(), |robot| vec![robot.into()]);
        if names.is_empty() {
            return Err(ParamError::new("robots", "is empty: list the robots that measure"));
        }
        let locator =
            |name: &String| Ok((bare(name).to_owned(), Locator::new(bare(name), &params)?));
        let (frame, area) = (grid_frame(frame), area::layout(&params, extent)?);
        let length = area::length(&params, &area)?;
        let Params { sensing_model: model, sensing_zero: zero, sensing_full_scale: full, .. } =
            params;
        let (corner, yaw) = (area.origin.position, area.origin.yaw);
        let agreed =
            [corner.x, corner.y, yaw, area.resolution, length, zero, full].map(|it| it as f32);
        let fingerprint =
            hash(&format!("{frame} {model} {} {} {agreed:?}", area.width, area.height));
        Ok(Self {
            frame: frame.into(),
            area,
            lookouts: Lookouts::new(Lattice::pixels(&area), length),
            own: robot.map(|robot| hash(bare(robot))),
            locators: names.iter().map(locator).collect::<Result<_, ParamError>>()?,
            field: Field::new(&area, length, &params),
            sightings: Sightings::default(),
            codec: Codec::new(fingerprint, model == SensingModel::Patch),
            floor: None,
            published: Vec::new(),
            refusals: BTreeMap::new(),
            clock: Time::MIN,
            due: Time::MIN,
            params,
        })
    }

    /// Keeps the target off the walls of a floor plan in the estimator's frame.
    pub fn set_floor_plan(&mut self, plan: &FloorPlan) {
        self.floor = Some(Floor::new(plan, &self.area, &self.params));
    }

    /// Takes in an [`Event::Pose`] or an [`Event::Transform`], as an agent does. It ignores others.
    pub fn handle(&mut self, now: Time, event: &Event) {
        self.observe_clock(now);
        let names = match event {
            Event::Pose { robot, .. } => vec![bare(robot).to_owned()],
            Event::Transform { .. } => self.locators.keys().cloned().collect(),
            _ => return,
        };
        for name in names {
            let Some(locator) = self.locators.get_mut(&name) else { continue };
            if let Some((stamp, place)) = locator.handle(now, event, &self.frame, &self.params) {
                let place = self.area.origin.unapply(place);
                self.sightings.note(Sighting { robot: hash(&name), stamp, place });
                self.place_readings(now, &name);
            }
        }
    }

    /// Takes in what `robot` measured at `stamp`, where zero stands for `now`.
    ///
    /// A point reading waits for the robot's next pose. If none comes, [`Update::refusals`] says so.
    pub fn measure(
        &mut self,
        now: Time,
        robot: &str,
        stamp: Time,
        measurement: &Measurement,
    ) -> Result<(), SensingError> {
        self.observe_clock(now);
        let stamp = if stamp == 0 { now } else { self.believable(stamp, now)? };
        let locator = self.locators.get_mut(bare(robot)).ok_or(SensingError::UnknownRobot)?;
        let Params { sensing_zero: zero, sensing_full_scale: full, .. } = self.params;
        match (measurement, self.params.sensing_model) {
            (&Measurement::Point(reading), SensingModel::Point) => {
                let value = (reading - zero) / (full - zero);
                if !reading.is_finite() {
                    return Err(SensingError::NotFinite);
                } else if value.abs() > OFF_SCALE {
                    return Err(SensingError::OffScale(reading));
                }
                locator.push(stamp, value);
                self.place_readings(now, bare(robot));
                Ok(())
            }
            (Measurement::Patch { frame, grid }, SensingModel::Patch) => {
                if grid_frame(frame) != self.frame {
                    return Err(SensingError::WrongFrame {
                        patch: frame.clone(),
                        area: self.frame.clone(),
                    });
                }
                self.field.see(&self.area, grid, stamp).then_some(()).ok_or(SensingError::Outside)
            }
            _ => Err(SensingError::WrongModel),
        }
    }

    /// Takes in another estimator's [`Update::message`], unless that is beyond `neighbors.range`.
    pub fn hear(&mut self, now: Time, message: &[u8]) -> Result<(), SensingError> {
        self.observe_clock(now);
        let message = self.codec.read(message, &self.field.cells)?;
        self.believable(message.stamp, now)?;
        let sender = message.sightings.first().ok_or(SensingError::Damaged)?;
        let is_near =
            |own: Sighting| (sender.place - own.place).norm() <= self.params.neighbors_range;
        if Some(sender.robot) == self.own
            || (self.params.is_local() && !self.own_sighting().is_some_and(is_near))
        {
            return Ok(());
        }
        let others = message.sightings.into_iter().filter(|it| Some(it.robot) != self.own);
        others.for_each(|sighting| self.sightings.note(sighting));
        message
            .records
            .into_iter()
            .for_each(|(index, record)| self.field.cells.adopt(index, record));
        Ok(())
    }

    /// Makes an estimate and a message if they are due. Call it at `sensing.rate` or more often.
    pub fn tick(&mut self, now: Time) -> Update {
        self.observe_clock(now);
        for name in Vec::from_iter(self.locators.keys().cloned()) {
            self.place_readings(now, &name);
        }
        let refusals = std::mem::take(&mut self.refusals);
        if now < self.due {
            return Update { refusals, ..Update::default() };
        }
        // A late tick does not shift the later ones, and missed ones are not made up.
        let period = nanoseconds(1.0 / self.params.sensing_rate);
        self.due = if now < self.due + period { self.due } else { now }.saturating_add(period);
        self.field.infer(now);
        let weights = self.weights(now);
        let target = self.publish(weights);
        Update { is_fresh: true, target, message: self.message(now), refusals }
    }

    /// The best guess of the field at the last estimate, in percent of the full scale.
    pub fn mean(&self) -> Grid {
        self.draw(|belief| belief.mean)
    }

    /// The standard deviation of that guess, in percent of the full scale. It is 30 where unseen.
    pub fn uncertainty(&self) -> Grid {
        self.draw(|belief| belief.variance.sqrt())
    }

    /// Each pixel's importance: what is there, what may be there, and whose it is.
    fn weights(&mut self, now: Time) -> Vec<f64> {
        let (params, Field { pixels, beliefs, .. }) = (&self.params, &self.field);
        let has_patches = params.sensing_model == SensingModel::Patch;
        let weight = |(index, belief): (usize, &Belief)| match &self.floor {
            Some(floor) if !floor.is_free[index] => 0.0,
            _ if has_patches => (belief.mean + hope(belief, params)).max(0.0),
            _ => belief.mean.max(0.0),
        };
        let mut weights = Vec::from_iter(beliefs.iter().enumerate().map(weight));
        if !has_patches {
            // Only an estimator that hears every robot can tell that a silent one has failed.
            let is_live = |it: &Sighting| {
                params.is_local() || between(it.stamp, now) <= params.pose_teammate_timeout
            };
            let robots = Vec::from_iter(self.sightings.all().filter(is_live).map(|it| it.place));
            let (is_open, known) =
                (reach(self.floor.as_ref(), &self.area, &robots), weights.iter().sum());
            self.lookouts.choose(now, beliefs, known, &robots, &is_open, params);
            self.lookouts.add_to(&mut weights, robots.len(), is_open, params);
        }
        // Neighbours that balance their shares need the same target, and pass the rest on anyway.
        let is_short_sighted = params.is_local() && params.objective == Objective::Lloyd;
        if let Some(own) = self.own_sighting()
            && is_short_sighted
        {
            self.sightings.leave_to_others(&mut weights, *pixels, own, now, params);
        }
        weights
    }

    /// The target for `weights`, unless it is much like the last. With no weight, it is even.
    fn publish(&mut self, mut weights: Vec<f64>) -> Option<Grid> {
        if weights.iter().all(|weight| *weight == 0.0) {
            weights.fill(1.0);
        }
        let total: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= total);
        let moved: f64 =
            weights.iter().zip(&self.published).map(|(new, old)| (new - old).max(0.0)).sum();
        if moved < NOTICEABLE && !self.published.is_empty() {
            return None;
        }
        self.published = weights;
        let peak = self.published.iter().copied().fold(0.0, f64::max);
        Some(self.grid(self.published.iter().map(|weight| weight / peak)))
    }

    fn message(&mut self, now: Time) -> Option<Vec<u8>> {
        let budget = (self.params.sensing_bandwidth as f64 / self.params.sensing_rate) as usize;
        let own = self.own_sighting().filter(|_| budget > 0)?;
        let mut sightings = Vec::from_iter(self.sightings.all().filter(|it| it.robot != own.robot));
        let distance = |it: &Sighting| (it.place - own.place).norm_squared();
        sightings.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        sightings.insert(0, own);
        Some(self.codec.write(now, &sightings, &mut self.field.cells, budget))
    }

    fn place_readings(&mut self, now: Time, robot: &str) {
        let Some(locator) = self.locators.get_mut(robot) else { return };
        let variance = self.params.sensing_noise.powi(2);
        while let Some(placed) = locator.pop(now, &self.params) {
            let taken = placed.and_then(|(stamp, place, value)| {
                self.area.index(self.area.to_pixels(place)).ok_or(SensingError::Outside)?;
                self.field.read(Record {
                    place: self.area.origin.unapply(place),
                    value,
                    variance,
                    stamp,
                });
                Ok(())
            });
            if let Err(error) = taken {
                self.refusals.insert(robot.into(), error);
            }
        }
    }

    fn own_sighting(&self) -> Option<Sighting> {
        self.sightings.get(self.own?)
    }

    /// A stamp from the future would shut out all that is measured until then.
    fn believable(&self, stamp: Time, now: Time) -> Result<Time, SensingError> {
        (between(now, stamp) <= self.params.pose_timeout)
            .then_some(stamp)
            .ok_or(SensingError::Future)
    }

    /// After a jump back, as when a simulation restarts, what was measured keeps its age.
    fn observe_clock(&mut self, now: Time) {
        if between(now, self.clock) > 1.0 / self.params.rate {
            for record in self.field.cells.records.iter_mut().flatten() {
                record.stamp = record.stamp.saturating_sub(self.clock.saturating_sub(now));
            }
            self.locators.values_mut().for_each(Locator::forget_times);
            (self.sightings, self.clock, self.due) = (Sightings::default(), now, now);
        }
        self.clock = self.clock.max(now);
    }

    fn draw(&self, value: impl Fn(&Belief) -> f64) -> Grid {
        self.grid(self.field.beliefs.iter().map(value))
    }

    fn grid(&self, shares: impl Iterator<Item = f64>) -> Grid {
        let cells = shares.map(|share| (share.clamp(0.0, 1.0) * 100.0 + 0.5) as i8);
        Grid::new(self.area, cells.collect()).expect("the area was checked")
    }
}
