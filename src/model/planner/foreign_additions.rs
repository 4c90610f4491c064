//! Other people's labels and pull secrets on our objects. They stay, unless a label changes what an aggregation rule
//! collects.

use std::{collections::BTreeSet, sync::Arc};

use crate::{
    api::{Selector, selects},
    model::rbac::{ObjectBody, ObjectKey, ObjectKind, RbacObject, RbacStore, is_reserved_label},
};

/// `object`, with what others have added to `live` and may stay.
pub fn with_foreign_additions(
    store: &RbacStore,
    key: &ObjectKey,
    object: &Arc<RbacObject>,
    live: Option<&RbacObject>,
) -> Arc<RbacObject> {
    let mut object = with_foreign_labels(store, key, object, live);
    if let Some((planned, live)) = object.account().zip(live.and_then(RbacObject::account)) {
        let account = planned.beside_others(live);
        Arc::make_mut(&mut object).body = ObjectBody::ServiceAccount(account.into());
    }
    object
}

fn with_foreign_labels(
    store: &RbacStore,
    key: &ObjectKey,
    object: &Arc<RbacObject>,
    live: Option<&RbacObject>,
) -> Arc<RbacObject> {
    let Some(live) = live.filter(|live| live.labels != object.labels) else { return object.clone() };
    let mut labels = live.labels.clone();
    labels.retain(|label, _| !is_reserved_label(label));
    labels.extend(object.labels.clone());
    // Taking a label off can change the verdict of another rule, hence the repetition.
    while let Some(selectors) = aggregation_rules(store, key)
        .map(|(_, selectors)| selectors)
        .find(|selectors| selects(selectors, &labels) != selects(selectors, &object.labels))
    {
        labels.retain(|label, _| object.labels.contains_key(label) || !selectors.iter().any(|it| it.tests(label)));
    }
    if labels == object.labels { object.clone() } else { Arc::new(RbacObject { labels, ..RbacObject::clone(object) }) }
}

/// Whether `stored` is `sent`, but for what may stay.
pub fn is_stored_as_sent(store: &RbacStore, key: &ObjectKey, stored: &RbacObject, sent: &Arc<RbacObject>) -> bool {
    let sent = with_foreign_additions(store, key, sent, Some(stored));
    (&stored.body, &stored.labels, &stored.owner) == (&sent.body, &sent.labels, &sent.owner)
        && (sent.has_other_owners || !stored.has_other_owners)
}

/// Whether `object`'s labels get it collected by an aggregated ClusterRole that `other`'s do not.
pub fn is_collected_beyond(store: &RbacStore, key: &ObjectKey, object: &RbacObject, other: &RbacObject) -> bool {
    let collectors = |labels| -> BTreeSet<_> {
        aggregation_rules(store, key).filter(|(_, selectors)| selects(selectors, labels)).map(|(it, _)| it).collect()
    };
    object.labels != other.labels && !collectors(&object.labels).is_subset(&collectors(&other.labels))
}

/// The aggregation rules that could select the object under `key`.
fn aggregation_rules<'a>(
    store: &'a RbacStore,
    key: &'a ObjectKey,
) -> impl Iterator<Item = (&'a ObjectKey, &'a [Selector])> {
    let roles = store.cluster_roles().take_while(|_| key.kind == ObjectKind::ClusterRole);
    roles.filter_map(move |(other, role)| match &role.body {
        ObjectBody::Role { selectors: Some(selectors), .. } if other != key => Some((other, selectors.as_slice())),
        _ => None,
    })
}
