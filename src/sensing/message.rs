//! What estimators tell each other.
//!
//! A message holds news first and then the older records in turn, so a newcomer catches up and a loss
//! is made good. Of two records for one place the more certain is kept, so no reading counts twice.
//!
//! | Part, little-endian | Bytes |
//! |---|---|
//! | Version, a hash of the shared settings, the stamp, and the number of robots | 1 + 4 + 8 + 1 |
//! | Each robot, the sender first: a hash of its name, x, y and age | 4 + 4 + 4 + 1 |
//! | Each run of records: its first cell and its length | 3 + 1 |
//! | A pixel of a patch: age and value | 1 + 1 |
//! | A bin of readings: age, value, variance and place | 1 + 2 + 1 + 2 |

use super::SensingError;
use super::cells::{Cells, Record};
use super::sightings::Sighting;
use crate::density::{Point, Vector};
use crate::time::{Time, between, nanoseconds};

const VERSION: u8 = 1;

const HEADER_BYTES: usize = 14;
const SIGHTING_BYTES: usize = 13;
const RUN_BYTES: usize = 4;

/// Steps of a reading's value in the full scale.
const VALUE_STEPS: f64 = 2000.0;

/// A positive number in a byte: exact near zero, and to a fixed share beyond `unit`.
///
/// Ages and variances are rounded up, so that a record which comes back never beats its original.
struct Logarithmic {
    unit: f64,
    step: f64,
}

const AGE: Logarithmic = Logarithmic { unit: 1.0, step: 0.06 };
const VARIANCE: Logarithmic = Logarithmic { unit: 1e-6, step: 0.08 };

impl Logarithmic {
    fn encode(&self, value: f64) -> u8 {
        ((value.max(0.0) / self.unit).ln_1p() / self.step).ceil() as u8
    }

    fn decode(&self, code: u8) -> f64 {
        (f64::from(code) * self.step).exp_m1() * self.unit
    }
}

pub struct Message {
    pub stamp: Time,
    /// The sender's comes first.
    pub sightings: Vec<Sighting>,
    pub records: Vec<(usize, Record)>,
}

#[derive(Clone, Debug)]
pub struct Codec {
    /// Of all that two estimators must agree on.
    fingerprint: u32,
    has_patches: bool,
    /// Where the news, and the round through all records, go on.
    cursors: [usize; 2],
}

impl Codec {
    pub fn new(fingerprint: u32, has_patches: bool) -> Self {
        Self { fingerprint, has_patches, cursors: [0; 2] }
    }

    fn record_bytes(&self) -> usize {
        if self.has_patches { 2 } else { 6 }
    }

    /// At most `budget` bytes: sightings in up to half, then news, then the other records in turn.
    /// That round brings newcomers up to date and makes good any loss, so nothing is acknowledged.
    pub fn write(
        &mut self,
        now: Time,
        sightings: &[Sighting],
        cells: &mut Cells,
        budget: usize,
    ) -> Vec<u8> {
        let count = sightings.len().min((budget - HEADER_BYTES) / 2 / SIGHTING_BYTES).min(255);
        let mut bytes = vec![VERSION];
        bytes.extend(self.fingerprint.to_le_bytes());
        bytes.extend(now.to_le_bytes());
        bytes.push(count as u8);
        for Sighting { robot, stamp, place } in &sightings[..count] {
            bytes.extend(robot.to_le_bytes());
            bytes.extend(place.iter().flat_map(|metres| (*metres as f32).to_le_bytes()));
            bytes.push(AGE.encode(between(*stamp, now)));
        }
        // A field that never stops changing must not starve the round.
        let for_news = budget - (budget - bytes.len()) / 4;
        self.write_runs(&mut bytes, now, cells, true, for_news);
        self.write_runs(&mut bytes, now, cells, false, budget);
        bytes
    }

