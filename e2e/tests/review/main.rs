//! `report` in a browser, `import` against the API server, and the jobs that review a pull request.

mod browser;
mod import_rbac;
mod import_rbac_manager;
mod paths;
mod pull_request;
mod report_live;
mod report_page;
mod survey;

use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use rolewright_e2e::{Cluster, Operator};

/// One cluster for all tests, one at a time: an import reads every binding, and one test deletes Kubernetes' own.
fn cluster() -> (&'static Cluster, MutexGuard<'static, ()>) {
    static RUNNING: LazyLock<(Cluster, Operator)> = LazyLock::new(|| {
        let cluster = Cluster::builder().without_audit_log().start();
        let operator = cluster.operator().start();
        (cluster, operator)
    });
    static TURN: Mutex<()> = Mutex::new(());
    let turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    (&RUNNING.0, turn)
}
