//! CEL that finds the caller among many usernames. It runs for every write in the cluster, so it searches by halves.

use std::collections::BTreeSet;

use serde_json::{Deserializer, json};

use crate::api::Text;

/// In bytes of JSON. etcd stores 1.5 MiB.
pub const ROOM: usize = 1_000_000;
/// In bytes of names. The API server takes 100,000 characters in one expression, and the search needs some too.
const PART: usize = 60_000;
/// Names in one string. A string is much quicker to compile than a list.
const LEAF: usize = 32;

/// Expressions that all hold for a listed caller, and for no other. Each answers for one range of names.
pub fn is_listed(usernames: &BTreeSet<Text>) -> Vec<String> {
    let (mut parts, mut size) = (Vec::<Vec<&str>>::new(), PART);
    for name in usernames {
        if size >= PART {
            parts.push(Vec::new());
            size = 0;
        }
        size += literal(name).len();
        parts.last_mut().into_iter().for_each(|part| part.push(name));
    }
    let in_range = |(index, part): (usize, &Vec<&str>)| {
        let below = part.first().filter(|_| index > 0).map(|first| format!("u < {} || ", literal(first)));
        let above =
            parts.get(index + 1).and_then(|next| next.first()).map(|next| format!("u >= {} || ", literal(next)));
        let elsewhere: String = below.into_iter().chain(above).collect();
        format!("[request.userInfo.?username.orValue('')].exists(u, {elsewhere}({}))", search(part))
    };
    if parts.is_empty() { vec!["false".into()] } else { parts.iter().enumerate().map(in_range).collect() }
}

/// The usernames in one of those expressions.
pub fn listed_in(mut expression: &str) -> Vec<Text> {
    let mut names = Vec::new();
    while let Some(rest) = expression.find('"').map(|start| &expression[start..]) {
        let mut literals = Deserializer::from_str(rest).into_iter::<String>();
        let Some(Ok(text)) = literals.next() else { break };
        expression = &rest[literals.byte_offset()..];
        match expression.starts_with(".split(") {
            true => names.extend(text.split(',').map(Text::from)),
            false => names.push(text.into()),
        }
    }
    names
}

/// CEL and Rust both order strings by their bytes.
fn search(names: &[&str]) -> String {
    if names.len() > LEAF {
        let (low, high) = names.split_at(names.len() / 2);
        format!("u < {} ? ({}) : ({})", literal(high[0]), search(low), search(high))
    } else if names.iter().any(|name| name.contains(',')) {
        format!("u in {}", json!(names))
    } else {
        format!("u in {}.split(',')", literal(&names.join(",")))
    }
}

/// A string of JSON is one of CEL too.
fn literal(text: &str) -> String {
    json!(text).to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_list_stays_within_the_api_servers_limits_and_can_be_read_back() {
        for (filler, length) in [("a", 0), ("a", 25), ("a", 500), (",", 500), ("\"", 25), ("\u{1}", 500)] {
            let name = |number: usize| format!("{number:x}{}", filler.repeat(length));
            let total = ROOM / serde_json::json!(name(0xffff)).to_string().len();
            let names = (0..total).map(|number| name(number).into()).collect();
            let expressions = is_listed(&names);
            assert!(
                BTreeSet::from_iter(expressions.iter().flat_map(|it| listed_in(it))) == names,
                "{filler:?} {length}"
            );
            assert!(expressions.len() <= 64, "{} match conditions", expressions.len());
            assert!(expressions.iter().all(|it| it.chars().count() < 99_000), "{filler:?} {length}");
            assert!(expressions.concat().len() < 1_400_000, "{filler:?} {length}");
        }
    }
}
