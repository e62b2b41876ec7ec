//! `proxcov check`: says how a file is understood.

use std::path::PathBuf;

use proximal_coverage::internal::bag::{Bag, Census, Topic, is_journal};
use proximal_coverage::internal::density::{Grid, Layout, Pose};
use proximal_coverage::internal::files::{
    Content, Mixture, ParamFile, Person, Usage, one_line, to_json,
};
use proximal_coverage::internal::params::{Params, Value};
use serde_json::{Map, json};

use crate::{Common, Failure, progress, warn};

/// Longer lists are cut short in the text, though not in the JSON.
const LINES_SHOWN: usize = 20;

#[derive(clap::Args)]
pub struct Args {
    /// A Nav2 or MovingAI map, a mixture YAML, a CSV, a parameter file or a bag
    file: PathBuf,
    #[command(flatten)]
    common: Common,
}

/// The findings, for programs and for people.
#[derive(Default)]
struct Findings {
    json: Map<String, serde_json::Value>,
    lines: Vec<String>,
}

pub fn run(args: Args) -> Result<(), Failure> {
    args.common.params()?;
    let mut found = Findings::default();
    if Bag::is_one(&args.file) {
        let census = progress::of_bag(Bag::open(&args.file)?, &["reading"]).census()?;
        found.bag(&Common::accept(census));
        return args.common.print(&found.json, || found.lines.join("\n"));
    }
    let mut reader = args.common.reader();
    match Common::accept(progress::during("reading", || reader.inspect(&args.file))?) {
        Content::Map { grid, looks_like_floor_plan } => {
            found.kind("map", "A map");
            found.grid(&grid);
            if looks_like_floor_plan {
                found.say("It looks like a floor plan: as a target, its walls would be the goal.");
            }
        }
        Content::Mixture(grid) => {
            found.kind("mixture", "A target of Gaussians and polygons");
            found.grid(&grid);
            if Mixture::if_moving(&args.file).is_some() {
                found.set("moves", true);
                found.say("Some of its shapes follow a path. This is how it starts.");
            }
        }
        Content::Matrix(grid) => {
            found.kind("matrix", "A target given as a matrix");
            found.grid(&grid);
        }
        Content::Points { count, usage, positions, histogram, people } => {
            found.kind("points", &format!("A table of {count} points"));
            found.set("count", count);
            found.columns(&usage);
            if let Some(origin) = reader.geo_origin
                && usage.is_geographic()
            {
                found.set("geo_origin", [origin.latitude, origin.longitude]);
                found.say(format!("  in metres east and north of the geo_origin {origin}"));
            }
            if let Some(robots) = positions {
                found.positions(&robots);
            }
            if let Some(people) = people {
                found.people(&people);
            }
            if let Some(grid) = histogram {
                found.say("As a target:");
                found.grid(&grid);
            }
        }
        Content::Parameters(file) => found.parameters(file, &args.common)?,
    }
    args.common.print(&found.json, || found.lines.join("\n"))
}

impl Findings {
    fn set(&mut self, key: &str, value: impl Into<serde_json::Value>) {
        self.json.insert(key.into(), value.into());
    }

    fn say(&mut self, line: impl AsRef<str>) {
        self.lines.push(one_line(line.as_ref()));
    }

    fn kind(&mut self, kind: &str, title: &str) {
        self.set("kind", kind);
        self.say(title);
    }

    fn columns(&mut self, usage: &Usage) {
        let used = usage.used.iter().map(|(heading, role)| ((*role).into(), json!(heading)));
        self.set("columns", Map::from_iter(used));
        self.set("unused_columns", usage.unused.clone());
        self.say(format!("  {usage}"));
    }

    fn grid(&mut self, grid: &Grid) {
        let Layout { width, height, resolution, origin } = *grid.layout();
        let (size, x, y) = (grid.layout().size(), origin.position.x, origin.position.y);
        self.set("width", width);
        self.set("height", height);
        self.set("resolution", resolution);
        self.set("origin", [x, y, origin.yaw]);
        let [side, across, along, x, y, yaw] =
            [resolution, size.x, size.y, x, y, origin.yaw].map(tidy);
        self.say(format!(
            "  size      {width} × {height} pixels of {side} m: {across} × {along} m"
        ));
        self.say(format!("  origin    x {x}, y {y}, yaw {yaw}"));
        let classes =
            [("free", 0..=0), ("occupied", 100..=100), ("unknown", -1..=-1), ("partial", 1..=99)];
        for (class, values) in classes {
            let count = grid.cells().iter().filter(|cell| values.contains(*cell)).count();
            self.set(class, count);
            self.say(format!("  {class:<9} {count}"));
        }
    }

