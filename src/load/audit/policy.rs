//! Reads the file of `--audit-policy`.

use std::path::Path;

use crate::{
    load::{
        error::LoadError,
        files::{display_name, each_plain_document},
    },
    model::{
        messages::{Finding, Severity},
        usage::AuditPolicy,
    },
};

pub fn read_audit_policy(path: &Path) -> Result<AuditPolicy, LoadError> {
    let (mut findings, mut policies) = (Vec::new(), Vec::new());
    each_plain_document(path, &mut findings, |document, file, findings| {
        if document.text_at("kind") == Some("Policy")
            && document.text_at("apiVersion").is_some_and(|it| it.starts_with("audit.k8s.io/"))
        {
            match serde_path_to_error::deserialize(document.to_json()) {
                Ok(policy) => policies.push(policy),
                Err(error) => findings.push(
                    document.locate(Finding::invalid(&error.path().to_string(), error.inner().to_string()), file),
                ),
            }
        }
    })?;
    if let Some(error) = findings.iter().find(|finding| finding.severity == Severity::Error) {
        return Err(LoadError::Usage(error.placed_text()));
    }
    policies.pop().filter(|_| policies.is_empty()).ok_or_else(|| {
        let name = display_name(path);
        LoadError::Usage(format!(
            "{name}: must hold one Policy of audit.k8s.io; give the API server's --audit-policy-file"
        ))
    })
}
