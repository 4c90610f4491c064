//! A cluster to test against, with or without Rolewright installed.

use std::{
    ops::Deref,
    path::{Path, PathBuf},
    process::Command,
    sync::{Mutex, MutexGuard, PoisonError, atomic::Ordering},
};

use serde_json::{Value, json};

use super::control_plane::ControlPlane;
use crate::harness::{
    api::{AuditMark, Client, Credentials, Endpoint, OUR_KINDS, items, kubeconfig, text},
    faults::Tunnel,
    process::{Process, Scratch},
    programs::{Output, binaries, path_variable, program, repository, rolewright_binary, run},
    wait::{eventually, wait_until},
};

pub const OPERATOR_NAMESPACE: &str = "rolewright-system";
pub const OPERATOR_USER: &str = "system:serviceaccount:rolewright-system:rolewright";

const NEEDS_OWN: &str = "this test needs a control plane of its own, which ROLEWRIGHT_E2E_KUBECONFIG cannot give: \
    set ROLEWRIGHT_E2E_BIN as well, or leave the test out (see docs/testing.md)";

/// Someone who has the verb `create` on AppRoles and nothing else, whom only the admission policy can refuse.
const POLICY_PROBE: &str = "
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata: {name: e2e-policy-probe}
rules: [{apiGroups: [rolewright.dev], resources: [approles], verbs: [create]}]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata: {name: e2e-policy-probe}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: e2e-policy-probe}
subjects: [{kind: User, name: e2e-policy-probe}]
";

/// Dereferences to an administrator's [`Client`]. A control plane of its own stops on drop.
pub struct Cluster {
    control_plane: Option<Mutex<ControlPlane>>,
    admin: Client,
    endpoint: Endpoint,
    kubeconfig: PathBuf,
    scratch: Scratch,
}

/// A copy of etcd's data.
pub struct Backup(PathBuf);

#[derive(Default)]
pub struct ClusterBuilder {
    bare: bool,
    without_controllers: bool,
    without_audit: bool,
    users_cluster_will_do: bool,
    api_server_flags: Vec<String>,
}

impl ClusterBuilder {
    /// Leaves out `kubectl apply -k config`.
    pub fn bare(self) -> Self {
        Self { bare: true, ..self }
    }

    /// Leaves out the controller manager: no garbage collection, namespaces stay Terminating, and `view`, `edit`
    /// and `admin` are empty, until [`Cluster::start_controller_manager`].
    pub fn without_controller_manager(self) -> Self {
        Self { without_controllers: true, ..self }
    }

    /// The audit log costs the API server time on each of the operator's requests, which a benchmark must not.
    pub fn without_audit_log(self) -> Self {
        Self { without_audit: true, ..self }
    }

    /// Uses the cluster of `ROLEWRIGHT_E2E_KUBECONFIG`, if that is set.
    pub fn or_users_cluster(self) -> Self {
        Self { users_cluster_will_do: true, ..self }
    }

    pub fn api_server_flag(mut self, flag: &str) -> Self {
        self.api_server_flags.push(flag.to_owned());
        self
    }

    pub fn start(self) -> Cluster {
        let scratch = Scratch::default();
        let users = path_variable("ROLEWRIGHT_E2E_KUBECONFIG").filter(|_| self.users_cluster_will_do);
        let (control_plane, (endpoint, credentials)) = match users {
            Some(path) => (None, kubeconfig::read(&path)),
            None => {
                assert!(binaries().is_some(), "{NEEDS_OWN}");
                let own = ControlPlane::start(&scratch, !self.without_audit, &self.api_server_flags);
                let access = (own.endpoint.clone(), own.admin.clone());
                (Some(Mutex::new(own)), access)
            }
        };
        let kubeconfig = scratch.write("admin.kubeconfig", endpoint.kubeconfig(&credentials).to_string());
        let own = control_plane.is_some();
        let cluster =
            Cluster { control_plane, admin: Client::new(&endpoint, &credentials), endpoint, kubeconfig, scratch };
        if own {
            cluster.control_plane().wait_ready(&cluster);
        }
        if !self.bare {
            cluster.kubectl(&["apply", "-k", "config"]).success();
            cluster.wait_for_crds();
        }
        if own && !self.without_controllers {
            cluster.start_controller_manager();
        }
        if !self.bare {
            cluster.wait_for_admission_policy();
        }
        cluster
    }
}

