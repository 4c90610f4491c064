//! Decisions by the request that they name, and those that add nothing.
//!
//! Anyone who may ask can write any number, so no step here looks at all of one request's.

use std::collections::BTreeSet;

use jiff::Timestamp;

use crate::{
    api::{Kind, ObjectName, RequestRef, Text, Verdict},
    model::inputs::{Resource, Resources},
};

/// Sorts each author's verdict on a request together, with the one that counts first.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Decision {
    pub request: RequestRef,
    pub verdict: Verdict,
    pub author: Text,
    pub is_terminating: bool,
    /// `None` for one from a file, which has yet to be created.
    pub created: Option<Timestamp>,
    pub name: Text,
}

impl Decision {
    fn of(resource: &Resource) -> Option<Self> {
        let spec = resource.decision()?;
        Some(Self {
            is_terminating: resource.meta.is_terminating,
            created: resource.meta.created,
            name: resource.id.name.clone(),
            ..Self::first(&spec.request, spec.verdict, spec.author.clone())
        })
    }

    /// Sorts before every decision with these fields.
    fn first(request: &RequestRef, verdict: Verdict, author: Text) -> Self {
        Self { request: request.clone(), verdict, author, is_terminating: false, created: None, name: Text::default() }
    }
}

#[derive(Default)]
pub struct Decisions {
    readable: BTreeSet<Decision>,
    unreadable: BTreeSet<Decision>,
    /// Those that repeat their author's verdict.
    repeats: BTreeSet<Decision>,
    /// What some decision names, and no request is.
    unmatched: BTreeSet<RequestRef>,
}

impl Decisions {
    pub fn set(&mut self, resource: &Resource, exists: bool, resources: &Resources) {
        let Some(decision) = Decision::of(resource) else { return };
        let is_readable = resource.errors.is_empty();
        let set = if is_readable { &mut self.readable } else { &mut self.unreadable };
        if exists {
            set.insert(decision.clone())
        } else {
            set.remove(&decision)
        };
        if !is_readable {
            return;
        }
        let Decision { request, verdict, author, .. } = decision.clone();
        if exists {
            self.repeats.insert(decision)
        } else {
            self.repeats.remove(&decision)
        };
        let alike = self.readable.range(Decision::first(&request, verdict, author.clone())..);
        let mut alike = alike.take_while(|it| (&it.request, it.verdict, &it.author) == (&request, verdict, &author));
        alike.next().map(|first| self.repeats.remove(first));
        alike.next().map(|second| self.repeats.insert(second.clone()));
        self.match_up(request, resources);
    }

    /// For a request that has come or gone.
    pub fn match_up(&mut self, request: RequestRef, resources: &Resources) {
        let stored = resources.named(Kind::AppRequest, &request.name.0).and_then(|it| it.request_reference());
        if stored.as_ref() != Some(&request) && self.naming(&request).next().is_some() {
            self.unmatched.insert(request);
        } else {
            self.unmatched.remove(&request);
        }
    }

    fn naming<'a>(&'a self, request: &'a RequestRef) -> impl Iterator<Item = &'a Decision> {
        let from_request = self.readable.range(Decision::first(request, Verdict::Approve, Text::default())..);
        from_request.take_while(move |decision| decision.request == *request)
    }

    /// Each author's first of each verdict. An unreadable one is a Deny, unless a field that can be read differs.
    pub fn about<'a>(&'a self, request: &'a RequestRef) -> impl Iterator<Item = &'a Decision> {
        let firsts = std::iter::successors(self.naming(request).next(), move |last| {
            let after = Decision::first(request, last.verdict, format!("{}\0", last.author).into());
            self.readable.range(after..).next().filter(|next| next.request == *request)
        });
        let blank = RequestRef {
            name: request.name.clone(),
            uid: Text::default(),
            author: Text::default(),
            entitlement: ObjectName::from(""),
        };
        let named = self.unreadable.range(Decision::first(&blank, Verdict::Approve, Text::default())..);
        let may_mean = move |Decision { request: it, .. }: &&Decision| {
            let fields =
                [(&it.uid, &request.uid), (&it.author, &request.author), (&it.entitlement.0, &request.entitlement.0)];
            fields.iter().all(|(written, own)| written.is_empty() || written == own)
        };
        firsts.chain(named.take_while(move |it| it.request.name == request.name).filter(may_mean))
    }

    /// Each with the one that it repeats.
    pub fn repeats(&self) -> impl Iterator<Item = (&Decision, &Decision)> {
        self.repeats.iter().filter_map(|repeat| {
            let start = Decision::first(&repeat.request, repeat.verdict, repeat.author.clone());
            Some((repeat, self.readable.range(start..).next()?))
        })
    }

    pub fn unmatched(&self) -> impl Iterator<Item = &Text> {
        self.unmatched.iter().flat_map(|request| self.naming(request)).map(|decision| &decision.name)
    }
}
