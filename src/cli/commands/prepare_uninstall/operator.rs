//! Stopping the operator, which would else give back all that is taken.

use std::time::{Duration, Instant};

use http::Method;
use jiff::Timestamp;
use serde_json::{Value, json};

use crate::client::{Cluster, ClusterError, JSON, Payload, api_path};

const SELECTOR: &str = "labelSelector=app.kubernetes.io/name%3Drolewright";
const PAUSE: Duration = Duration::from_millis(200);

pub struct Operator<'a> {
    cluster: &'a Cluster,
    namespace: &'a str,
    /// As they were found.
    deployments: Vec<Value>,
}

impl<'a> Operator<'a> {
    pub async fn find(cluster: &'a Cluster, namespace: &'a str) -> Result<Self, ClusterError> {
        let operator = Self { cluster, namespace, deployments: Vec::new() };
        Ok(Self { deployments: operator.labelled("apps/v1", "deployments").await?, ..operator })
    }

    pub fn is_absent(&self) -> bool {
        self.deployments.is_empty()
    }

    /// Helm sets this annotation as it installs, and `helm template` does not.
    pub fn is_of_release(&self, release: &str) -> bool {
        self.deployments.iter().all(|it| it["metadata"]["annotations"]["meta.helm.sh/release-name"] == release)
    }

    /// Returns once no replica is left and no one holds the Lease.
    pub async fn stop(&self, patience: Duration) -> Result<(), ClusterError> {
        self.scale(|_| json!(0)).await?;
        let started = Instant::now();
        let mut last_renewal = (Value::Null, started);
        loop {
            // A Pod on a lost node stays for ever, so it counts only until its grace period is over.
            let may_run = |pod: &&Value| {
                let end = pod["metadata"]["deletionTimestamp"].as_str().and_then(|time| time.parse::<Timestamp>().ok());
                end.is_none_or(|end| Timestamp::now() < end)
                    && !matches!(pod["status"]["phase"].as_str(), Some("Succeeded" | "Failed"))
            };
            let (pods, lease) = (self.labelled("v1", "pods").await?, self.lease().await?);
            if lease != last_renewal.0 {
                last_renewal = (lease.clone(), Instant::now());
            }
            let term = Duration::from_secs(lease["leaseDurationSeconds"].as_u64().unwrap_or_default());
            let holder =
                lease["holderIdentity"].as_str().filter(|it| !it.is_empty() && last_renewal.1.elapsed() < term);
            let obstacle = match (pods.iter().find(may_run), holder) {
                (Some(pod), _) => format!("Pod {} is still there", pod["metadata"]["name"]),
                (None, Some(holder)) => format!("{holder:?} still holds its Lease"),
                (None, None) => return Ok(()),
            };
            if started.elapsed() >= patience {
                let cause = format!("{obstacle} after {patience:?}; see whether a GitOps tool starts it again");
                return Err(ClusterError::new("stop the operator", &cause));
            }
            tokio::time::sleep(PAUSE).await;
        }
    }

    pub async fn resume(&self) -> Result<(), ClusterError> {
        self.scale(|deployment| deployment["spec"]["replicas"].clone()).await
    }

    async fn scale(&self, replicas: impl Fn(&Value) -> Value) -> Result<(), ClusterError> {
        for deployment in &self.deployments {
            let name = deployment["metadata"]["name"].as_str().unwrap_or_default();
            let path = format!("{}/scale", api_path("apps/v1", Some(self.namespace), "deployments", Some(name)));
            let patch = json!({"spec": {"replicas": replicas(deployment)}});
            let answer = self.cluster.api.call(Method::PATCH, &path, JSON, Payload::MergePatch(&patch)).await;
            answer.map_err(|error| ClusterError::of_call(&format!("scale Deployment {name}"), &error))?;
        }
        Ok(())
    }

    async fn labelled(&self, api_version: &str, plural: &str) -> Result<Vec<Value>, ClusterError> {
        let path = format!("{}?{SELECTOR}", api_path(api_version, Some(self.namespace), plural, None));
        let list = self.cluster.api.get::<Value>(&path, JSON).await;
        let list = list.map_err(|error| ClusterError::of_call(&format!("list the operator's {plural}"), &error))?;
        Ok(list["items"].as_array().cloned().unwrap_or_default())
    }

    /// Its spec, or null.
    async fn lease(&self) -> Result<Value, ClusterError> {
        let path = api_path("coordination.k8s.io/v1", Some(self.namespace), "leases", Some("rolewright"));
        let lease = self.cluster.api.find::<Value>(&path, JSON).await;
        let lease = lease.map_err(|error| ClusterError::of_call("read the operator's Lease", &error))?;
        Ok(lease.map(|lease| lease["spec"].clone()).unwrap_or_default())
    }
}
