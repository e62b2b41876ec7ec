//! Getting the target from the map service and from its topic, away from the control loop.

use std::sync::Arc;
use std::time::Duration;

use futures::stream::{self, BoxStream, FuturesUnordered};
use futures::{FutureExt, StreamExt};
use r2r::nav_msgs::msg::OccupancyGrid;
use r2r::nav_msgs::srv::GetMap;
use tokio::sync::{mpsc, watch};

use super::messages::from_grid_message;
use super::node::{LATCHED, Name, Node, RELIABLE};
use super::process::Failure;
use crate::density::{GridError, Target};
use crate::params::{ParamError, Params};

const FIRST_RETRY: Duration = Duration::from_secs(1);
const LAST_RETRY: Duration = Duration::from_secs(4);

/// What is known of the target.
#[derive(Clone, Default)]
pub struct News {
    /// The last good one.
    pub target: Option<Arc<Target>>,
    /// Why the newest grid was refused, if it was.
    pub refusal: Option<String>,
}

/// Asks `target.service` until it has a target, and follows `target.topic` for ever.
pub fn follow(node: &mut Node, params: &Params) -> Result<watch::Receiver<News>, Failure> {
    let (service, topic) = (params.target_service.clone(), params.target_topic.clone());
    if service.is_empty() && topic.is_empty() {
        let problem = "and 'target.topic' are both empty: give one";
        return Err(ParamError::new("target.service", problem).into());
    }
    let mut replies = stream::pending().boxed();
    if !service.is_empty() {
        replies = ask(node.client(Name { name: &service, parameter: "target.service" })?);
    }
    // While a large grid loads, r2r's short queue would drop the newest of those that follow.
    let (queue, mut published) = mpsc::unbounded_channel();
    if !topic.is_empty() {
        let topic = Name { name: &topic, parameter: "target.topic" };
        // Without the second, a publisher that does not latch would be ignored without a word.
        let grids =
            stream::select(node.subscribe(topic, LATCHED)?, node.subscribe(topic, RELIABLE)?);
        tokio::spawn(grids.for_each(move |grid| std::future::ready(_ = queue.send(grid))));
    }

    let (sender, news) = watch::channel(News::default());
    tokio::spawn(async move {
        loop {
            let mut grids = Vec::new();
            let mut known = sender.borrow().clone();
            let source = tokio::select! {
                biased;
                1.. = published.recv_many(&mut grids, usize::MAX) => topic.clone(),
                Some(grid) = replies.next(), if known.target.is_none() => {
                    grids.push(grid);
                    service.clone()
                }
                else => std::future::pending().await,
            };
            let load = move || {
                known.take_newest(grids, &source);
                known
            };
            let Ok(known) = tokio::task::spawn_blocking(load).await else { return };
            sender.send_replace(known);
        }
    });
    Ok(news)
}

impl News {
    /// Takes the newest usable grid.
    fn take_newest(&mut self, grids: Vec<OccupancyGrid>, source: &str) {
        let earlier = self.refusal.take();
        for grid in grids.into_iter().rev() {
            match self.take(grid, source) {
                Ok(()) => break,
                Err(error) => {
                    self.refusal.get_or_insert(format!("refused the grid from {source}: {error}"));
                }
            }
        }
        if let Some(refusal) = self.refusal.as_ref().filter(|_| self.refusal != earlier) {
            log!(Warn, "{refusal}");
        }
    }

    fn take(&mut self, message: OccupancyGrid, source: &str) -> Result<(), GridError> {
        let (frame, grid) = from_grid_message(message)?;
        if self.target.as_ref().is_none_or(|old| old.frame != frame || old.grid != grid) {
            let target = Target::new(frame, grid)?;
            let (width, height) = (target.grid.layout().width, target.grid.layout().height);
            log!(Info, "target from {source}: {width} x {height} pixels in '{}'", target.frame);
            self.target = Some(Arc::new(target));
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
