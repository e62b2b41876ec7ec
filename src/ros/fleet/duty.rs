//! `coverage_fleet duty`: sets that parameter of one agent.

use std::time::Duration;

use futures::StreamExt;
use futures::stream::FuturesUnordered;
use r2r::rcl_interfaces::msg::Parameter;
use r2r::rcl_interfaces::srv::SetParameters;

use super::{REMEDY, print};
use crate::agent::bare;
use crate::files::agent_node;
use crate::params::{Params, Value};
use crate::ros::failure::Failure;
use crate::ros::node::{Inputs, Name, Node};
use crate::ros::parameters::to_message;

/// DDS drops a request that is sent before the two sides have found each other.
const BETWEEN_REQUESTS: Duration = Duration::from_millis(500);

pub async fn set(
    mut node: Node,
    robot: &str,
    duty: String,
    timeout: Duration,
) -> Result<(), Failure> {
    let (value, mut checked) = (Value::Text(duty), Params::default());
    checked.set("duty", &value)?;
    let service = format!("{}/set_parameters", agent_node(robot));
    let client = (node
        .client::<SetParameters::Service>(Name { name: &service, parameter: "robots" }))
    .map_err(|_| Failure::BadInput(format!("'{robot}' is no robot's namespace: check the name")))?;
    let _spinning = Inputs::<()>::new().spin(node, |_| None)?;

    let parameters = vec![Parameter { name: "duty".into(), value: to_message(&value) }];
    let ask = async {
        let (mut open, mut again) =
            (FuturesUnordered::new(), tokio::time::interval(BETWEEN_REQUESTS));
        loop {
            tokio::select! {
                _ = again.tick() => open.extend(client.request(&SetParameters::Request { parameters: parameters.clone() })),
                Some(Ok(reply)) = open.next() => return reply.results,
            }
        }
    };
    let robot = bare(robot);
    let silence = |_| Failure::Failed(format!("no confirmation from {robot}: {REMEDY}"));
    let results = tokio::time::timeout(timeout, ask).await.map_err(silence)?;
    if let Some(refusal) = results.iter().find(|result| !result.successful) {
        return Err(Failure::Failed(format!("{robot} refused: {}", refusal.reason)));
    }
    print(&format!("{robot}  {}", checked.duty));
    Ok(())
}
