//! `battery.topic` from both ends, and the two topics to `docking_relay`.

use futures::StreamExt;
use r2r::sensor_msgs::msg::BatteryState;
use r2r::std_msgs::msg::{Bool, Header, String as Text};

use super::failure::Failure;
use super::node::{LATCHED, NEWEST, Name, Node, RELIABLE, publish};
use super::poses::Events;
use crate::agent::Event;
use crate::params::Params;
use crate::sim::Battery;
use crate::topic::topic_of;

const ORDER: Name = Name { name: "coverage/dock", parameter: "docks" };
const HANDED_OVER: Name = Name { name: "coverage/docked", parameter: "docks" };

// sensor_msgs/BatteryState
const CHARGING: u8 = 1;
const DISCHARGING: u8 = 2;
const FULL: u8 = 4;

pub fn subscribe(node: &mut Node, params: &Params) -> Result<Vec<Events>, Failure> {
    let mut streams = Vec::new();
    if !params.battery_topic.is_empty() {
        let topic = topic_of(&params.battery_topic, node.namespace());
        let reports = node.subscribe(Name { name: &topic, parameter: "battery.topic" }, NEWEST)?;
        streams.push(reports.map(from_message).boxed());
    }
    if !params.docks.is_empty() {
        streams.push(
            node.subscribe(HANDED_OVER, LATCHED)?
                .map(|it: Bool| Event::HandedOver(it.data))
                .boxed(),
        );
    }
    Ok(streams)
}

fn from_message(it: BatteryState) -> Event {
    let charge = if it.percentage.is_nan() { it.charge / it.capacity } else { it.percentage };
    Event::Battery {
        charge: charge.into(),
        is_charging: [CHARGING, FULL].contains(&it.power_supply_status),
    }
}

/// Tells `docking_relay` what to do: `dock1` and so on, `undock`, or with nothing to stand still.
pub struct Relay {
    orders: r2r::Publisher<Text>,
    last: Option<String>,
}

impl Relay {
    pub fn new(node: &mut Node, params: &Params) -> Result<Option<Self>, Failure> {
        let new = || Ok(Self { orders: node.publisher(ORDER, LATCHED)?, last: None });
        (!params.docks.is_empty()).then(new).transpose()
    }

    pub fn send(&mut self, handover: Option<Option<usize>>) {
        let data = match handover {
            Some(Some(dock)) => format!("dock{}", dock + 1),
            Some(None) => "undock".into(),
            None => String::new(),
        };
        if self.last.replace(data.clone()).as_ref() != Some(&data) {
            publish(&self.orders, &Text { data });
        }
    }
}

/// Sends one simulated robot's reports.
pub struct Sender(r2r::Publisher<BatteryState>);

impl Sender {
    pub fn new(node: &mut Node, params: &Params, robot: &str) -> Result<Self, Failure> {
        let topic = topic_of(&params.battery_topic, robot);
        node.publisher(Name { name: &topic, parameter: "battery.topic" }, RELIABLE).map(Self)
    }

    pub fn send(&self, header: Header, battery: Battery) {
        let power_supply_status = if battery.is_charging { CHARGING } else { DISCHARGING };
        let percentage = battery.charge as f32;
        publish(
            &self.0,
            &BatteryState {
                header,
                percentage,
                power_supply_status,
                present: true,
                ..Default::default()
            },
        );
    }
}