impl Deref for Cluster {
    type Target = Client;

    fn deref(&self) -> &Client {
        &self.admin
    }
}

impl Cluster {
    /// A control plane of its own with Rolewright installed. The operator does not run yet.
    pub fn start() -> Self {
        Self::builder().start()
    }

    pub fn builder() -> ClusterBuilder {
        ClusterBuilder::default()
    }

    pub fn endpoint(&self) -> &Endpoint {
        &self.endpoint
    }

    /// A folder that goes with the cluster.
    pub fn scratch(&self) -> &Scratch {
        &self.scratch
    }

    /// The administrator's kubeconfig.
    pub fn kubeconfig(&self) -> &Path {
        &self.kubeconfig
    }

    /// A kubeconfig with a token of an existing ServiceAccount.
    pub fn kubeconfig_for(&self, namespace: &str, service_account: &str) -> PathBuf {
        let credentials = Credentials::Token(self.token(namespace, service_account));
        self.scratch.write("kubeconfig", self.endpoint.kubeconfig(&credentials).to_string())
    }

    /// A kubeconfig with which the administrator impersonates a user.
    pub fn kubeconfig_as(&self, user: &str, groups: &[&str]) -> PathBuf {
        let admin = std::fs::read(&self.kubeconfig).expect("read the administrator's kubeconfig");
        let mut config: Value = serde_json::from_slice(&admin).expect("the kubeconfig is JSON");
        config["users"][0]["user"]["as"] = user.into();
        config["users"][0]["user"]["as-groups"] = groups.into();
        self.scratch.write("kubeconfig", config.to_string())
    }

    pub fn client_with_token(&self, token: &str) -> Client {
        Client::new(&self.endpoint, &Credentials::Token(token.to_owned()))
    }

    /// `kubectl`, `helm` or `rolewright` as the administrator, in the root of the checkout, with their caches
    /// and settings in the scratch folder. A later `--kubeconfig` or `--as` changes the user.
    pub fn command(&self, name: &str) -> Command {
        let mut command = Command::new(if name == "rolewright" { rolewright_binary() } else { program(name) });
        command.current_dir(repository()).env("KUBECONFIG", &self.kubeconfig).env("KUBERC", "off");
        for variable in ["KUBECACHEDIR", "HELM_CACHE_HOME", "HELM_CONFIG_HOME", "HELM_DATA_HOME"] {
            command.env(variable, self.scratch.path().join(variable));
        }
        command
    }

    pub fn kubectl(&self, args: &[&str]) -> Output {
        run(self.command("kubectl").args(args))
    }

    pub fn helm(&self, args: &[&str]) -> Output {
        run(self.command("helm").args(args))
    }

    pub fn rolewright(&self, args: &[&str]) -> Output {
        run(self.command("rolewright").args(args))
    }

    /// Waits until our kinds are served.
    pub fn wait_for_crds(&self) {
        self.wait_for_kinds(&OUR_KINDS);
    }

    /// Waits until these kinds are served.
    pub fn wait_for_kinds(&self, kinds: &[&str]) {
        for kind in kinds {
            eventually(&format!("{kind} to be served"), || Ok(self.try_get(kind, "")?));
        }
    }

