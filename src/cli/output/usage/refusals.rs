//! Refused requests: each one for JSON and YAML, and by user for people.

use std::{cmp::Reverse, collections::BTreeMap};

use jiff::Timestamp;
use serde::Serialize;

use super::basis::{how_often, last_on};
use crate::{
    cli::output::attributes::RequestAttributes,
    model::{
        messages::{count, shorten},
        rbac::{Request, RuleTarget, Subject, describe},
        usage::{Count, Refusal, Refusals, Why},
    },
};

const MOST_LINES: usize = 10;
const LONGEST_REQUEST: usize = 400;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct ListedRefusal {
    user: Subject,
    #[serde(skip_serializing_if = "Option::is_none")]
    impersonated_by: Option<Subject>,
    request: RequestAttributes,
    /// It stands for more names or URLs than are kept.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    many_names: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    lacks: Option<RequestAttributes>,
    #[serde(skip_serializing_if = "Option::is_none")]
    doubt: Option<Why>,
    requests: u64,
    last: Option<Timestamp>,
}

impl ListedRefusal {
    pub fn all(refusals: &Refusals) -> Vec<Self> {
        let listed = refusals.iter().map(|(refusal, count)| Self {
            user: refusal.user.clone(),
            impersonated_by: refusal.impersonated_by.clone(),
            request: (&refusal.request).into(),
            many_names: refusal.has_many_names,
            lacks: refusal.lacks.as_ref().map(Into::into),
            doubt: refusal.doubt,
            requests: count.requests,
            last: count.last,
        });
        listed.collect()
    }
}

pub fn total<'c>(counts: impl IntoIterator<Item = &'c Count>) -> Count {
    counts.into_iter().fold(Count::default(), |sum, count| sum.plus(*count))
}

fn without_name(request: &Request) -> Request {
    let mut request = request.clone();
    if let RuleTarget::Resource { name, .. } = &mut request.target {
        *name = None;
    }
    request
}

/// For each user a sentence that begins with `opening`, and their requests. The most frequent come first.
pub fn by_user(refusals: &Refusals, opening: &str, quote: fn(&str) -> String) -> Vec<(String, Vec<String>)> {
    let mut users = BTreeMap::<_, BTreeMap<_, Vec<_>>>::new();
    for (refusal, count) in refusals {
        let kind = (without_name(&refusal.request), refusal.lacks.as_ref().map(without_name), refusal.doubt);
        let kinds = users.entry((&refusal.user, &refusal.impersonated_by)).or_default();
        kinds.entry(kind).or_default().push((refusal, count));
    }
    let described = users.into_iter().map(|((user, impersonator), kinds)| {
        let mut lines: Vec<_> = kinds.values().map(|alike| (total(alike.iter().map(|it| it.1)), &alike[..])).collect();
        lines.sort_by_key(|(count, _)| Reverse(count.requests));
        let all = total(lines.iter().map(|(count, _)| count));
        let who = describe::who(user, quote);
        let who =
            impersonator.as_ref().map_or_else(|| who.clone(), |it| format!("{} as {who}", describe::who(it, quote)));
        let rest = lines.get(MOST_LINES..).filter(|rest| !rest.is_empty());
        let rest = rest.map(|rest| {
            format!("and {}", count(total(rest.iter().map(|it| &it.0)).requests as usize, "other request"))
        });
        let details = lines
            .iter()
            .take(MOST_LINES)
            .filter_map(|(count, alike)| Some(line(alike.first()?.0, alike.len(), *count, quote)));
        let sentence = format!("{opening}{} by {who}{}", count(all.requests as usize, "request"), last_on(all.last));
        (all.requests, sentence, details.chain(rest).collect())
    });
    let mut described: Vec<_> = described.collect();
    described.sort_by_key(|(requests, ..)| Reverse(*requests));
    described.into_iter().map(|(_, sentence, details)| (sentence, details)).collect()
}

/// `first` stands for so many that differ only in the object's name.
fn line(first: &Refusal, names: usize, count: Count, quote: fn(&str) -> String) -> String {
    let words = |request: &Request| {
        let request = if names > 1 { without_name(request) } else { request.clone() };
        quote(&shorten(describe::request_in_place(&request), LONGEST_REQUEST))
    };
    let lacks = first.lacks.as_ref().map(|it| format!(", which also needs {}", words(it))).unwrap_or_default();
    let doubt = first.doubt.map(|why| format!(" ({why})")).unwrap_or_default();
    format!("{}{lacks}: {}{doubt}", words(&first.request), how_often(Count { last: None, ..count }))
}
