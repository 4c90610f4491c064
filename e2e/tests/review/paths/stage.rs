//! The cluster of the walks. It is their own, because they make administrators, and need two more controllers.

use std::{
    process::Command,
    sync::{LazyLock, Mutex, RwLock},
};

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};
use rolewright_e2e::{Client, Cluster, Credentials, Operator, Output, Process, Scratch, program};

pub struct Stage {
    pub cluster: Cluster,
    /// `paths -o json` on the new cluster.
    pub before_install: Output,
    pub after_install: Output,
    /// Held for writing while the admission policy is off, or a CRD is changed.
    pub policy: RwLock<()>,
    authority: CertifiedIssuer<'static, KeyPair>,
    pub operator: Mutex<Operator>,
    _running: (Process, Scratch),
}

pub static STAGE: LazyLock<Stage> = LazyLock::new(Stage::start);

/// What a client certificate says of its holder.
pub fn subject(user: &str, group: Option<&str>) -> CertificateParams {
    let mut params = CertificateParams::default();
    params.distinguished_name.push(DnType::CommonName, user);
    group.inspect(|group| params.distinguished_name.push(DnType::OrganizationName, *group));
    params
}

impl Stage {
    fn start() -> Self {
        let (keys, tokens) = (Scratch::default(), KeyPair::generate().unwrap());
        let mut params = subject("clients", None);
        params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        let authority = CertifiedIssuer::self_signed(params, KeyPair::generate().unwrap()).unwrap();
        let flag = |name: &str, pem: String| format!("--{name}={}", keys.write(name, pem).display());

        let cluster = Cluster::builder()
            .bare()
            .api_server_flag(&flag("client-ca-file", authority.pem()))
            .api_server_flag(&flag("service-account-key-file", tokens.public_key_pem()))
            .start();
        let paths = || cluster.rolewright(&["paths", "-o", "json"]);
        let before_install = paths();
        cluster.kubectl(&["apply", "-k", "config"]).success();
        cluster.wait_for_crds();
        let after_install = paths();

        let mut controllers = Command::new(program("kube-controller-manager"));
        controllers.arg("--kubeconfig").arg(cluster.kubeconfig()).args([
            "--secure-port=0",
            "--leader-elect=false",
            "--controllers=serviceaccount-token-controller,certificatesigningrequest-signing-controller",
            &flag("service-account-private-key-file", tokens.serialize_pem()),
            &flag("cluster-signing-cert-file", authority.pem()),
            &flag("cluster-signing-key-file", authority.key().serialize_pem()),
        ]);
        let controllers = Process::spawn(&controllers, &keys.unique("controllers.log"));
        cluster.wait_for_admission_policy();
        let (operator, _running) = (Mutex::new(cluster.operator().start()), (controllers, keys));
        Self { cluster, before_install, after_install, policy: RwLock::default(), authority, operator, _running }
    }

    /// A client with a credential of the user's own. One who is impersonated cannot impersonate.
    pub fn log_in(&self, user: &str) -> Client {
        let key = KeyPair::generate().unwrap();
        let chain = subject(user, None).signed_by(&key, &self.authority).unwrap().pem();
        self.with_certificate(chain, &key)
    }

    pub fn with_certificate(&self, chain: String, key: &KeyPair) -> Client {
        Client::new(self.cluster.endpoint(), &Credentials::Certificate { chain, key: key.serialize_pem() })
    }
}
