//! Coverage on local information: each robot works from what its neighbours tell it.
//!
//! In every [`Round`] a robot turns its own last [`Claim`] and those that it has heard into a new
//! claim and a step. Rounds need not be in step, and claims may be late or lost.

mod balance;
mod cell;
mod claim;
mod lloyd;
mod occupancy;
mod round;
#[cfg(test)]
mod tests;

pub use claim::Claim;
pub use round::Round;
