//! Calls to the API server, each with a deadline and none retried here.

use std::{sync::Arc, time::Duration};

use bytes::Bytes;
use http::{Method, Request, Response, header};
use http_body_util::BodyExt;
use kube::client::Body;
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::Value;

use super::{
    Error,
    connection::{Connections, Route},
    protobuf,
};
use crate::model::shorten;

pub const JSON: &str = "application/json";
pub const METADATA_ONLY: &str = "application/json;as=PartialObjectMetadata;g=meta.k8s.io;v=v1,application/json";

#[derive(Clone, Debug, thiserror::Error)]
pub enum CallError {
    #[error("{message} ({code})")]
    Status { code: u16, message: String },
    #[error("no answer within {0:?}")]
    Deadline(Duration),
    #[error("{0}")]
    Transport(String),
    #[error("cannot read the answer: {0}")]
    Decode(String),
}

impl CallError {
    pub fn code(&self) -> Option<u16> {
        if let Self::Status { code, .. } = self { Some(*code) } else { None }
    }

    /// Whether the server turned this very request down, as opposed to being unwell.
    pub fn is_refusal(&self) -> bool {
        matches!(self, Self::Status { code, message } if matches!(code, 400 | 403 | 413 | 422) || message.contains("webhook"))
    }

    /// From a failure's body, which is a Status unless a proxy wrote it.
    pub(super) fn from_status(code: u16, body: &[u8]) -> Self {
        #[derive(Deserialize)]
        struct Status {
            code: Option<u16>,
            message: String,
        }
        let status = serde_json::from_slice(body).ok().map(|Status { code, message }| (code, message));
        match status.or_else(|| protobuf::failure(body)) {
            Some((own_code, message)) => Self::Status { code: own_code.unwrap_or(code), message },
            None => Self::Status { code, message: shorten(String::from_utf8_lossy(body).trim().into(), 512) },
        }
    }

    pub(super) fn transport(error: impl std::error::Error) -> Self {
        let mut message = error.to_string();
        let mut cause = error.source();
        while let Some(error) = cause {
            if !message.contains(&error.to_string()) {
                message = format!("{message}: {error}");
            }
            cause = error.source();
        }
        Self::Transport(message)
    }
}

pub fn decode<'a, T: Deserialize<'a>>(json: &'a [u8]) -> Result<T, CallError> {
    // Checking the encoding once is quicker than string by string.
    let text = std::str::from_utf8(json).map_err(|error| CallError::Decode(error.to_string()))?;
    serde_json::from_str(text).map_err(|error| CallError::Decode(error.to_string()))
}

/// `/apis/group/version/namespaces/namespace/plural/name`, with the parts that are given.
pub fn path(api_version: &str, namespace: Option<&str>, plural: &str, name: Option<&str>) -> String {
    let root = if api_version.contains('/') { "apis" } else { "api" };
    let namespace = namespace.map(|namespace| format!("/namespaces/{}", escape(namespace))).unwrap_or_default();
    let name = name.map(|name| format!("/{}", escape(name))).unwrap_or_default();
    format!("/{root}/{api_version}{namespace}/{plural}{name}")
}

/// RBAC names may hold spaces, `?` and `#`.
pub fn escape(text: &str) -> impl std::fmt::Display {
    const RESERVED: &percent_encoding::AsciiSet =
        &percent_encoding::NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b':');
    percent_encoding::utf8_percent_encode(text, RESERVED)
}

pub enum Payload<'a> {
    None,
    Object(&'a Value),
    MergePatch(&'a Value),
    JsonPatch(&'a Value),
}

#[derive(Clone)]
pub struct Api {
    connections: Arc<Connections>,
    route: Route,
    deadline: Duration,
}

impl Api {
    /// Must be called inside the runtime that will use it.
    pub fn new(mut config: kube::Config, deadline: Duration) -> Result<Self, Error> {
        // kube's own retries would hide failures from the queue for minutes.
        config.default_retry = false;
        config.headers.push((
            header::USER_AGENT,
            header::HeaderValue::from_static(concat!("rolewright/", env!("CARGO_PKG_VERSION"))),
        ));
        Ok(Self { connections: Arc::new(Connections::new(config).map_err(Box::new)?), route: Route::Own, deadline })
    }

    pub(super) fn over(&self, route: Route) -> Self {
        Self { route, ..self.clone() }
    }

    pub async fn get<T: DeserializeOwned>(&self, path: &str, accept: &str) -> Result<T, CallError> {
        decode(&self.call(Method::GET, path, accept, Payload::None).await?)
    }

    /// Like `get`, with `None` for an object that does not exist.
    pub async fn find<T: DeserializeOwned>(&self, path: &str, accept: &str) -> Result<Option<T>, CallError> {
        match self.get(path, accept).await {
            Err(error) if error.code() == Some(404) => Ok(None),
            other => other.map(Some),
        }
    }

    pub async fn call(
        &self,
        method: Method,
        path: &str,
        accept: &str,
        payload: Payload<'_>,
    ) -> Result<Bytes, CallError> {
        self.in_time(async { whole(self.send(method, path, accept, payload).await?.into_body()).await }).await
    }

    /// Starts a watch or a page of a list. The deadline covers only the wait for its headers.
    pub(super) async fn open(&self, path: &str, accept: &str) -> Result<Response<Body>, CallError> {
        self.in_time(self.send(Method::GET, path, accept, Payload::None)).await
    }

    pub(super) async fn rest_of(&self, body: Body) -> Result<Bytes, CallError> {
        self.in_time(whole(body)).await
    }

    /// The next bytes of an answer, each wait with a deadline of its own.
    pub(super) async fn next_of(&self, body: &mut Body) -> Result<Option<Bytes>, CallError> {
        let frame = self.in_time(async { body.frame().await.transpose().map_err(CallError::transport) }).await?;
        Ok(frame.map(|frame| frame.into_data().unwrap_or_default()))
    }

    /// Takes note that a call got no answer within `deadline`.
    pub(super) fn missed(&self, deadline: Duration) -> CallError {
        if self.route == Route::Shared {
            self.connections.stop_sharing();
        }
        CallError::Deadline(deadline)
    }

    async fn in_time<T>(&self, call: impl Future<Output = Result<T, CallError>>) -> Result<T, CallError> {
        tokio::time::timeout(self.deadline, call).await.unwrap_or_else(|_| Err(self.missed(self.deadline)))
    }

    async fn send(
        &self,
        method: Method,
        path: &str,
        accept: &str,
        payload: Payload<'_>,
    ) -> Result<Response<Body>, CallError> {
        tracing::trace!(%method, path, "calling");
        let request = Request::builder().method(method).uri(path).header(header::ACCEPT, accept);
        let content = match payload {
            Payload::None => None,
            Payload::Object(value) => Some((JSON, value)),
            Payload::MergePatch(value) => Some(("application/merge-patch+json", value)),
            Payload::JsonPatch(value) => Some(("application/json-patch+json", value)),
        };
        let request = match content {
            None => request.body(Body::empty()),
            Some((kind, value)) => {
                request.header(header::CONTENT_TYPE, kind).body(value.to_string().into_bytes().into())
            }
        };
        let request = request.map_err(CallError::transport)?;
        let response = self.connections.send(request, self.route).await.map_err(CallError::transport)?;
        let code = response.status();
        if code.is_success() {
            return Ok(response);
        }
        Err(CallError::from_status(code.as_u16(), &whole(response.into_body()).await?))
    }
}

async fn whole(body: Body) -> Result<Bytes, CallError> {
    Ok(body.collect().await.map_err(CallError::transport)?.to_bytes())
}
