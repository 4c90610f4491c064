//! Clusters that serve several tests of a test binary, since starting one takes seconds.

use std::{
    ops::Deref,
    sync::{LazyLock, Mutex},
};

use super::{cluster::Cluster, operator::Operator};
use crate::harness::{
    api::{key_of, text},
    wait::wait_until,
};

static RUNNING: LazyLock<(Cluster, Operator)> = LazyLock::new(|| {
    let cluster = Cluster::builder().or_users_cluster().start();
    let operator = cluster.operator().start();
    (cluster, operator)
});

/// A test's hold on the shared cluster. It prints the operator's log if the test fails.
pub struct Shared(&'static (Cluster, Operator));

impl Cluster {
    /// Rolewright installed and running with its default flags; on the user's cluster, if they gave one.
    /// Use names that no other test uses.
    pub fn shared() -> Shared {
        Shared(&RUNNING)
    }
}

impl Shared {
    pub fn running_operator(&self) -> &Operator {
        &self.0.1
    }
}

impl Deref for Shared {
    type Target = Cluster;

    fn deref(&self) -> &Cluster {
        &self.0.0
    }
}

impl Drop for Shared {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.running_operator().print_log();
        }
    }
}

static IDLE: Mutex<Vec<Cluster>> = Mutex::new(Vec::new());

/// A cluster that no other test uses meanwhile. If the test passes, the next one gets it.
pub struct Exclusive(Option<Cluster>);

impl Cluster {
    /// Rolewright installed, with none of its resources and no operator running. Namespaces and native objects of
    /// earlier tests may remain.
    pub fn exclusive() -> Exclusive {
        let used = IDLE.lock().unwrap().pop();
        let cluster = used.unwrap_or_else(Self::start);
        for object in cluster.resources() {
            cluster.delete(text(&object["kind"]), &key_of(&object));
        }
        wait_until("garbage collection after the last test", || cluster.generated().is_empty());
        Exclusive(Some(cluster))
    }
}

impl Deref for Exclusive {
    type Target = Cluster;

    fn deref(&self) -> &Cluster {
        self.0.as_ref().expect("held until the drop")
    }
}

impl Drop for Exclusive {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            IDLE.lock().unwrap().extend(self.0.take());
        }
    }
}
