//! How a call can fail, and what may be concluded from that. A status code alone proves nothing: a proxy has its own.

use std::{fmt::Display, time::Duration};

use super::encoding::{ApiStatus, StatusDetails};
use crate::model::messages::shorten;

#[derive(Clone, Debug, thiserror::Error)]
pub enum CallError {
    #[error("{message} ({code})")]
    Answer {
        code: u16,
        message: String,
        /// `None` unless the body was Kubernetes' own Status.
        cause: Option<Box<StatusReason>>,
        retry_after: Option<Duration>,
    },
    #[error("no answer within {0:?}")]
    Deadline(Duration),
    #[error("{0}")]
    Transport(String),
    #[error("cannot read the answer: {0}")]
    Decode(String),
}

/// A Status' reason, and the name of the object that it is about.
#[derive(Clone, Debug)]
pub struct StatusReason {
    reason: String,
    name: String,
}

#[derive(Debug, thiserror::Error)]
#[error("cannot set up a client for the cluster: {0}")]
pub struct SetupError(pub tower::BoxError);

/// What a command could not do with the cluster, and why.
#[derive(Debug, thiserror::Error)]
#[error("cannot {action}: {cause}")]
pub struct ClusterError {
    action: String,
    cause: String,
    code: Option<u16>,
}

impl ClusterError {
    pub fn new(action: &str, cause: &dyn Display) -> Self {
        Self { action: action.into(), cause: cause.to_string(), code: None }
    }

    pub fn of_call(action: &str, cause: &CallError) -> Self {
        Self { code: cause.code(), ..Self::new(action, cause) }
    }

    pub fn is_forbidden(&self) -> bool {
        self.code == Some(403)
    }

    /// Adds what to do about a missing right.
    pub fn if_forbidden(self, advice: &str) -> Self {
        if self.is_forbidden() { Self { cause: format!("{}; {advice}", self.cause), ..self } } else { self }
    }
}

impl From<prost::DecodeError> for CallError {
    fn from(error: prost::DecodeError) -> Self {
        Self::Decode(error.to_string())
    }
}

impl CallError {
    pub fn from_answer(code: u16, body: &[u8], retry_after: Option<Duration>) -> Self {
        let (code, message, cause) = match ApiStatus::parse(body) {
            Some(ApiStatus { code: own, reason, message, details: StatusDetails { name }, .. }) => (
                if own == 0 { code } else { own },
                shorten(message, 4096),
                Some(Box::new(StatusReason { reason, name })),
            ),
            None => (code, shorten(String::from_utf8_lossy(body).trim().into(), 512), None),
        };
        Self::Answer { code, message, cause, retry_after }
    }

    pub fn transport(error: impl std::error::Error) -> Self {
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

    pub fn code(&self) -> Option<u16> {
        if let Self::Answer { code, .. } = self { Some(*code) } else { None }
    }

    /// Whether the API server itself says that the object of this name does not exist.
    pub fn is_not_found(&self, name: &str) -> bool {
        matches!(self, Self::Answer { cause: Some(cause), .. } if cause.reason == "NotFound" && cause.name == name)
    }

    /// Whether the API server itself says 403.
    pub fn is_forbidden(&self) -> bool {
        matches!(self, Self::Answer { code: 403, cause: Some(_), .. })
    }

    /// Whether it is the authorizer that says so, and not admission.
    pub fn is_for_lack_of_a_right(&self) -> bool {
        self.is_forbidden() && self.to_string().contains("is forbidden: User ")
    }

    /// Whether the API server turned this very request down, as opposed to it or a webhook being unwell.
    pub fn is_refusal(&self) -> bool {
        let Self::Answer { code, message, cause: Some(_), .. } = self else { return false };
        // A webhook chooses the code of its denial.
        matches!(code, 400 | 403 | 413 | 422) || (*code < 500 && *code != 429 && message.contains("denied the request"))
    }

    /// Whether a connection that was open has gone.
    pub fn is_lost_connection(&self) -> bool {
        matches!(self, Self::Transport(cause) if ["connection closed", "Connection reset", "EOF"].iter().any(|it| cause.contains(it)))
    }

    /// How long the server asks us to wait, if it is asking us to slow down.
    pub fn throttling(&self) -> Option<Duration> {
        match self {
            Self::Answer { message, .. } if message.contains("admission webhook") => None,
            Self::Answer { code: 429, retry_after, .. } => Some(retry_after.unwrap_or(Duration::from_secs(1))),
            Self::Answer { code: 500.., retry_after, .. } => *retry_after,
            _ => None,
        }
    }
}
