//! The journal: an agent's inputs, to the last bit, as JSON on a `std_msgs/String` topic.
//!
//! Standard messages cannot say when a plan arrived, and they round yaws and resolutions.
//! To record a new [`Event`], give it an [`Entry`] and an arm in `Entry::of` and `Entry::event`.
//! Scans and a grid's cells travel on topics of their own, ahead of their entries.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::agent::{Event, Time};
use crate::density::{Grid, GridError, Layout, Pose};
use crate::files::error::{Outcome, Problem};
use crate::floor::FloorPlan;
use crate::params::{Params, Value};
use crate::real::Real;
use crate::target::Target;
use crate::team::Json;

/// Raise it when an entry changes its meaning, or a new one must not be skipped.
pub(super) const FORMAT: u32 = 2;

/// The version that new journals name.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");

/// Below each robot's namespace.
pub(super) const JOURNAL_TOPIC: &str = "/coverage/journal";
pub(super) const COMMAND_TOPIC: &str = "/cmd_vel";
pub(super) const SCAN_TOPIC: &str = "/scan";

pub(super) const TARGET_TOPIC: &str = "/target_density";
pub(super) const FLOOR_PLAN_TOPIC: &str = "/map";
pub(super) const KEEPOUT_TOPIC: &str = "/keepout_filter_mask";
pub(super) const NO_PARKING_TOPIC: &str = "/no_parking_mask";

/// A journal's first message. Each later one is a list of [`Line`]s.
#[derive(Serialize, Deserialize)]
pub(super) struct Heading {
    pub format: u32,
    /// Of the package that recorded it.
    #[serde(default = "first_version")]
    pub version: String,
    #[serde(default)]
    pub robot: String,
    #[serde(default)]
    pub parameters: Settings,
}

/// The only release whose headings name none.
fn first_version() -> String {
    "0.1.0".into()
}

pub(super) type Line = (Time, Entry);

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Entry {
    Pose {
        robot: String,
        stamp: Time,
        frame: String,
        pose: [Real; 3],
    },
    Transform {
        robot: Option<String>,
        stamp: Time,
        parent: String,
        child: String,
        translation: [Real; 3],
        rotation: [Real; 4],
        is_static: bool,
    },
    PoseDeviation(Real),
    Navigated(bool),
    Battery(Real, bool),
    HandedOver(bool),
    /// The next scan on [`SCAN_TOPIC`], which holds it to the last bit.
    Scan,
    Beacon(Json),
    /// The exact frame, resolution and origin of the latest grid on the target's topic.
    Target(Placement),
    /// A target and its floor plan.
    WalledTarget(Placement, Placement),
    /// A target, any floor plan, and a keepout mask.
    MaskedTarget(Placement, Option<Placement>, Placement),
    /// A target, any floor plan and keepout mask, and a no-parking mask.
    ZonedTarget(Placement, Option<Placement>, Option<Placement>, Placement),
    Parameters(Settings),
    Enable(bool),
    Remove(String),
    /// The outstanding plan arrived. A replay solves it again.
    Plan,
    /// Ends its message. The command follows on [`COMMAND_TOPIC`].
    Tick,
}

impl Entry {
    pub fn of(event: Event) -> Self {
        match event {
            Event::Pose { robot, stamp, frame, pose } => {
                Self::Pose { robot, stamp, frame, pose: reals(pose) }
            }
            Event::Transform { robot, stamp, parent, child, translation, rotation, is_static } => {
                let (translation, rotation) = (translation.map(Real), rotation.map(Real));
                Self::Transform { robot, stamp, parent, child, translation, rotation, is_static }
            }
            Event::PoseDeviation(metres) => Self::PoseDeviation(Real(metres)),
            Event::Navigated(has_arrived) => Self::Navigated(has_arrived),
            Event::Battery { charge, is_charging } => Self::Battery(Real(charge), is_charging),
            Event::HandedOver(is_so) => Self::HandedOver(is_so),
            Event::Scan(_) => Self::Scan,
            Event::Beacon(beacon) => Self::Beacon(Json::Current(beacon.encode())),
            Event::Target(target) => match Placement::of_all(&target) {
                (placement, walls, mask, Some(zones)) => {
                    Self::ZonedTarget(placement, walls, mask, zones)
                }
                (placement, None, None, _) => Self::Target(placement),
                (placement, Some(walls), None, _) => Self::WalledTarget(placement, walls),
                (placement, walls, Some(mask), _) => Self::MaskedTarget(placement, walls, mask),
            },
            Event::Parameters(params) => Self::Parameters(Settings::of(&params)),
            Event::Enable(is_enabled) => Self::Enable(is_enabled),
            Event::Remove(robot) => Self::Remove(robot),
            Event::Plan(_) => Self::Plan,
        }
    }

