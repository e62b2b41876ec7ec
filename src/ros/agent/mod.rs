//! `coverage_agent`: the wiring around one [`Agent`].

mod beacons;
mod bodies;
mod control;
mod graph;
mod markers;
mod outlet;
mod quality;
mod solver;
mod switch;
mod voice;
mod waits;

use std::process::ExitCode;

use futures::StreamExt;
use r2r::rosgraph_msgs::msg::Clock as ClockMessage;

use self::control::{Control, Input};
use self::outlet::Outlet;
use self::switch::Switch;
use super::failure::Failure;
use super::guard::PULSE_EVERY;
use super::messages::from_stamp;
use super::node::{Inputs, NEWEST, Node};
use super::parameters::{self, Given};
use super::process::{self, Shutdown};
use super::{batteries, poses, scans, targets};
use crate::agent::{Agent, bare};
use crate::files::build_params;
use crate::params::ParamError;

pub fn coverage_agent() -> ExitCode {
    let usage = "coverage_agent --ros-args -r __ns:=/robot1 -p robots:=[robot1,robot2] \
                 [--params-file FILE]";
    process::run("coverage_agent", usage, drive)
}

async fn drive(mut node: Node, mut given: Given, mut shutdown: Shutdown) -> Result<(), Failure> {
    let params = given.for_agent(node.namespace())?;
    let use_sim_time = given.use_sim_time()?;
    let robot = node.namespace().to_owned();
    if robot.is_empty() {
        let first = params.robots.first().map_or("robot1", |first| bare(first));
        let problem = format!("cannot name a node without a namespace: add -r __ns:=/{first}");
        return Err(ParamError::new("robots", problem).into());
    }
    let agent = Agent::new(&robot, params.clone())?;

    // Of the messages of one spin, the time goes first and an order to stop goes next.
    let mut inputs = Inputs::new();
    if use_sim_time {
        let times = node.raw.subscribe::<ClockMessage>("/clock", NEWEST)?;
        inputs.add(times.map(|time| Input::Clock(from_stamp(&time.clock))));
    }
    let (switch, orders) = Switch::new(&mut node, &params)?;
    inputs.add(orders.map(Input::Switch));
    for poses in poses::subscribe(&mut node, &params.followed_by(&robot)?)? {
        inputs.add(poses.map(Input::Sensed));
    }
    inputs.add(quality::subscribe(&mut node, &params)?.map(Input::Quality));
    for events in scans::subscribe(&mut node, &params)? {
        inputs.add(events.map(Input::Sensed));
    }
    for events in batteries::subscribe(&mut node, &params)? {
        inputs.add(events.map(Input::Told));
    }
    let (radio, beacons) = beacons::connect(&mut node)?;
    inputs.add(beacons.map(Input::Beacon));
    let mut target_state = targets::follow(&mut node, &params)?;
    let store = given.into_store(|about| about.live);
    inputs.add(parameters::serve(&mut node, store, |store| {
        build_params(&store.values()).map(Input::Parameters).map_err(|error| error.to_string())
    })?);
    let (outlet, news) = Outlet::new(&mut node, &params, use_sim_time)?;
    inputs.add(news.map(Input::Navigator));
    let mut control = Control::new(&mut node, agent, switch, outlet, radio, use_sim_time)?;
    let mut inbox = inputs.spin(node, control.probe())?;

    // For when no tick prompts the diagnostics and the pulse.
    let mut heartbeat = tokio::time::interval(PULSE_EVERY);
    heartbeat.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
    loop {
        tokio::select! {
            biased;
            () = shutdown.requested() => break,
            Ok(()) = target_state.changed() => {
                control.take(Input::Target(target_state.borrow_and_update().clone()));
            }
            _ = heartbeat.tick() => control.speak(),
            inputs = inbox.next() => inputs.into_iter().for_each(|input| control.take(input)),
            () = control.tick_is_due() => {}
        }
        control.tick_if_due();
    }
    // While `inbox` still keeps the node on the network.
    control.finish();
    Ok(())
}
