//! The file that `rolewright test` reads: a list of statements.

use std::{path::PathBuf, sync::Arc};

use serde_json::{Value, json};

use super::{
    error::LoadError,
    files::{self, Node},
    validation::Schema,
};
use crate::{
    api::{Reason, Text},
    model::{
        messages::{Finding, Location},
        queries::{Expectation, TypedRequest},
    },
};

pub struct Statement {
    pub place: Location,
    pub name: Option<String>,
    /// As the command line takes it.
    pub requester: String,
    pub groups: Vec<Text>,
    pub namespaces: Vec<Text>,
    pub claims: Vec<(Expectation, TypedRequest, Location)>,
}

pub fn schema() -> Value {
    let text = |description: &str| json!({"type": "string", "minLength": 1, "description": description});
    let one_or_more = |description: &str, pattern: &str, fix: &str| {
        let item = json!({"type": "string", "pattern": pattern, "patternErrorMessage": fix});
        json!({
            "description": description, "type": ["string", "array"], "minItems": 1, "items": item,
            "pattern": pattern, "patternErrorMessage": fix,
        })
    };
    let claims = |description| {
        let fix = "write VERB[,VERB] RESOURCE [NAME] with no space after a comma, as in `get,list pods`, and in quotes inside [ ]";
        one_or_more(description, "^ *[^ ,]+(,[^ ,]+)* +[^ ,]+(,[^ ,]+)*( +[^ ,]+)? *$", fix)
    };
    let namespace = "^[a-z0-9]([-a-z0-9]*[a-z0-9])?$";
    let statement = json!({
        "type": "object",
        "additionalProperties": false,
        "properties": {
            "name": text("What the statement is for; shown when it fails."),
            "user": text("An AppUser's name, a username, or ServiceAccount/NAMESPACE/NAME."),
            "group": text("A group, in place of `user`."),
            "groups": one_or_more("Further groups that they are in.", ".", "name a group"),
            "must": claims("Requests that must be allowed. Without `namespaces`: cluster-wide."),
            "mustNot": claims("Requests of which no part may be allowed. Without `namespaces`: anywhere."),
            "standingOnly": {"type": "boolean", "description": "Lets `mustNot` pass for what they can only ask for, or have asked for."},
            "namespaces": one_or_more("Where the statement holds.", namespace, "name one namespace exactly"),
        },
        "allOf": [
            {"oneOf": [{"required": ["user"]}, {"required": ["group"]}], "errorMessage": "give either `user` or `group`"},
            {"anyOf": [{"required": ["must"]}, {"required": ["mustNot"]}], "errorMessage": "add `must` or `mustNot`"},
        ],
    });
    json!({
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "Statements for rolewright test",
        "type": "array",
        "items": statement,
    })
}

/// With what is wrong with the files.
pub fn read(paths: &[PathBuf]) -> Result<(Vec<Statement>, Vec<Finding>), LoadError> {
    let schema = Schema::new(schema());
    let (mut statements, mut findings) = (Vec::new(), Vec::new());
    for path in paths {
        let before = (statements.len(), findings.len());
        files::each_plain_document(path, &mut findings, |document, file, findings| {
            // A key without a value is refused here: dropped, it would leave a statement that says less.
            let refusals = schema.refusals(&document.to_json_with_nulls());
            if refusals.is_empty() {
                statements.extend(document.items().iter().map(|node| statement(node, file)));
            }
            findings.extend(refusals.into_iter().map(|refusal| document.locate(refusal, file)));
        })?;
        if before == (statements.len(), findings.len()) {
            findings
                .push(Finding::error(Reason::EmptyInput, "holds no statements").in_file(&files::display_name(path)));
        }
    }
    Ok((statements, findings))
}

/// A field that holds one text, or a list of them.
fn texts<'n>(statement: &'n Node<'n>, field: &str) -> impl Iterator<Item = (&'n str, u32)> + use<'n> {
    let nodes = statement.get(field).into_iter().flat_map(|node| std::iter::once(node).chain(node.items()));
    nodes.filter_map(|node| Some((node.text()?, node.line)))
}

fn statement(node: &Node<'_>, file: &Arc<str>) -> Statement {
    let mut claims = Vec::new();
    let is_standing_only = node.get("standingOnly").is_some_and(|flag| flag.to_json() == true);
    let must_not = if is_standing_only { Expectation::MustNotStand } else { Expectation::MustNot };
    for (field, expectation) in [("must", Expectation::Must), ("mustNot", must_not)] {
        for (text, line) in texts(node, field) {
            let mut words = text.split_whitespace();
            let (verbs, resources, name) =
                (words.next().unwrap_or_default(), words.next().unwrap_or_default(), words.next());
            for (verb, resource) in verbs.split(',').flat_map(|verb| resources.split(',').map(move |it| (verb, it))) {
                let what = TypedRequest {
                    verb: verb.into(),
                    resource: resource.into(),
                    name: name.map(Text::from),
                    subresource: None,
                };
                claims.push((expectation, what, Location::new(file, line)));
            }
        }
    }
    let group = || format!("Group/{}", node.text_at("group").unwrap_or_default());
    Statement {
        place: Location::new(file, node.line),
        name: node.text_at("name").map(String::from),
        requester: node.text_at("user").map_or_else(group, String::from),
        groups: texts(node, "groups").map(|(text, _)| text.into()).collect(),
        namespaces: texts(node, "namespaces").map(|(text, _)| text.into()).collect(),
        claims,
    }
}
