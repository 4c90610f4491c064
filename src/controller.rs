//! The operator: feeds the planner from watches, and carries its plan out.
//!
//! One task, the reconciler, owns all state. Watches and API calls run as tasks of their own and report to it by message.
//! Leader election and the probes have a thread to themselves, so that a long plan cannot cost the lease.

mod endpoints;
mod error;
mod leader_election;
mod metrics;
mod options;
mod policies;
mod reconciler;
mod watch;
mod watched_kind;
mod write;

use std::{io, sync::Arc};

pub use error::OperatorError;
use leader_election::{LeaderElector, Leadership};
use metrics::Metrics;
pub use options::Options;
use reconciler::Reconciler;
use tokio::sync::watch::channel;
use watch::watcher;

use crate::{
    client::{ApiClient, runtime},
    model::inputs::Settings,
};

/// Runs until SIGTERM or SIGINT, or until the lease is lost.
pub fn run(config: kube::Config, settings: Settings, options: &Options) -> Result<(), OperatorError> {
    options.check().map_err(OperatorError::Options)?;
    let metrics = Arc::new(Metrics::new(options.watch_timeout + watcher::GRACE));
    let listener = options.metrics_address.as_deref().map(endpoints::bind).transpose()?;
    let (leadership, watched_leadership) =
        channel(if options.leader_elect { Leadership::Standby } else { Leadership::Unopposed });
    let (candidacy, watched_candidacy) = channel(false);

    let side = runtime()?;
    let elector = {
        let _context = side.enter();
        if let Some(listener) = listener {
            side.spawn(endpoints::serve(tokio::net::TcpListener::from_std(listener)?, metrics.clone()));
        }
        let api = ApiClient::new(config.clone(), options.request_timeout)?;
        options.leader_elect.then(|| LeaderElector::new(api, &settings.operator_namespace, options))
    };
    let side = std::thread::spawn(move || {
        side.block_on(async {
            let mut candidacy = watched_candidacy;
            match elector {
                Some(elector) => elector.run(&leadership, candidacy).await,
                None => while candidacy.changed().await.is_ok() {},
            }
        });
    });

    let main = runtime()?;
    let result = main.block_on(async {
        let api = ApiClient::new(config, options.request_timeout)?;
        Reconciler::new(api, settings, options, metrics, watched_leadership).run(&candidacy, stop_signal()?).await
    });
    // Nothing of ours may be on the wire when the lease is handed over.
    main.shutdown_background();
    drop(candidacy);
    side.join().ok();
    result
}

#[cfg(unix)]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut terminate, mut interrupt) = (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}
