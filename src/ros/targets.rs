//! Gets the target, the floor plan and the keepout mask over ROS, off the control loop.

use std::time::Duration;

use futures::stream::{self, BoxStream, FuturesUnordered};
use futures::{FutureExt, StreamExt};
use r2r::nav_msgs::msg::OccupancyGrid;
use r2r::nav_msgs::srv::GetMap;
use tokio::sync::{mpsc, watch};

use super::failure::Failure;
use super::messages::from_grid_message;
use super::node::{LATCHED, Name, Node, RELIABLE};
use crate::params::{ParamError, Params};
use crate::target::{Layer, Refusal, Sources};
use crate::topic::topic_of;

const FIRST_RETRY: Duration = Duration::from_secs(1);
const LAST_RETRY: Duration = Duration::from_secs(4);

/// What is known of the target.
#[derive(Clone)]
pub struct TargetState {
    /// The last good grids.
    pub sources: Sources,
    /// Why the newest grid of each [`Layer`] was refused, if it was.
    pub refusals: [Option<String>; 4],
}

/// Asks `target.service` until it has a target, and follows the grids' topics for ever.
pub fn follow(node: &mut Node, params: &Params) -> Result<watch::Receiver<TargetState>, Failure> {
    let Params { target_service: service, target_topic: topic, .. } = params.clone();
    // A node that is no robot's follows the first robot's map.
    let first = params.robots.first().filter(|_| node.namespace().is_empty());
    let robot = first.map_or(node.namespace(), String::as_str).to_owned();
    let [map_topic, mask_topic, parking_topic] =
        [&params.map_topic, &params.map_keepout, &params.map_no_parking]
            .map(|it| topic_of(it, &robot));
    if service.is_empty() && topic.is_empty() && map_topic.is_empty() {
        let problem = "and 'target.topic' are both empty: give one";
        return Err(ParamError::new("target.service", problem).into());
    }
    let mut replies = stream::pending().boxed();
    if !service.is_empty() {
        replies = ask(node.client(Name { name: &service, parameter: "target.service" })?);
    }
    let mut targets = listen(node, Name { name: &topic, parameter: "target.topic" })?;
    let mut floor_plans = listen(node, Name { name: &map_topic, parameter: "map.topic" })?;
    let mut masks = listen(node, Name { name: &mask_topic, parameter: "map.keepout" })?;
    let mut parking = listen(node, Name { name: &parking_topic, parameter: "map.no_parking" })?;

    let (sender, target_state) = watch::channel(TargetState::new(params));
    tokio::spawn(async move {
        loop {
            let (mut grids, mut plans, mut zones, mut lanes) = Default::default();
            let mut known = sender.borrow().clone();
            let (layer, grids, source) = tokio::select! {
                biased;
                1.. = targets.recv_many(&mut grids, usize::MAX) => (Layer::Target, grids, topic.clone()),
                Some(grid) = replies.next(), if !known.sources.has_target_grid() => {
                    (Layer::Target, vec![grid], service.clone())
                }
                1.. = floor_plans.recv_many(&mut plans, usize::MAX) => {
                    (Layer::FloorPlan, plans, map_topic.clone())
                }
                1.. = masks.recv_many(&mut zones, usize::MAX) => {
                    (Layer::Keepout, zones, mask_topic.clone())
                }
                1.. = parking.recv_many(&mut lanes, usize::MAX) => {
                    (Layer::NoParking, lanes, parking_topic.clone())
                }
                else => std::future::pending().await,
            };
            let load = move || {
                known.take_newest(layer, grids, &source);
                known
            };
            let Ok(known) = tokio::task::spawn_blocking(load).await else { return };
            sender.send_replace(known);
        }
    });
    Ok(target_state)
}

/// The grids on a topic; none if its name is empty.
fn listen(node: &mut Node, topic: Name) -> Result<mpsc::UnboundedReceiver<OccupancyGrid>, Failure> {
    // While a large grid loads, r2r's short queue would drop the newest of those that follow.
    let (queue, published) = mpsc::unbounded_channel();
    if !topic.name.is_empty() {
        // Without the second, a publisher that does not latch would be ignored without a word.
        let grids =
            stream::select(node.subscribe(topic, LATCHED)?, node.subscribe(topic, RELIABLE)?);
        tokio::spawn(grids.map(move |grid| queue.send(grid).is_ok()).for_each(async |_| {}));
    }
    Ok(published)
}

impl TargetState {
    /// Before any grid has come.
    pub fn new(params: &Params) -> Self {
        Self { sources: Sources::awaiting(params), refusals: Default::default() }
    }

    /// Takes the newest usable grid.
    fn take_newest(&mut self, layer: Layer, grids: Vec<OccupancyGrid>, source: &str) {
        let mut refusal = None;
        for grid in grids.into_iter().rev() {
            match self.take(layer, grid, source) {
                Ok(()) => break,
                Err(error) => {
                    refusal.get_or_insert(format!("refused the grid from {source}: {error}"));
                }
            }
        }
        if let Some(new) = refusal.as_ref()
            && refusal != self.refusals[layer as usize]
        {
            log!(Warn, "{new}");
        }
        self.refusals[layer as usize] = refusal;
    }

    fn take(&mut self, layer: Layer, message: OccupancyGrid, source: &str) -> Result<(), Refusal> {
        let (frame, grid) = from_grid_message(message)?;
        let (width, height) = (grid.layout().width, grid.layout().height);
        // A target that is learned or moves is new several times a second.
        let is_update = matches!(layer, Layer::Target)
            && self.sources.has_target_grid()
            && self
                .sources
                .target()
                .is_none_or(|old| old.frame == frame && old.grid.layout() == grid.layout());
        if self.sources.take(layer, frame.clone(), grid)? && !is_update {
            let name = ["target", "floor plan", "keepout mask", "no-parking mask"][layer as usize];
            log!(Info, "{name} from {source}: {width} x {height} pixels in '{frame}'");
        }
        Ok(())
    }
}

/// The replies to a request that is repeated for as long as the stream is polled. Earlier requests
/// stay open, so a server that is slower than the retries is still heard.
fn ask(client: r2r::Client<GetMap::Service>) -> BoxStream<'static, OccupancyGrid> {
    let (mut open, mut pause) = (FuturesUnordered::new(), FIRST_RETRY);
    let mut retry = Box::pin(tokio::time::sleep(Duration::ZERO));
    let mut server = None;
    let replies = stream::poll_fn(move |task| {
        while retry.poll_unpin(task).is_ready() {
            if server.is_none() {
                server = r2r::Node::is_available(&client).ok();
            }
            if server.as_mut().is_some_and(|found| found.poll_unpin(task).is_pending()) {
                break;
            }
            server = None;
            open.extend(client.request(&GetMap::Request::default()));
            retry = Box::pin(tokio::time::sleep(pause));
            pause = LAST_RETRY.min(2 * pause);
        }
        loop {
            match open.poll_next_unpin(task) {
                std::task::Poll::Ready(Some(Ok(reply))) => return Some(reply.map).into(),
                std::task::Poll::Ready(Some(Err(_))) => {}
                _ => return std::task::Poll::Pending,
            }
        }
    });
    replies.boxed()
}