    /// `None` for a scan, a plan or a tick, of which the entry gives only the time.
    pub fn event(self, grids: &mut Grids) -> Outcome<Option<Event>> {
        Ok(Some(match self {
            Self::Pose { robot, stamp, frame, pose: [x, y, yaw] } => {
                Event::Pose { robot, stamp, frame, pose: Pose::new(x.0, y.0, yaw.0) }
            }
            Self::Transform { robot, stamp, parent, child, translation, rotation, is_static } => {
                let (translation, rotation) = (translation.map(|n| n.0), rotation.map(|n| n.0));
                Event::Transform { robot, stamp, parent, child, translation, rotation, is_static }
            }
            Self::PoseDeviation(metres) => Event::PoseDeviation(metres.0),
            Self::Navigated(has_arrived) => Event::Navigated(has_arrived),
            Self::Battery(charge, is_charging) => Event::Battery { charge: charge.0, is_charging },
            Self::HandedOver(is_so) => Event::HandedOver(is_so),
            Self::Beacon(json) => {
                Event::Beacon(Arc::new(json.decode().map_err(|it| Problem(it.to_string()))?))
            }
            Self::Target(placement) => Event::Target(grids.target((placement, None, None, None))?),
            Self::WalledTarget(placement, walls) => {
                Event::Target(grids.target((placement, Some(walls), None, None))?)
            }
            Self::MaskedTarget(placement, walls, mask) => {
                Event::Target(grids.target((placement, walls, Some(mask), None))?)
            }
            Self::ZonedTarget(placement, walls, mask, zones) => {
                Event::Target(grids.target((placement, walls, mask, Some(zones)))?)
            }
            Self::Parameters(settings) => Event::Parameters(settings.params()?),
            Self::Enable(is_enabled) => Event::Enable(is_enabled),
            Self::Remove(robot) => Event::Remove(robot),
            Self::Scan | Self::Plan | Self::Tick => return Ok(None),
        }))
    }
}

/// Where the latest grid of a topic lies.
#[derive(PartialEq, Serialize, Deserialize)]
pub(super) struct Placement {
    frame: String,
    resolution: f64,
    origin: [Real; 3],
}

/// Of a target, its floor plan, and its keepout and no-parking masks.
type Placements = (Placement, Option<Placement>, Option<Placement>, Option<Placement>);

impl Placement {
    fn of_all(target: &Target) -> Placements {
        let walls = target.floor_plan.as_ref().map(|plan| Self::of(&target.frame, plan.grid()));
        let mask = target.keepout().map(|mask| Self::of(&target.frame, mask));
        (
            Self::of(&target.frame, &target.grid),
            walls,
            mask,
            target.no_parking().map(|it| Self::of(&target.frame, it)),
        )
    }

    fn of(frame: &str, grid: &Grid) -> Self {
        let layout = grid.layout();
        Self { frame: frame.into(), resolution: layout.resolution, origin: reals(layout.origin) }
    }
}

/// The latest cells of each grid topic.
#[derive(Clone, Default)]
pub(super) struct Grids {
    latest: BTreeMap<String, (Layout, Vec<i8>)>,
    /// Built once for all the agents of a bag.
    target: Option<Arc<Target>>,
}

impl Grids {
    pub fn receive(&mut self, topic: &str, layout: Layout, cells: &[u8]) {
        self.latest.insert(topic.into(), (layout, cells.iter().map(|cell| *cell as i8).collect()));
        self.target = None;
    }

    fn place(&self, topic: &str, placement: &Placement) -> Result<Grid, GridError> {
        let (layout, cells) = self.latest.get(topic).ok_or(GridError::Empty)?;
        let (resolution, [x, y, yaw]) = (placement.resolution, placement.origin);
        Grid::new(
            Layout { resolution, origin: Pose::new(x.0, y.0, yaw.0), ..*layout },
            cells.clone(),
        )
    }

    fn target(&mut self, placements: Placements) -> Outcome<Arc<Target>> {
        let target = match self.target.take() {
            Some(built) if Placement::of_all(&built) == placements => built,
            _ => {
                let (target, walls, mask, zones) = placements;
                let walls = walls.map(|walls| {
                    FloorPlan::new(self.place(FLOOR_PLAN_TOPIC, &walls)?).map(Arc::new)
                });
                let target = Target::new(&target.frame, self.place(TARGET_TOPIC, &target)?)?;
                let mut target = target.on(walls.transpose()?);
                if let Some(zones) = zones {
                    target = target.with_no_parking(self.place(NO_PARKING_TOPIC, &zones)?);
                }
                Arc::new(match mask {
                    Some(mask) => target.avoiding(self.place(KEEPOUT_TOPIC, &mask)?)?,
                    None => target,
                })
            }
        };
        Ok(Arc::clone(self.target.insert(target)))
    }
}

/// Every parameter by name. One that a later version adds keeps its default.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Settings(BTreeMap<String, serde_json::Value>);

impl Settings {
    pub fn of(params: &Params) -> Self {
        let values = params.values().into_iter();
        Self(values.map(|(name, value)| (name.into(), crate::files::to_json(&value))).collect())
    }

    pub fn params(&self) -> Outcome<Params> {
        fn from_json(json: &serde_json::Value) -> Value {
            (json.as_bool().map(Value::Bool))
                .or_else(|| json.as_i64().map(Value::Integer))
                .or_else(|| json.as_f64().map(Value::Real))
                .or_else(|| {
                    json.as_array().map(|all| Value::List(all.iter().map(from_json).collect()))
                })
                .unwrap_or_else(|| Value::Text(json.as_str().unwrap_or_default().into()))
        }
        let mut params = Params::default();
        for (name, json) in &self.0 {
            params.set(name, &from_json(json)).map_err(|error| Problem(error.to_string()))?;
        }
        Ok(params)
    }
}

fn reals(pose: Pose) -> [Real; 3] {
    [pose.position.x, pose.position.y, pose.yaw].map(Real)
}
