//! All that decides a simulated run. Its bag keeps that, so that the run can be made again.

use std::sync::Arc;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::{Deserialize, Serialize};

use crate::bag::{Bag, Decoded, Kind, Recorder, Settings, decode};
use crate::density::{Grid, Layout, Pose};
use crate::files::error::{Outcome, Problem, naming, refuse};
use crate::files::{Cue, FileError, Person, parse_cue};
use crate::floor::FloorPlan;
use crate::params::Params;
use crate::sim::Surroundings;
use crate::target::Target;

const TOPIC: &str = "/coverage/simulation";

/// Times are seconds on the run's clock.
#[derive(Clone)]
pub struct Recipe {
    pub seed: u64,
    pub start: f64,
    /// The first `founders` start, and the others join.
    pub robots: Vec<(String, Pose)>,
    pub founders: usize,
    pub each: Vec<Arc<Params>>,
    pub surroundings: Surroundings,
    pub target: Arc<Target>,
    /// What happens later, each in order of time.
    pub cues: Vec<Cue>,
    pub targets: Vec<(f64, Grid)>,
}

/// One message: the start, and then each change as it is made.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Entry {
    Start(Box<Start>),
    /// As in a file of events.
    Cue(String),
    Target(f64, Packed),
}

#[derive(Serialize, Deserialize)]
struct Start {
    seed: u64,
    time: f64,
    founders: usize,
    robots: Vec<(String, [f64; 3], Settings)>,
    people: Vec<(String, Vec<[f64; 3]>)>,
    frame: String,
    target: Packed,
    floor_plan: Option<Packed>,
    keepout: Option<Packed>,
    no_parking: Option<Packed>,
    obstacles: Option<Packed>,
}

/// A grid to the last bit, which an `OccupancyGrid` is not.
#[derive(Serialize, Deserialize)]
struct Packed {
    size: [usize; 2],
    resolution: f64,
    origin: [f64; 3],
    cells: String,
}

fn numbers(pose: Pose) -> [f64; 3] {
    [pose.position.x, pose.position.y, pose.yaw]
}

fn damaged(cause: impl std::fmt::Display) -> Problem {
    Problem(format!("{TOPIC} is damaged, or from a later version ({cause})"))
}

impl Packed {
    fn of(grid: &Grid) -> Self {
        let Layout { width, height, resolution, origin } = *grid.layout();
        let cells = STANDARD.encode(Vec::from_iter(grid.cells().iter().map(|cell| *cell as u8)));
        Self { size: [width, height], resolution, origin: numbers(origin), cells }
    }

    fn grid(self) -> Outcome<Grid> {
        let Self { size: [width, height], resolution, origin: [x, y, yaw], cells } = self;
        let cells = STANDARD.decode(cells).map_err(damaged)?.into_iter().map(|cell| cell as i8);
        Ok(Grid::new(
            Layout { width, height, resolution, origin: Pose::new(x, y, yaw) },
            cells.collect(),
        )?)
    }
}

impl Entry {
    fn record(&self, bag: &Recorder) {
        bag.text(TOPIC, serde_json::to_string(self).expect("every key is a string"));
    }
}

impl Recipe {
    pub fn record_start(&self, bag: &Recorder) {
        let robots = self.robots.iter().zip(&self.each);
        let track = |it: &Person| it.track.iter().map(|(time, at)| [*time, at.x, at.y]).collect();
        let start = Start {
            seed: self.seed,
            time: self.start,
            founders: self.founders,
            robots: robots
                .map(|((name, pose), it)| (name.clone(), numbers(*pose), Settings::of(it)))
                .collect(),
            people: self
                .surroundings
                .people
                .iter()
                .map(|it| (it.name.clone(), track(it)))
                .collect(),
            frame: self.target.frame.clone(),
            target: Packed::of(&self.target.grid),
            floor_plan: self.target.floor_plan.as_ref().map(|it| Packed::of(it.grid())),
            keepout: self.target.keepout().map(Packed::of),
            no_parking: self.target.no_parking().map(Packed::of),
            obstacles: self.surroundings.obstacles.as_deref().map(Packed::of),
        };
        Entry::Start(Box::new(start)).record(bag);
    }

    pub fn record_cue(bag: &Recorder, cue: &Cue) {
        cue.to_entry().into_iter().for_each(|entry| Entry::Cue(entry).record(bag));
    }

    pub fn record_target(bag: &Recorder, seconds: f64, grid: &Grid) {
        Entry::Target(seconds, Packed::of(grid)).record(bag);
    }

    /// `None` for a bag that `proxcov simulate` did not make.
    pub(super) fn read(bag: &Bag) -> Result<Option<Self>, FileError> {
        let mut recipe: Option<Self> = None;
        let mut take = |data: &[u8]| {
            let Some(Decoded::Text(text)) = decode(Kind::String, data) else {
                return Err(damaged("it is not valid CDR"));
            };
            match (serde_json::from_str(text).map_err(damaged)?, &mut recipe) {
                (Entry::Start(start), None) => recipe = Some(start.recipe()?),
                (Entry::Cue(text), Some(it)) => it.cues.push(parse_cue(&text)?),
                (Entry::Target(time, grid), Some(it)) => it.targets.push((time, grid.grid()?)),
                _ => refuse!(
                    "it holds no simulation's start, or several: give one bag as it was written"
                ),
            }
            Ok(())
        };
        bag.read(|topic| topic.name == TOPIC, |_, it| naming(bag.path(), || take(it.data)))?;
        Ok(recipe)
    }
}

impl Start {
    fn recipe(self) -> Outcome<Recipe> {
        let walls =
            self.floor_plan.map(|it| Ok::<_, Problem>(Arc::new(FloorPlan::new(it.grid()?)?)));
        let mut target = Target::new(self.frame, self.target.grid()?)?.on(walls.transpose()?);
        if let Some(mask) = self.keepout {
            target = target.avoiding(mask.grid()?)?;
        }
        if let Some(mask) = self.no_parking {
            target = target.with_no_parking(mask.grid()?);
        }
        let person = |(name, track): (String, Vec<[f64; 3]>)| Person {
            name,
            track: track.into_iter().map(|[time, x, y]| (time, [x, y].into())).collect(),
        };
        if !(1..=self.robots.len()).contains(&self.founders) {
            return Err(damaged("no robot starts"));
        }
        let checked = |it: &Settings| {
            it.params().and_then(|it| it.check().map(|()| Arc::new(it)).map_err(damaged))
        };
        Ok(Recipe {
            seed: self.seed,
            start: self.time,
            each: self.robots.iter().map(|it| checked(&it.2)).collect::<Outcome<_>>()?,
            robots: self
                .robots
                .into_iter()
                .map(|(name, [x, y, yaw], _)| (name, Pose::new(x, y, yaw)))
                .collect(),
            founders: self.founders,
            surroundings: Surroundings {
                obstacles: self.obstacles.map(Packed::grid).transpose()?.map(Arc::new),
                people: self.people.into_iter().filter(|it| !it.1.is_empty()).map(person).collect(),
            },
            target: Arc::new(target),
            cues: Vec::new(),
            targets: Vec::new(),
        })
    }
}
