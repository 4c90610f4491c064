//! The command line on files alone. What needs an API server is in `e2e/tests/cli`.

// Clippy allows these in `#[test]` functions, but not in their helpers.
#![allow(clippy::unwrap_used, clippy::panic)]

mod bad_input;
mod check;
mod ci_formats;
mod cost;
mod diff;
mod docs;
mod folders;
mod futures;
mod gitops;
mod habits;
mod import;
mod input_forms;
mod markdown;
mod offboarding;
mod output;
mod paths;
mod questions;
mod report;
mod requests;
mod revisions;
mod set_up;
mod slips;
mod statements;
mod support;
mod teams;
mod unknowns;
mod usage;