    fn write_runs(
        &mut self,
        bytes: &mut Vec<u8>,
        now: Time,
        cells: &mut Cells,
        only_news: bool,
        budget: usize,
    ) {
        let start = self.cursors[usize::from(only_news)];
        // Where the open run's length stands, and the cell that would prolong it.
        let mut run: Option<(usize, usize)> = None;
        for index in (start..cells.records.len()).chain(0..start) {
            if only_news && !cells.is_news[index] {
                continue;
            }
            let Some(record) = cells.records[index] else { continue };
            let open = run.filter(|&(length, next)| next == index && bytes[length] < u8::MAX);
            if bytes.len() + self.record_bytes() + open.map_or(RUN_BYTES, |_| 0) > budget {
                self.cursors[usize::from(only_news)] = index;
                return;
            }
            if open.is_none() {
                // The cell's number takes three bytes, which leaves the fourth to the length.
                bytes.extend((index as u32).to_le_bytes());
            }
            let length = open.map_or(bytes.len() - 1, |(length, _)| length);
            bytes[length] += 1;
            run = Some((length, index + 1));
            cells.is_news[index] = false;

            bytes.push(AGE.encode(between(record.stamp, now)));
            if self.has_patches {
                bytes.push((record.value * 100.0).round() as u8);
            } else {
                let offset = (record.place - cells.lattice.centre(index)) / cells.lattice.side;
                bytes.extend(((record.value * VALUE_STEPS).round() as i16).to_le_bytes());
                bytes.push(VARIANCE.encode(record.variance));
                bytes.extend(offset.iter().map(|share| ((share + 0.5) * 256.0) as u8));
            }
        }
    }

    pub fn read(&self, mut bytes: &[u8], cells: &Cells) -> Result<Message, SensingError> {
        let rest = &mut bytes;
        if take(rest)? != [VERSION] {
            return Err(SensingError::Damaged);
        }
        if u32::from_le_bytes(take(rest)?) != self.fingerprint {
            return Err(SensingError::OtherArea);
        }
        let (stamp, [count]) = (Time::from_le_bytes(take(rest)?), take(rest)?);
        let dated = |[age]: [u8; 1]| stamp.saturating_sub(nanoseconds(AGE.decode(age)));
        let mut message = Message { stamp, sightings: Vec::new(), records: Vec::new() };
        for _ in 0..count {
            let robot = u32::from_le_bytes(take(rest)?);
            let place = [take(rest)?, take(rest)?].map(|it| f64::from(f32::from_le_bytes(it)));
            require(place.iter().all(|metres| metres.is_finite()))?;
            message.sightings.push(Sighting {
                robot,
                place: Point::from(place),
                stamp: dated(take(rest)?),
            });
        }
        while !rest.is_empty() {
            let [a, b, c, length] = take(rest)?;
            for index in (u32::from_le_bytes([a, b, c, 0]) as usize..).take(length.into()) {
                require(index < cells.records.len())?;
                let (stamp, centre) = (dated(take(rest)?), cells.lattice.centre(index));
                let record = if self.has_patches {
                    let [value] = take(rest)?;
                    require(value <= 100)?;
                    Record { place: centre, value: f64::from(value) / 100.0, variance: 0.0, stamp }
                } else {
                    let value = f64::from(i16::from_le_bytes(take(rest)?)) / VALUE_STEPS;
                    let [variance, x, y] = take(rest)?;
                    let offset = Vector::from([x, y].map(|it| (f64::from(it) + 0.5) / 256.0 - 0.5));
                    let place = centre + offset * cells.lattice.side;
                    Record { place, value, variance: VARIANCE.decode(variance), stamp }
                };
                message.records.push((index, record));
            }
        }
        Ok(message)
    }
}

fn require(holds: bool) -> Result<(), SensingError> {
    holds.then_some(()).ok_or(SensingError::Damaged)
}

fn take<const N: usize>(bytes: &mut &[u8]) -> Result<[u8; N], SensingError> {
    let (first, rest) = bytes.split_first_chunk().ok_or(SensingError::Damaged)?;
    *bytes = rest;
    Ok(*first)
}
