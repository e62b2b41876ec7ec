//! `base_guard`: stops the robot when its agent cannot, because it hangs or has been killed.
//!
//! It runs beside the agent, so the base knows its publisher before it is needed. The launch ends
//! it when the agent ends.

use std::process::ExitCode;
use std::time::{Duration, Instant};

use futures::StreamExt;
use r2r::std_msgs::msg::Bool;

use super::base::{Base, DISCOVERY, repeat_last_word};
use super::clock::system_time;
use super::failure::Failure;
use super::navigator::Canceller;
use super::node::{Inputs, NEWEST, Name, Node};
use super::parameters::Given;
use super::process::{self, Shutdown};
use crate::motion::Twist;
use crate::params::Output;

/// On which an agent's control loop says whether its robot may be moving by its word. `cmd_vel`
/// would not do: others may publish there, and a guard that listened would pass for a base.
pub const PULSE: Name = Name { name: "coverage/_pulse", parameter: "robots" };

/// The longest time between an agent's pulses, whatever its rate and its clock.
pub const PULSE_EVERY: Duration = Duration::from_millis(250);

/// An agent hangs once it has missed three.
const HANG: Duration = PULSE_EVERY.saturating_mul(3);

pub fn base_guard() -> ExitCode {
    let usage = "base_guard --ros-args -r __ns:=/robot1 [--params-file FILE]";
    process::run_with_parameters_of("base_guard", Some("coverage_agent"), usage, guard)
}

async fn guard(mut node: Node, mut given: Given, mut shutdown: Shutdown) -> Result<(), Failure> {
    let (params, use_sim_time) = (given.drive()?, given.use_sim_time()?);
    let mut base = (params.output == Output::CmdVel)
        .then(|| Base::new(&mut node, &params, use_sim_time))
        .transpose()?;
    let canceller = base.is_none().then(|| Canceller::new(&mut node)).transpose()?;
    let mut inputs = Inputs::new();
    inputs.add(node.subscribe::<Bool>(PULSE, NEWEST)?.map(|pulse| pulse.data));
    let mut pulses = inputs.spin(node, |_| None)?;

    let started = Instant::now();
    // What the last pulse said, and whether the agent has been silent since for too long.
    let (mut is_driving, mut hangs) = (None, false);
    loop {
        tokio::select! {
            biased;
            () = shutdown.requested() => break,
            heard = pulses.next() => (is_driving, hangs) = (heard.last().copied(), false),
            () = tokio::time::sleep(HANG), if is_driving == Some(true) => {
                if !std::mem::replace(&mut hangs, true) {
                    log!(Error, "the agent hangs, so its robot is stopped: restart the launch");
                }
                // A stamp of zero is taken as the time of arrival.
                let now = if use_sim_time { 0 } else { system_time() };
                base.iter_mut().for_each(|base| base.send(now, Twist::default(), false, &params));
                canceller.iter().for_each(Canceller::cancel);
            }
        }
    }
    while base.as_ref().is_some_and(|base| !base.is_heard()) && started.elapsed() < DISCOVERY {
        tokio::time::sleep(Duration::from_millis(10)).await;
    }
    // That sends the zeros, while the node is still on the network.
    drop(base);
    // The navigator may be docking a robot whose agent was disabled.
    if let Some(canceller) = canceller
        && is_driving != Some(false)
    {
        repeat_last_word(|| canceller.cancel());
    }
    Ok(())
}
