//! A blocking client for the Kubernetes API: the transport. Calls by kind and name are in `objects`.

use std::{
    fmt,
    sync::{Arc, atomic::AtomicUsize},
    time::Duration,
};

use serde_json::Value;
use ureq::tls::{Certificate, ClientCert, PemItem, PrivateKey, RootCerts, TlsConfig, parse_pem};

use super::{
    discovery::Discovery,
    kubeconfig::{Credentials, Endpoint},
};

/// Cheap to clone; clones share their connections, also between threads.
#[derive(Clone)]
pub struct Client {
    agent: ureq::Agent,
    url: String,
    headers: Vec<(&'static str, String)>,
    pub(crate) discovery: Arc<Discovery>,
    /// Goes up when the API server is killed, and again when it is ready: odd while it is not.
    pub(crate) outages: Arc<AtomicUsize>,
    /// What `$` stands for, in requests and in answers: see [`crate::Case`].
    pub(crate) prefix: Option<String>,
}

/// A refusal by the API server, or with `code` 0 a failure to reach it.
#[derive(Debug, Clone)]
pub struct ApiError {
    pub code: u16,
    pub message: String,
}

impl fmt::Display for ApiError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.code, self.message)
    }
}

impl std::error::Error for ApiError {}

impl From<ApiError> for String {
    fn from(error: ApiError) -> Self {
        error.to_string()
    }
}

fn unreachable_server(error: impl fmt::Display) -> ApiError {
    ApiError { code: 0, message: error.to_string() }
}

fn certificates(pem: &str) -> Vec<Certificate<'static>> {
    let only_certificates = |item| match item {
        Ok(PemItem::Certificate(certificate)) => Some(certificate),
        _ => None,
    };
    parse_pem(pem.as_bytes()).filter_map(only_certificates).collect()
}

pub fn agent(tls: TlsConfig) -> ureq::Agent {
    ureq::Agent::config_builder()
        .tls_config(tls)
        .proxy(None)
        .http_status_as_error(false)
        .max_idle_connections(128)
        .max_idle_connections_per_host(128)
        .timeout_per_read(Some(Duration::from_secs(120)))
        .build()
        .new_agent()
}

impl Client {
    pub fn new(endpoint: &Endpoint, credentials: &Credentials) -> Self {
        let mut tls = TlsConfig::builder();
        if !endpoint.certificate_authority.is_empty() {
            tls = tls.root_certs(RootCerts::new_with_certs(&certificates(&endpoint.certificate_authority)));
        }
        let mut headers = Vec::new();
        match credentials {
            Credentials::Token(token) => headers.push(("Authorization", format!("Bearer {token}"))),
            Credentials::Certificate { chain, key } => {
                let key = PrivateKey::from_pem(key.as_bytes()).expect("read the client key");
                tls = tls.client_cert(Some(ClientCert::new_with_certs(&certificates(chain), key)));
            }
        }
        Self {
            agent: agent(tls.build()),
            url: endpoint.url.clone(),
            headers,
            discovery: Arc::default(),
            outages: Arc::default(),
            prefix: None,
        }
    }

    /// A client whose requests are made as `user`, by impersonation.
    pub fn as_user(&self, user: &str, groups: &[&str]) -> Self {
        let expand = |name: &str| name.replace('$', self.prefix.as_deref().unwrap_or("$"));
        let mut client = self.clone();
        client.headers.push(("Impersonate-User", expand(user)));
        client.headers.extend(groups.iter().map(|group| ("Impersonate-Group", expand(group))));
        client
    }

    /// Any request, with the answer's body as a stream: for watches, and what is not JSON.
    pub fn stream(
        &self,
        method: &str,
        path: &str,
        headers: &[(&str, &str)],
        body: &str,
    ) -> Result<ureq::BodyReader<'static>, ApiError> {
        let mut request = ureq::http::Request::builder().method(method).uri(format!("{}{path}", self.url));
        for (name, value) in self.headers.iter().map(|(name, value)| (*name, value.as_str())).chain(headers.to_vec()) {
            request = request.header(name, value);
        }
        let response = match method {
            "GET" => self.agent.run(request.body(()).map_err(unreachable_server)?),
            _ => self.agent.run(request.body(body).map_err(unreachable_server)?),
        };
        let (head, mut body) = response.map_err(unreachable_server)?.into_parts();
        if head.status.is_success() {
            return Ok(body.into_reader());
        }
        let answer = body.read_to_string().map_err(unreachable_server)?;
        let status: Value = serde_json::from_str(&answer).unwrap_or_default();
        Err(ApiError { code: head.status.as_u16(), message: status["message"].as_str().unwrap_or(&answer).to_owned() })
    }

    /// Any request, with the answer as text.
    pub fn send(&self, method: &str, path: &str, headers: &[(&str, &str)], body: &str) -> Result<String, ApiError> {
        let exchange = |path: &str, body: &str| {
            std::io::read_to_string(self.stream(method, path, headers, body)?).map_err(unreachable_server)
        };
        let Some(prefix) = &self.prefix else { return exchange(path, body) };
        match exchange(&path.replace("%24", prefix), &body.replace('$', prefix)) {
            Ok(answer) => Ok(answer.replace(prefix, "$")),
            Err(ApiError { code, message }) => Err(ApiError { code, message: message.replace(prefix, "$") }),
        }
    }

    /// A JSON request to a path such as `/api/v1/namespaces?limit=1`. A PATCH is a merge patch.
    pub fn request(&self, method: &str, path: &str, body: Option<&Value>) -> Result<Value, ApiError> {
        let content_type = if method == "PATCH" { "application/merge-patch+json" } else { "application/json" };
        let body = body.map(Value::to_string).unwrap_or_default();
        self.send_for_json(method, path, &[("Content-Type", content_type)], &body)
    }

    pub(crate) fn send_for_json(
        &self,
        method: &str,
        path: &str,
        headers: &[(&str, &str)],
        body: &str,
    ) -> Result<Value, ApiError> {
        serde_json::from_str(&self.send(method, path, headers, body)?).map_err(unreachable_server)
    }
}