    fn bag(&mut self, Census { contents, frames }: &Census) {
        let (messages, seconds) = (contents.messages(), contents.seconds());
        self.kind("bag", &format!("A bag of {messages} messages over {seconds:.1} s"));
        self.set("messages", messages);
        self.set("duration", seconds);
        let width = contents.topics.iter().map(|topic| topic.name.len()).max().unwrap_or(0);
        let mut topics = Vec::new();
        for (Topic { name, kind, count }, frames) in contents.topics.iter().zip(frames) {
            topics.push(json!({"name": name, "type": kind, "count": count, "frames": frames}));
            let frames: String = frames.iter().map(|frame| format!(", in '{frame}'")).collect();
            self.say(format!("  {count:>9}  {name:<width$}  {kind}{frames}"));
        }
        self.set("topics", topics);
        if contents.topics.iter().any(is_journal) {
            self.say("It holds all that its agents were told, so it replays exactly.");
        }
    }

    fn positions(&mut self, robots: &[(String, Pose)]) {
        let describe = |(name, Pose { position, yaw }): &(String, Pose)| json!({"name": name, "position": [position.x, position.y], "yaw": yaw});
        self.set("robots", Vec::from_iter(robots.iter().map(describe)));
        self.say("As positions:");
        for (name, Pose { position, yaw }) in robots.iter().take(LINES_SHOWN) {
            let [x, y, yaw] = [position.x, position.y, *yaw].map(tidy);
            self.say(format!("  {name:<9} x {x}, y {y}, yaw {yaw}"));
        }
        if robots.len() > LINES_SHOWN {
            self.say(format!("  and {} more", robots.len() - LINES_SHOWN));
        }
    }

    fn people(&mut self, people: &[Person]) {
        let describe = |Person { name, track }: &Person| {
            let rows = track.iter().map(|(time, place)| [*time, place.x, place.y]);
            json!({"name": name, "track": Vec::from_iter(rows)})
        };
        self.set("people", Vec::from_iter(people.iter().map(describe)));
        let times = people.iter().flat_map(|person| &person.track).map(|(time, _)| *time);
        let first = times.clone().fold(f64::INFINITY, f64::min);
        let last = times.fold(f64::NEG_INFINITY, f64::max);
        self.say(format!("As people: {}, from {first} s to {last} s", people.len()));
    }

    /// What the first robot gets, then what differs for each of the others.
    fn parameters(&mut self, file: ParamFile, common: &Common) -> Result<(), Failure> {
        let tuning = common.tuning_over(Some(file))?;
        let mut robots = tuning.robots()?;
        if robots.is_empty() {
            robots.push("robot1".into());
        }
        tuning.unused_blocks(&robots).iter().for_each(warn);
        let first = tuning.for_fleet()?;
        first.warnings().iter().for_each(warn);
        self.kind("parameters", "A parameter file");
        self.set("parameters", to_object(first.values()));
        self.changes(
            &format!("{} gets the defaults, except:", robots[0]),
            &first,
            &Params::default(),
        );
        let mut differences = Map::new();
        for robot in tuning.singled_out(&robots) {
            let params = tuning.for_robot(robot)?;
            if params != first {
                let changes =
                    self.changes(&format!("{robot} gets the same, except:"), &params, &first);
                differences.insert(robot.clone(), changes);
            }
        }
        self.set("differences", differences);
        Ok(())
    }

    fn changes(&mut self, title: &str, params: &Params, base: &Params) -> serde_json::Value {
        let pairs = params.values().into_iter().zip(base.values());
        let changes: Vec<_> = pairs.filter(|(new, old)| new != old).map(|(new, _)| new).collect();
        self.say(format!("{title}{}", if changes.is_empty() { " nothing" } else { "" }));
        for (name, value) in &changes {
            self.say(format!("  {name}: {value}"));
        }
        to_object(changes)
    }
}

fn to_object(values: Vec<(&str, Value)>) -> serde_json::Value {
    Map::from_iter(values.into_iter().map(|(name, value)| (name.into(), to_json(&value)))).into()
}

/// Rounds off what arithmetic leaves in the last digits.
fn tidy(number: f64) -> f64 {
    (number * 1e6).round() / 1e6
}
