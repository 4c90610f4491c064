//! What an audit log says about rights: which are used, what a change would refuse, and what can be taken away.
//!
//! The worst error is to call a needed right unused. So a right that the log cannot show is "not judged", and is kept.

mod blind_spots;
mod evidence;
mod grants;
mod hidden_rights;
mod holdings;
pub mod log;
mod marks;
mod needs;
mod policy;
mod replay;
mod senders;
mod silent_checks;
mod suggest;
#[cfg(test)]
mod tests;
mod verdict;
mod why;

pub use blind_spots::AuditSetup;
pub use evidence::Count;
pub use grants::{GrantUsage, Usage};
pub use marks::UsageMarks;
pub use policy::AuditPolicy;
pub use replay::{Refusal, Refusals, Replay, UnjudgedLoss, logged_refusals};
pub use suggest::{Cut, SuggestedResource, Suggester, Suggestion, SuggestionScope};
pub use verdict::UsageStatus;
pub use why::Why;
