//! Which steps each contender goes through, and in what order. A time is recorded only after its end state is checked.

pub mod audit_log;
pub mod commands;
pub mod floor;
pub mod input_growth;
pub mod rbac_manager;
pub mod requests;
pub mod rolewright;

use rolewright_e2e::Cluster;

use crate::{
    measure::api::{self, AUTHOR_CONCURRENCY},
    workload::world::World,
};

/// A fresh control plane with Rolewright's manifests, whatever `install` adds, and all of `world` but its grants.
fn cluster_for<T>(world: &World, install: impl FnOnce(&Cluster) -> T) -> (Cluster, T) {
    let cluster = Cluster::builder().without_audit_log().without_controller_manager().start();
    let installed = install(&cluster);
    cluster.start_controller_manager();
    for objects in world.surroundings() {
        api::each(&objects, AUTHOR_CONCURRENCY, |object| drop(cluster.create(object)));
    }
    (cluster, installed)
}
