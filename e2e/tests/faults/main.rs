//! The operator among faults: broken resources, lists, watches and writes, fail-over, and what it reports meanwhile.

mod audit_lines;
mod chaos;
mod connections;
mod leadership;
mod metrics;
mod stage;
mod startup;
mod undecodable;
mod watches;
mod writes;
