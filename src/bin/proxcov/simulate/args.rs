//! The options of `proxcov simulate`.

use std::path::PathBuf;

use clap::ArgGroup;
use proximal_coverage::internal::params::MAX_ROBOTS;

use crate::replay::not_negative;
use crate::{Common, Scene};

/// With the lowest rate, this many periods still fit the agents' clock.
pub const MAX_STEPS: u64 = 1_000_000_000;

#[derive(clap::Args)]
#[command(group(ArgGroup::new("fleet").required(true)))]
#[command(group(ArgGroup::new("length")))]
pub struct Args {
    #[command(flatten)]
    pub scene: Scene,
    /// A CSV of starts: x, y, and optionally yaw and name
    #[arg(long, value_name = "FILE", group = "fleet")]
    pub positions: Option<PathBuf>,
    /// Start this many robots packed into a corner of the target, or the largest area of --map
    #[arg(long, value_name = "N", group = "fleet")]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=MAX_ROBOTS as u64))]
    pub robots: Option<u64>,
    /// Go on from a recording, with its fleet, floor and later events
    #[arg(long, value_name = "BAG", group = "fleet", requires = "at")]
    #[arg(conflicts_with_all = ["map", "keepout", "no_parking"])]
    pub from: Option<PathBuf>,
    /// The moment of that recording
    #[arg(long, value_name = "SECONDS", requires = "from", value_parser = not_negative, allow_negative_numbers = true)]
    pub at: Option<f64>,
    /// A Nav2 map of things that are there, but on no robot's floor plan
    #[arg(long, value_name = "MAP")]
    pub obstacles: Option<PathBuf>,
    /// Rows of time, name, x and y. People are discs of radius 0.2 m that heed nobody
    #[arg(long, value_name = "CSV")]
    pub people: Option<PathBuf>,
    /// Polygons or a Nav2 mask, whose zones the robots may cross, but not rest in
    #[arg(long, value_name = "FILE")]
    pub no_parking: Option<PathBuf>,
    /// The same, whose zones they drive round
    #[arg(long, value_name = "MAP")]
    pub keepout: Option<PathBuf>,
    /// A YAML list of what happens when: parameters, faults, orders, targets and robots that join
    #[arg(long, value_name = "FILE")]
    pub events: Option<PathBuf>,
    /// Decides the starts of --robots, the noise and the losses [default: 0, or that of --from]
    #[arg(long)]
    pub seed: Option<u64>,
    /// The simulated time [default with --from: to the end of the recording]
    #[arg(required_unless_present_any = ["steps", "from"])]
    #[arg(long, value_name = "SECONDS", group = "length", allow_negative_numbers = true)]
    pub duration: Option<f64>,
    /// The number of control periods, or of proximal steps for ideal robots
    #[arg(long, value_name = "K", group = "length")]
    #[arg(value_parser = clap::value_parser!(u64).range(..=MAX_STEPS))]
    pub steps: Option<u64>,
    /// The folder for trajectory.csv, objective.csv, summary.json and report.html
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    /// Also write DIR/bag, which `proxcov replay` reproduces exactly
    #[arg(long)]
    pub bag: bool,
    #[command(flatten)]
    pub common: Common,
}