    /// A policy takes a second or two to come into force.
    pub fn wait_for_admission_policy(&self) {
        let probe = self.apply(POLICY_PROBE);
        let author = self.as_user("e2e-policy-probe", &[]);
        let path = format!("{}?dryRun=All", self.path("AppRole", ""));
        let role = json!({"apiVersion": "rolewright.dev/v1alpha1", "kind": "AppRole", "metadata": {"name": "probe"}, "spec": {}});
        eventually("the admission policy to be in force", || match author.request("POST", &path, Some(&role)) {
            Err(refusal) if refusal.message.contains("ValidatingAdmissionPolicy") => Ok(()),
            other => Err(format!("{other:?}")),
        });
        for object in probe {
            self.delete(text(&object["kind"]), "e2e-policy-probe");
        }
        // docs/security.md: an entitlement from a policy's first two seconds gives nothing.
        let bindings = self.list("ValidatingAdmissionPolicyBinding");
        let created =
            |it: &Value| text(&it["metadata"]["creationTimestamp"]).parse::<jiff::Timestamp>().expect("a time");
        let aged = bindings.iter().map(created).max().expect("a binding") + std::time::Duration::from_secs(2);
        wait_until("the policies to be two seconds old", || jiff::Timestamp::now() >= aged);
    }

    #[track_caller]
    fn control_plane(&self) -> MutexGuard<'_, ControlPlane> {
        self.control_plane.as_ref().expect(NEEDS_OWN).lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Starts or restarts it. Its garbage collector looks for new CRDs only every 30 s, so call this after
    /// installing on a bare cluster.
    pub fn start_controller_manager(&self) {
        self.control_plane().spawn_controller_manager(&self.kubeconfig);
        // `admin` collects `edit`, which collects `view`: a rule of `view` arrives there last.
        wait_until("the built-in roles to be aggregated", || {
            let admin = self.get("ClusterRole", "admin");
            items(&admin["rules"]).iter().any(|rule| items(&rule["resources"]).contains(&json!("pods/log")))
        });
    }

    /// Kills the API server. etcd keeps the data.
    pub fn stop_api_server(&self) {
        self.outages.fetch_or(1, Ordering::SeqCst);
        self.control_plane().kill_api_server();
    }

    /// Kills the API server if it runs, starts it on the same port and waits until it is ready.
    pub fn restart_api_server(&self) {
        let mut control_plane = self.control_plane();
        self.outages.fetch_or(1, Ordering::SeqCst);
        control_plane.respawn_api_server();
        control_plane.wait_ready(self);
        self.outages.fetch_add(1, Ordering::SeqCst);
    }

    /// The flag stays for later restarts.
    pub fn restart_api_server_with(&self, flag: &str) {
        self.control_plane().add_api_server_flag(flag);
        self.restart_api_server();
    }

    pub fn back_up(&self) -> Backup {
        let copy = self.scratch.unique("backup");
        self.control_plane().copy_etcd(&copy);
        Backup(copy)
    }

    /// Stops the API server, puts etcd's data back with its old revision, and starts both.
    pub fn restore(&self, backup: Backup) {
        self.stop_api_server();
        self.control_plane().put_etcd_back(&backup.0);
        self.restart_api_server();
    }

    /// One more API server on the same etcd, once it is ready, and the tunnel through which it reaches etcd.
    pub fn second_api_server(&self) -> (Process, Endpoint, Tunnel) {
        let second = self.control_plane().spawn_second_api_server();
        let client = Client::new(&second.1, &self.control_plane().admin);
        eventually("the second API server to be ready", || Ok(client.send("GET", "/readyz", &[], "")?));
        second
    }

    pub fn api_server_pid(&self) -> u32 {
        self.control_plane().api_server_pid()
    }

    /// The PEM key of the API server's self-signed certificate, which is the endpoint's authority: with both, a
    /// proxy on loopback can stand in for the server.
    pub fn serving_key(&self) -> String {
        self.control_plane().serving_key.clone()
    }

    /// The present end of the audit log.
    pub fn audit_mark(&self) -> AuditMark {
        let log = self.control_plane().audit_log.clone().expect("this cluster was started without an audit log");
        AuditMark { offset: std::fs::metadata(&log).expect("find the audit log").len(), log }
    }
}
