//! Who gets what, where and when.

mod aggregation;
mod labels;
mod namespaces;
mod offboarding;
mod precedence;
mod revocation;
mod samples;
mod service_accounts;
mod time;
