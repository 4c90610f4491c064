//! From the planner to the API server: native objects first, then statuses and Events.

mod audit;
mod cleanup;
mod concurrency;
mod departures;
mod journal;
mod object;
mod queue;
mod status;

pub use cleanup::{Cleanup, CleanupOutcome};
pub use departures::Departures;
pub use journal::Journal;
pub use object::{ObjectWrite, WriteOutcome};
pub use queue::{FailureCause, WriteFailure, WriteQueue};
pub use status::{StatusOutcome, StatusQueue, Undecided};
