//! What `must` and `mustNot` mean.

use super::{
    doubts::Topic,
    indirect::Indirect,
    possible::{Horizon, Possibilities},
    question::Question,
    requester::Requester,
    verdict::Answer,
};
use crate::{
    api::{Kind, status::Reference},
    model::{
        analysis::partial_holders,
        rbac::{NamespaceFilter, describe},
    },
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Expectation {
    /// Allowed now.
    Must,
    /// No part of it is allowed, now or later, and none can be asked for.
    MustNot,
    /// The same, but for access on request.
    MustNotStand,
}

impl Expectation {
    /// The claim in words, and the reasons for which it fails. With `indirect`, paths count too.
    pub fn judge(
        self,
        requester: &Requester,
        question: Question,
        possibilities: &mut Possibilities,
        indirect: Option<&mut Indirect>,
    ) -> (String, Vec<String>) {
        let plan = possibilities.plan();
        // A misspelt verb or resource would make any "must not" true, so doubts fail a statement.
        let (request, mut reasons) = (&question.request, question.doubts.clone());
        if requester.subject.name.contains('*') && plan.inputs.live.bindings_of(&requester.subject).next().is_none() {
            reasons.push(format!(
                "{:?} is read letter by letter, not as a pattern; name each user or group",
                requester.subject.name
            ));
        }
        if self == Self::Must {
            let mut verdict = possibilities.verdict(requester, request);
            if let Some(indirect) = indirect {
                indirect.extend(&mut verdict, &requester.user_info, request);
            }
            if verdict.answer() != Answer::Yes {
                reasons.extend(verdict.reasons());
            }
            return (format!("must {}", describe::request_in_place(request)), reasons);
        }
        let filter = question.namespace_filter().for_request(request);
        let counts = |binding: &Reference| self == Self::MustNot || *binding.kind != *Kind::AppRequest.name();
        let mut holders = partial_holders(&plan.inputs.live, &requester.user_info, request, filter);
        holders.retain(|holder| counts(&holder.binding));
        for holder in &holders {
            let place = describe::place(holder.cluster_wide, &holder.namespaces, str::to_owned);
            reasons.push(format!("allowed {place}: {} -> {} -> {}", holder.subject, holder.binding, holder.role));
        }
        let topic =
            Topic { identities: Some(&requester.user_info.identities), rights: Some(request.as_rules()), filter };
        let offers = if self == Self::MustNot { possibilities.offers(&topic) } else { Vec::new() };
        for grant in possibilities.open_grants(&topic, Horizon::Ever).into_iter().chain(offers) {
            if counts(&grant.binding) && !holders.iter().any(|holder| holder.binding == grant.binding) {
                let condition = grant.describe_condition(&plan.inputs);
                reasons.push(format!("allowed {condition}: {} -> {} -> {}", grant.subject, grant.binding, grant.role));
            }
        }
        reasons.extend(
            topic.may_be_more(plan).into_iter().map(|unknown| format!("cannot tell: {}", unknown.placed_text())),
        );
        if let Some(indirect) = indirect.filter(|_| reasons.is_empty()) {
            let (user_info, wanted) = (&requester.user_info, request.as_rules());
            let search = if self == Self::MustNot { &indirect.search } else { indirect.without_requests() };
            reasons = match search.path_to(user_info, filter, |rules| rules.overlaps(&wanted)) {
                Some(path) => path.describe(&str::to_owned),
                None => (indirect.doubts(Some(user_info), Some(request), Horizon::Ever).iter())
                    .map(|doubt| format!("cannot tell: {doubt}"))
                    .collect(),
            };
        }
        let words = match filter {
            NamespaceFilter::Anywhere => describe::request(request, "anywhere"),
            NamespaceFilter::In(_) => describe::request_in_place(request),
        };
        (format!("must not {words}{}", if self == Self::MustNot { "" } else { " without asking" }), reasons)
    }
}
