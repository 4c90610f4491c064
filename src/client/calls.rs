//! Calls to the API server, each with a deadline. The operator retries them itself, in its own order.

use std::{io, sync::Arc, time::Duration};

use bytes::Bytes;
use http::{Method, Request, Response, header};
use http_body_util::BodyExt;
use jiff::Timestamp;
use kube::client::Body;
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::Value;
use tokio::time::Instant;

use super::{
    backoff::{LONGEST_WAIT, jittered},
    call_error::{CallError, SetupError},
    clock::ServerClock,
    connections::{Connections, Route},
};

pub const JSON: &str = "application/json";
pub const METADATA_ONLY: &str = "application/json;as=PartialObjectMetadata;g=meta.k8s.io;v=v1,application/json";

/// As many as kubectl makes.
const COMMAND_RETRIES: u32 = 10;

pub fn decode<'a, T: Deserialize<'a>>(json: &'a [u8]) -> Result<T, CallError> {
    // Checking the encoding once is quicker than string by string.
    let text = std::str::from_utf8(json).map_err(|error| CallError::Decode(error.to_string()))?;
    serde_json::from_str(text).map_err(|error| CallError::Decode(error.to_string()))
}

/// On one thread: the work is waiting for the API server.
pub fn runtime() -> io::Result<tokio::runtime::Runtime> {
    tokio::runtime::Builder::new_current_thread().enable_all().build()
}

#[derive(Clone, Copy)]
pub enum Payload<'a> {
    None,
    Object(&'a Value),
    MergePatch(&'a Value),
    JsonPatch(&'a Value),
    Apply(&'a Value),
}

#[derive(Clone)]
pub struct ApiClient {
    connections: Arc<Connections>,
    clock: Arc<ServerClock>,
    route: Route,
    deadline: Duration,
    retries: u32,
}

impl ApiClient {
    /// Must be called inside the runtime that will use it.
    pub fn new(mut config: kube::Config, deadline: Duration) -> Result<Self, SetupError> {
        // kube's own retries would hide failures from the queue for minutes.
        config.default_retry = false;
        config.headers.push((
            header::USER_AGENT,
            header::HeaderValue::from_static(concat!("rolewright/", env!("CARGO_PKG_VERSION"))),
        ));
        Ok(Self {
            connections: Connections::new(config).map_err(SetupError)?,
            clock: Arc::default(),
            route: Route::OWN,
            deadline,
            retries: 0,
        })
    }

    /// For a command: like kubectl, waits and tries again when the server asks for that, or a read loses its connection.
    pub fn retrying(self) -> Self {
        Self { retries: COMMAND_RETRIES, ..self }
    }

    /// The time by the API server's clock.
    pub fn now(&self) -> Timestamp {
        self.clock.now()
    }

    pub fn within(&self, deadline: Duration) -> Self {
        Self { deadline: deadline.min(self.deadline), ..self.clone() }
    }

    pub fn over(&self, route: Route) -> Self {
        Self { route, ..self.clone() }
    }

    pub async fn get<T: DeserializeOwned>(&self, path: &str, accept: &str) -> Result<T, CallError> {
        decode(&self.call(Method::GET, path, accept, Payload::None).await?)
    }

    /// Like `get`, with `None` if the API server says that this object does not exist.
    pub async fn find<T: DeserializeOwned>(&self, path: &str, accept: &str) -> Result<Option<T>, CallError> {
        let name =
            percent_encoding::percent_decode_str(path.rsplit('/').next().unwrap_or_default()).decode_utf8_lossy();
        match self.get(path, accept).await {
            Err(error) if error.is_not_found(&name) => Ok(None),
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
        let mut retries = 0..self.retries;
        loop {
            let call = async { read_body(self.send(method.clone(), path, accept, payload).await?.into_body()).await };
            let answer = self.in_time(call).await;
            let wait = answer.as_ref().err().and_then(|error| {
                let is_lost_read = method == Method::GET && error.is_lost_connection();
                error.throttling().or(is_lost_read.then_some(Duration::from_secs(1)))
            });
            match wait.zip(retries.next()) {
                Some((wait, _)) => tokio::time::sleep(jittered(wait.min(LONGEST_WAIT))).await,
                None => return answer,
            }
        }
    }

    /// Starts a watch or a page of a list. The deadline covers only the wait for its headers.
    pub async fn open(&self, path: &str, accept: &str) -> Result<Response<Body>, CallError> {
        self.in_time(self.send(Method::GET, path, accept, Payload::None)).await
    }

    /// The next bytes of an answer, each wait with a deadline of its own.
    pub async fn next_of(&self, body: &mut Body) -> Result<Option<Bytes>, CallError> {
        let frame = self.in_time(async { body.frame().await.transpose().map_err(CallError::transport) }).await?;
        Ok(frame.map(|frame| frame.into_data().unwrap_or_default()))
    }

    /// Keeps the next call from failing in the same way as one that began at `started`.
    pub fn note_failure(&self, error: CallError, started: Instant) -> CallError {
        match error {
            CallError::Deadline(_) => {
                self.connections.stop_sharing(self.route);
                self.connections.reconnect(started);
            }
            // A proxy may check client certificates in the handshake, which the API server does not.
            CallError::Transport(ref cause) if cause.contains("received fatal alert") => {
                self.connections.reauthenticate(started);
            }
            CallError::Transport(_) => self.connections.reconnect(started),
            CallError::Answer { code: 401, .. } => self.connections.reauthenticate(started),
            // The next connection may reach a server that is well.
            CallError::Answer { code: 500.., .. } if self.route.is_for_a_watch() => self.connections.reconnect(started),
            CallError::Answer { .. } | CallError::Decode(_) => {}
        }
        error
    }

    async fn in_time<T>(&self, call: impl Future<Output = Result<T, CallError>>) -> Result<T, CallError> {
        let started = Instant::now();
        let answer = tokio::time::timeout(self.deadline, call).await.unwrap_or(Err(CallError::Deadline(self.deadline)));
        answer.map_err(|error| self.note_failure(error, started))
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
            Payload::Apply(value) => Some(("application/apply-patch+yaml", value)),
            Payload::JsonPatch(value) => Some(("application/json-patch+json", value)),
        };
        let request = match content {
            None => request.body(Body::empty()),
            Some((kind, value)) => {
                request.header(header::CONTENT_TYPE, kind).body(value.to_string().into_bytes().into())
            }
        };
        let request = request.map_err(CallError::transport)?;
        let sent = Timestamp::now();
        let response = self.connections.send(request, self.route).await.map_err(CallError::transport)?;
        let code = response.status();
        if code.is_success() {
            if let Some(date) = response.headers().get(header::DATE).and_then(|value| value.to_str().ok()) {
                self.clock.observe(date, sent, Timestamp::now());
            }
            return Ok(response);
        }
        let seconds = response.headers().get(header::RETRY_AFTER).and_then(|value| value.to_str().ok()?.parse().ok());
        Err(CallError::from_answer(
            code.as_u16(),
            &read_body(response.into_body()).await?,
            seconds.map(Duration::from_secs),
        ))
    }
}

async fn read_body(body: Body) -> Result<Bytes, CallError> {
    Ok(body.collect().await.map_err(CallError::transport)?.to_bytes())
}
