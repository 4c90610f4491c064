//! Does a kubelet's part for the operator's Deployment, since the test control plane has no node.

use rolewright_e2e::*;
use serde_json::{Value, json};

/// The Pod that the installed Deployment asks for.
pub struct Pod(Value);

impl Pod {
    /// Also asserts that the API server admits it under the restricted Pod Security profile.
    pub fn admitted(cluster: &Cluster, namespace: &str) -> Self {
        let deployments = cluster.list_where("Deployment", namespace, "app.kubernetes.io/name=rolewright");
        assert_eq!(deployments.len(), 1);
        Self::of(cluster, &deployments[0])
    }

    /// The same for a Deployment or a Job.
    pub fn of(cluster: &Cluster, workload: &Value) -> Self {
        let (mut pod, namespace) = (workload["spec"]["template"].clone(), text(&workload["metadata"]["namespace"]));
        pod["metadata"]["name"] = json!("operator");
        let path = format!("{}?dryRun=All", cluster.path("Pod", &format!("{namespace}/")));

        let mut lax = pod.clone();
        lax["spec"]["containers"][0]["securityContext"]["capabilities"] = Value::Null;
        eventually("Pod Security to refuse a laxer Pod", || match cluster.request("POST", &path, Some(&lax)) {
            Err(refusal) if refusal.message.contains(r#"violates PodSecurity "restricted"#) => Ok(()),
            other => Err(format!("{other:?}")),
        });
        Self(cluster.request("POST", &path, Some(&pod)).expect("the operator's Pod is admitted"))
    }

    pub fn container(&self) -> &Value {
        &self.0["spec"]["containers"][0]
    }

    pub fn namespace(&self) -> &str {
        text(&self.0["metadata"]["namespace"])
    }

    pub fn service_account(&self) -> &str {
        let mounts = items(&self.container()["volumeMounts"]);
        assert!(mounts.iter().any(|mount| mount["mountPath"] == TOKEN_FOLDER), "the Pod gets no token");
        text(&self.0["spec"]["serviceAccountName"])
    }

    pub fn args(&self) -> Vec<&str> {
        assert!(self.container()["command"].is_null(), "the image's entry point is what runs");
        items(&self.container()["args"]).iter().map(text).collect()
    }

    pub fn env(&self) -> Vec<(&str, &str)> {
        let value = |variable: &Value| {
            let field = variable["valueFrom"]["fieldRef"]["fieldPath"].as_str()?;
            self.0.pointer(&format!("/{}", field.replace('.', "/")))
        };
        let variables = items(&self.container()["env"]).iter();
        variables
            .map(|variable| (text(&variable["name"]), text(value(variable).unwrap_or(&variable["value"]))))
            .collect()
    }

    /// Waits until both probes pass, at the path and port that the Deployment gives them.
    pub fn wait_probes(&self, process: &mut Process) {
        let http = ureq::Agent::config_builder().proxy(None).build().new_agent();
        for probe in ["livenessProbe", "readinessProbe"] {
            let target = &self.container()[probe]["httpGet"];
            let port = items(&self.container()["ports"]).iter().find(|port| port["name"] == target["port"]);
            let port = &port.expect("the probe names a port of the container")["containerPort"];
            let url = format!("http://127.0.0.1:{port}{}", text(&target["path"]));
            eventually(&format!("the {probe} to pass"), || {
                assert_eq!(process.exit_status(), None, "the operator exited:\n{}", process.log());
                http.get(&url).call().map_err(|error| format!("{error}\n{}", process.log_tail(20)))
            });
        }
    }

    /// The binary with the Pod's arguments, environment and identity.
    pub fn command(&self, cluster: &Cluster) -> std::process::Command {
        let mut command = std::process::Command::new(rolewright_binary());
        command.args(self.args()).envs(self.env());
        command.env("KUBECONFIG", cluster.kubeconfig_for(self.namespace(), self.service_account()));
        command
    }

    pub fn start(&self, cluster: &Cluster) -> Process {
        let mut process = Process::spawn(&self.command(cluster), &cluster.scratch().unique("pod.log"));
        self.wait_probes(&mut process);
        process
    }

    /// Since `mark`, it has written something, and has met no 403.
    #[track_caller]
    pub fn assert_never_refused(&self, mark: &AuditMark) {
        let user = format!("system:serviceaccount:{}:{}", self.namespace(), self.service_account());
        let calls: Vec<_> = mark.calls().into_iter().filter(|call| call.user == user).collect();
        assert!(calls.iter().any(Call::is_write), "{user} wrote nothing");
        let refused: Vec<_> = calls.iter().filter(|call| call.code == 403).collect();
        assert!(refused.is_empty(), "{refused:#?}");
    }
}

pub const TOKEN_FOLDER: &str = "/var/run/secrets/kubernetes.io/serviceaccount";

pub fn terminate(mut process: Process) {
    process.signal(Signal::SIGTERM);
    assert!(process.wait_exit().success(), "SIGTERM should end it with status 0:\n{}", process.log_tail(20));
}

pub fn create_restricted_namespace(cluster: &Cluster, name: &str) {
    let metadata = json!({"name": name, "labels": {"pod-security.kubernetes.io/enforce": "restricted"}});
    cluster.create(&json!({"apiVersion": "v1", "kind": "Namespace", "metadata": metadata}));
}

/// Helm values that keep the operator's port on loopback.
pub fn on_loopback() -> String {
    format!("--set=metrics.host=127.0.0.1,metrics.port={}", free_port())
}

pub fn assert_samples_in_force(cluster: &Cluster) {
    for intent in samples::intents() {
        cluster.wait_answer(&intent.question, intent.allowed);
    }
}
