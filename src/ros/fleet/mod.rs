//! `coverage_fleet`: the operator's command, which gives the fleet its orders and lists it.

mod duty;

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use clap::{Parser, Subcommand};
use futures::{StreamExt, stream};
use r2r::QosProfile;
use r2r::diagnostic_msgs::msg::{DiagnosticArray, DiagnosticStatus};

use super::arguments::Arguments;
use super::board;
use super::diagnostics::Account;
use super::failure::Failure;
use super::node::{Inputs, Node};
use super::{diagnostics, process};
use crate::agent::bare;
use crate::files::one_line;
use crate::orders::{Notice, Operator, Order};
use crate::team::Unreadable;

const REMEDY: &str = "check the agents, the network and ROS_DOMAIN_ID";

/// Gives the fleet an order or lists it, and waits for each robot to confirm.
#[derive(Parser)]
#[command(name = "coverage_fleet", version)]
#[command(after_help = "Exit status: 0 all confirmed, 1 some did not, 2 bad input.")]
struct Options {
    #[command(subcommand)]
    verb: Verb,
    /// Who must confirm, as in ada,bo. The order still goes to all [default: the agents' `robots`]
    #[arg(long, global = true, value_name = "NAMES", value_delimiter = ',')]
    robots: Vec<String>,
    /// How long to wait for them
    #[arg(long, global = true, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    timeout: Duration,
}

#[derive(Subcommand)]
enum Verb {
    /// Enable every robot, and go on without listed ones that have never been seen
    Start,
    /// Disable every robot
    Stop,
    /// Show each robot's duty, share and charge, and what it says of itself
    List,
    /// Say that a robot is off the floor, so that the others drive where it stood
    Remove { robot: String },
    /// Set one robot's duty: cover, or standby
    Duty { robot: String, duty: String },
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds| (0.1..=86400.0).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("give seconds from 0.1 to 86400")
}

enum Input {
    Notice(Result<Notice, Unreadable>),
    Diagnostic(DiagnosticStatus),
}

pub fn coverage_fleet() -> ExitCode {
    let options = Options::parse_from(std::env::args_os().take_while(|word| word != "--ros-args"));
    let for_ros = std::env::args_os().skip_while(|word| word != "--ros-args");
    process::exit_code(Arguments::parse(for_ros).and_then(|_| process::block_on(command(options))))
}

async fn command(Options { verb, robots, timeout }: Options) -> Result<(), Failure> {
    let mut node = Node::create(&format!("_coverage_fleet_{}", std::process::id()))?;
    let (order, done) = match verb {
        Verb::Start => (Some(Order::Start), "started".into()),
        Verb::Stop => (Some(Order::Stop), "stopped".into()),
        Verb::List => (None, String::new()),
        Verb::Remove { robot } => (
            Some(Order::Remove(bare(&robot).into())),
            format!("knows that {} has left", bare(&robot)),
        ),
        Verb::Duty { robot, duty } => return duty::set(node, &robot, duty, timeout).await,
    };
    let mut operator = Operator::new(board::new_author()?, order.clone());
    let mut inputs = Inputs::new();
    let (mut board, notices) = board::connect(&mut node)?;
    inputs.add(notices.map(Input::Notice));
    if order.is_none() {
        let qos = QosProfile::default().keep_last(1000);
        let arrays = node.subscribe::<DiagnosticArray>(diagnostics::TOPIC, qos)?;
        inputs.add(arrays.flat_map(|array| stream::iter(array.status)).map(Input::Diagnostic));
    }
    let mut inbox = inputs.spin(node, |_| None)?;

    let named = BTreeSet::from_iter(robots.iter().map(|robot| bare(robot).to_owned()));
    let (mut messages, mut remedy) = (BTreeMap::new(), REMEDY.to_owned());
    let deadline = Instant::now() + timeout;
    loop {
        operator.notice().into_iter().for_each(|notice| board.post(notice));
        let answers = Answers::from_iter(
            if named.is_empty() { operator.fleet() } else { named.clone() }.into_iter().map(
                |robot| {
                    let answer = match order {
                        Some(_) => operator.has_confirmed(&robot).then(|| done.clone()),
                        None => messages.get(&robot).cloned(),
                    };
                    (robot, answer)
                },
            ),
        );
        let knows_all = !named.is_empty() || operator.knows_the_fleet();
        if operator.is_overtaken() {
            let problem = "a stop came during the start, and holds: start again when it is safe";
            return Err(Failure::Failed(problem.into()));
        } else if Instant::now() >= deadline || (knows_all && answers.values().all(Option::is_some))
        {
            report(&answers, &remedy)?;
            return conclude(order, &operator, !named.is_empty());
        }
        let inputs = tokio::time::timeout(board::BETWEEN_REPEATS, inbox.next()).await;
        for input in inputs.unwrap_or_default() {
            match input {
                Input::Notice(Ok(notice)) => operator.hear(notice),
                Input::Notice(Err(cause)) => remedy = format!("an answer cannot be read: {cause}"),
                Input::Diagnostic(entry) => {
                    if let Some((robot, Account { duty, share, charge, .. })) =
                        diagnostics::read(&entry)
                    {
                        let share =
                            share.map_or("?".into(), |share| format!("{:.0}", 100.0 * share));
                        messages.insert(
                            robot.to_owned(),
                            format!(
                                "{} [{duty}, {share} %]{}",
                                entry.message,
                                charge
                                    .map(|it| format!(" [charge {:.0} %]", 100.0 * it))
                                    .unwrap_or_default()
                            ),
                        );
                    }
                }
            }
        }
    }
}

/// Says what the order did beyond what the robots' lines show.
fn conclude(order: Option<Order>, operator: &Operator, were_named: bool) -> Result<(), Failure> {
    match order {
        Some(Order::Remove(robot)) if !operator.has_left(&robot) => Err(Failure::Failed(format!(
            "no agent takes '{robot}' to have left: check the name, and that its poses have ended"
        ))),
        Some(Order::Start | Order::Stop) if were_named => {
            print(
                "The order went to the whole fleet. For one robot, run: coverage_fleet duty ROBOT standby, or cover",
            );
            Ok(())
        }
        _ => Ok(()),
    }
}

fn print(line: &str) {
    // A closed pipe must not hide the exit status.
    let _ = writeln!(std::io::stdout(), "{}", one_line(line));
}

/// What each robot of the fleet has answered, if it has.
type Answers = BTreeMap<String, Option<String>>;

fn report(answers: &Answers, remedy: &str) -> Result<(), Failure> {
    let width = answers.keys().map(String::len).max().unwrap_or(0);
    for (robot, answer) in answers {
        print(&format!("{robot:<width$}  {}", answer.as_deref().unwrap_or("no answer")));
    }
    let silent = answers.iter().filter(|(_, answer)| answer.is_none());
    let silent = Vec::from_iter(silent.map(|(robot, _)| robot.as_str())).join(", ");
    let problem = match (answers.is_empty(), silent.is_empty()) {
        (true, _) => "no agent answered".into(),
        (false, false) => format!("no confirmation from {silent}"),
        (false, true) => return Ok(()),
    };
    Err(Failure::Failed(format!("{problem}: {remedy}")))
}
