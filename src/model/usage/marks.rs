//! Usage for the report's page, by the indexes of the review.

use std::rc::Rc;

use jiff::Timestamp;
use serde::Serialize;

use super::{
    grants::{GrantUsage, Usage},
    verdict::Verdict,
};
use crate::{
    api::Text,
    model::{collections::FastMap, queries::Review, rbac::describe},
};

type Lines = Vec<(String, Vec<String>)>;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct DescribedVerdict {
    status: String,
    used: Lines,
    unused: Lines,
    wider_than_needed: Lines,
    /// By the reason.
    not_judged: Vec<(String, Lines)>,
}

impl DescribedVerdict {
    fn of(verdict: &Verdict) -> Self {
        Self {
            status: verdict.status.to_string(),
            used: describe::rights(&verdict.used_rights().to_rules()),
            unused: describe::rights(&verdict.unused),
            wider_than_needed: describe::rights(&verdict.wider_than_needed),
            not_judged: verdict.not_judged.iter().map(|it| (it.message.clone(), describe::rights(&it.rules))).collect(),
        }
    }
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Mark {
    subject: usize,
    grant: usize,
    /// Set where the review has folded bindings that are each in a namespace of their own.
    namespace: Option<Text>,
    verdict: usize,
    requests: u64,
    last: Option<Timestamp>,
    idle_namespaces: Vec<Text>,
}

#[derive(Serialize)]
pub struct UsageMarks {
    /// What the marks rest on, in sentences.
    basis: Vec<String>,
    verdicts: Vec<DescribedVerdict>,
    marks: Vec<Mark>,
}

impl UsageMarks {
    pub fn of(usage: &Usage, review: &Review, basis: Vec<String>) -> Self {
        let (mut verdicts, mut marks, mut positions) = (Vec::new(), Vec::new(), FastMap::default());
        for (subject, reviewed) in review.subjects.iter().enumerate() {
            for &grant in &reviewed.grants {
                let name = &review.grants[grant].native_name;
                let mut mark = |found: &GrantUsage| {
                    let verdict = *positions.entry(Rc::as_ptr(&found.verdict)).or_insert_with(|| {
                        verdicts.push(DescribedVerdict::of(&found.verdict));
                        verdicts.len() - 1
                    });
                    let (namespace, idle_namespaces) = (found.binding.namespace.clone(), found.idle_namespaces.clone());
                    marks.push(Mark {
                        subject,
                        grant,
                        namespace,
                        verdict,
                        requests: found.requests,
                        last: found.last,
                        idle_namespaces,
                    });
                };
                for found in
                    review.places(&review.grants[grant]).filter_map(|it| usage.find(&reviewed.identity, name, it))
                {
                    mark(found);
                    if found.binding.namespace.is_none() {
                        break;
                    }
                }
            }
        }
        Self { basis, verdicts, marks }
    }
}
