//! What the commands ask about a plan.

mod absent;
mod diff;
mod doubts;
mod expectation;
mod explainer;
mod indirect;
mod lasting;
mod lint;
mod offboarding;
mod offline;
mod possible;
mod question;
mod removal;
mod requester;
mod review;
#[cfg(test)]
mod tests;
mod token;
mod verdict;

pub use diff::{AccessChange, access_changes};
pub use doubts::{Topic, doubts_about_changes};
pub use expectation::Expectation;
pub use indirect::Indirect;
pub use lint::{lint, problems};
pub use offboarding::{OffboardingChange, offboarding_changes};
pub use offline::{mistyped_namespaces, named_namespaces, plan_offline};
pub use possible::{Horizon, Possibilities, PossibleGrant};
pub use question::{Question, TypedRequest};
pub use removal::Removal;
pub use requester::Requester;
pub use review::{GrantOrigin, Review, ReviewedGrant, ReviewedSubject};
pub use token::{account_of, check_account};
pub use verdict::{Answer, Verdict};
