//! What a run's page shows besides robots and walls: obstacles, keepout zones and people.

use std::sync::Arc;

use serde_json::{Value, json};

use super::picture::Picture;
use crate::density::Grid;
use crate::files::Person;

/// The most pixels along a picture's side, and the most places of all people.
const SIDE: usize = 512;
const PLACES: usize = 10_000;

#[derive(Default)]
pub struct Surroundings {
    obstacles: Option<Picture>,
    keepout: Option<Picture>,
    no_parking: Option<Picture>,
    people: Arc<[Person]>,
}

/// The pixels of at least `least`, drawn as walls are.
fn picture(grid: &Grid, least: i8) -> Picture {
    Picture::of_floor_plan(0.0, &grid.map(|cell| 100 * i8::from(cell >= least)), SIDE)
}

impl Surroundings {
    pub fn set_things(&mut self, obstacles: Option<&Grid>, people: Arc<[Person]>) {
        (self.obstacles, self.people) = (obstacles.map(|grid| picture(grid, 50)), people);
    }

    pub fn set_masks(&mut self, keepout: Option<&Grid>, no_parking: Option<&Grid>) {
        [self.keepout, self.no_parking] =
            [keepout, no_parking].map(|mask| Some(picture(mask?, 99)));
    }

    /// For a run until `seconds`. `surroundings.js` reads it.
    pub fn data(&self, seconds: f64) -> Value {
        let present = || self.people.iter().filter(|it| it.since() <= seconds).take(PLACES / 2);
        let stride = present().map(|it| it.track.len()).sum::<usize>() / PLACES + 1;
        let round = |value: f64| (value * 100.0).round() / 100.0;
        let track = |person: &Person| {
            let places = person.track.iter().step_by(stride).chain(person.track.last());
            Vec::from_iter(places.map(|(time, at)| [*time, at.x, at.y].map(round)))
        };
        json!({
            "obstacles": Vec::from_iter(&self.obstacles),
            "keepout": Vec::from_iter(&self.keepout),
            "noParking": Vec::from_iter(&self.no_parking),
            "people": Vec::from_iter(present().map(track)),
            "personRadius": Person::RADIUS,
        })
    }
}
