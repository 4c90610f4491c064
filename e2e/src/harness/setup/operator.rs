//! The operator under test. It only ever has its ServiceAccount's rights.

use std::{
    path::{Path, PathBuf},
    process::{Command, ExitStatus},
};

use nix::sys::signal::Signal;

use super::cluster::{Cluster, OPERATOR_NAMESPACE};
use crate::harness::{
    api::{Credentials, Endpoint, agent},
    process::{Process, free_port},
    programs::rolewright_binary,
    wait::eventually,
};

pub struct OperatorBuilder<'a> {
    cluster: &'a Cluster,
    endpoint: Endpoint,
    service_account: (String, String),
    user: Option<serde_json::Value>,
    command: Command,
}

impl Cluster {
    /// `rolewright run` as ServiceAccount rolewright-system/rolewright, with metrics on a free loopback port.
    pub fn operator(&self) -> OperatorBuilder<'_> {
        self.operator_of(&rolewright_binary())
    }

    /// The same with another release's binary.
    pub fn operator_of(&self, binary: &Path) -> OperatorBuilder<'_> {
        let mut command = Command::new(binary);
        command.arg("run").env_remove("POD_NAMESPACE").env_remove("KUBERNETES_SERVICE_HOST");
        let service_account = (OPERATOR_NAMESPACE.to_owned(), "rolewright".to_owned());
        OperatorBuilder { cluster: self, endpoint: self.endpoint().clone(), service_account, user: None, command }
    }
}

impl OperatorBuilder<'_> {
    /// Flags after `run`. A `--metrics-address` among them replaces the default.
    pub fn args(mut self, args: &[impl AsRef<str>]) -> Self {
        self.command.args(args.iter().map(AsRef::as_ref));
        self
    }

    pub fn env(mut self, name: &str, value: &str) -> Self {
        self.command.env(name, value);
        self
    }

    /// For an install under another name.
    pub fn service_account(self, namespace: &str, name: &str) -> Self {
        Self { service_account: (namespace.to_owned(), name.to_owned()), ..self }
    }

    /// The kubeconfig's `user`, in place of a fixed token.
    pub fn credentials(self, user: serde_json::Value) -> Self {
        Self { user: Some(user), ..self }
    }

    /// Reaches the API server through a proxy.
    pub fn through(self, endpoint: Endpoint) -> Self {
        Self { endpoint, ..self }
    }

    /// Starts it and waits until its caches have synced.
    #[track_caller]
    pub fn start(self) -> Operator {
        let mut operator = self.spawn();
        operator.wait_synced();
        operator
    }

    /// Starts it without waiting.
    pub fn spawn(self) -> Operator {
        let Self { cluster, endpoint, service_account: (namespace, name), user, mut command } = self;
        let mut kubeconfig = endpoint.kubeconfig(&Credentials::Token(cluster.token(&namespace, &name)));
        if let Some(user) = user {
            kubeconfig["users"][0]["user"] = user;
        }
        command.env("KUBECONFIG", cluster.scratch().write("operator.kubeconfig", kubeconfig.to_string()));
        let port = metrics_port(&command).unwrap_or_else(|| {
            let port = free_port();
            command.arg(format!("--metrics-address=127.0.0.1:{port}"));
            port
        });
        let log = cluster.scratch().unique("operator.log");
        Operator { process: Process::spawn(&command, &log), command, log, port, http: agent(Default::default()) }
    }
}

fn metrics_port(command: &Command) -> Option<u16> {
    let args = command.get_args().map(|arg| arg.to_string_lossy());
    args.skip_while(|arg| !arg.starts_with("--metrics-address")).find_map(|arg| arg.rsplit_once(':')?.1.parse().ok())
}

/// Killed on drop; if the test is failing, the end of its log is printed first.
pub struct Operator {
    process: Process,
    command: Command,
    log: PathBuf,
    port: u16,
    http: ureq::Agent,
}

impl Operator {
    pub fn pid(&self) -> u32 {
        self.process.pid()
    }

    pub fn signal(&mut self, signal: Signal) {
        self.process.signal(signal);
    }

    /// `None` while it runs.
    pub fn exit_status(&mut self) -> Option<ExitStatus> {
        self.process.exit_status()
    }

    #[track_caller]
    pub fn wait_exit(&mut self) -> ExitStatus {
        self.process.wait_exit()
    }

    /// SIGTERM, to which it must answer with exit status 0.
    #[track_caller]
    pub fn stop(&mut self) {
        self.signal(Signal::SIGTERM);
        let status = self.wait_exit();
        assert!(status.success(), "after SIGTERM the operator ended with {status}");
    }

    pub fn kill(&mut self) {
        self.process.kill();
    }

    /// Kills it if it runs, and starts it as before, with an empty log. Does not wait.
    pub fn respawn(&mut self) {
        self.kill();
        self.process = Process::spawn(&self.command, &self.log);
    }

    /// [`Self::respawn`], then waits until its caches have synced.
    #[track_caller]
    pub fn restart(&mut self) {
        self.respawn();
        self.wait_synced();
    }

    #[track_caller]
    pub fn wait_synced(&mut self) {
        eventually("the operator's caches to sync", || {
            assert_eq!(self.exit_status(), None, "the operator exited");
            self.probe("/readyz").filter(|(code, _)| *code == 200).ok_or_else(|| "/readyz is not 200".to_owned())
        });
    }

    /// All that it has logged since its last start.
    pub fn log(&self) -> String {
        self.process.log()
    }

    /// Waits for a log line that contains `needle`, and returns it.
    #[track_caller]
    pub fn wait_log(&self, needle: &str) -> String {
        eventually(&format!("{needle:?} in the operator's log"), || {
            self.log().lines().find(|line| line.contains(needle)).map(str::to_owned).ok_or_else(|| "absent".to_owned())
        })
    }

    /// The status code and body of a GET to its metrics port; `None` if nothing answers.
    pub fn probe(&self, path: &str) -> Option<(u16, String)> {
        let mut response = self.http.get(format!("http://127.0.0.1:{}{path}", self.port)).call().ok()?;
        Some((response.status().as_u16(), response.body_mut().read_to_string().ok()?))
    }

    #[track_caller]
    pub fn metrics(&self) -> Metrics {
        Metrics(self.probe("/metrics").expect("the operator serves /metrics").1)
    }

    pub(crate) fn print_log(&self) {
        eprintln!("---- the end of the operator's log (pid {}) ----\n{}", self.pid(), self.process.log_tail(60));
    }
}

impl Drop for Operator {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.print_log();
        }
    }
}

/// Prometheus' text format.
#[derive(Debug, Clone)]
pub struct Metrics(pub String);

impl Metrics {
    /// The values of the series called `name` that have all of `labels`.
    pub fn values(&self, name: &str, labels: &[(&str, &str)]) -> Vec<f64> {
        let samples = self.0.lines().filter_map(|line| line.strip_prefix(name)?.rsplit_once(' '));
        samples
            .filter(|(series, _)| series.is_empty() || series.starts_with('{'))
            .filter(|(series, _)| labels.iter().all(|(label, value)| series.contains(&format!("{label}=\"{value}\""))))
            .filter_map(|(_, value)| value.parse().ok())
            .collect()
    }

    /// 0 if there is no such series.
    pub fn sum(&self, name: &str, labels: &[(&str, &str)]) -> f64 {
        self.values(name, labels).iter().sum()
    }
}
