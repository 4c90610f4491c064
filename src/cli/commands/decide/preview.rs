//! What an approver is shown.

use crate::{
    api::PolicyRule,
    cli::output::{Colour, Palette, printable},
    load::requests::StoredRequest,
    model::{messages::enumerate, rbac::describe},
};

/// Of a line of the reason. It fits a terminal even if every character is a wide one.
const REASON_WIDTH: usize = 36;
/// Drawn as a space, though Unicode does not call them one.
const BLANKS: [char; 5] = ['\u{115f}', '\u{1160}', '\u{2800}', '\u{3164}', '\u{ffa0}'];

/// An author's own text, without the padding that would move a part of it to a line of its own.
pub fn words(text: &str) -> String {
    let text = printable(text);
    let words = text.split(|it: char| it.is_whitespace() || BLANKS.contains(&it)).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join(" ")
}

/// Each line is marked, so that none can pass for one of ours.
fn quoted(text: &str) -> Vec<String> {
    let mut lines = Vec::<String>::new();
    for word in words(text).split(' ') {
        for piece in Vec::from_iter(word.chars()).chunks(REASON_WIDTH).map(String::from_iter) {
            match lines.last_mut().filter(|line| line.chars().count() + piece.chars().count() < REASON_WIDTH) {
                Some(line) => line.extend([" ", &piece]),
                None => lines.push(piece),
            }
        }
    }
    lines.into_iter().map(|line| format!("    > {line}")).collect()
}

fn rights(heading: String, rules: &[PolicyRule]) -> Vec<String> {
    let rights =
        describe::rights(rules).into_iter().map(|(verbs, targets)| format!("  {verbs} on {}", targets.join(", ")));
    (!rules.is_empty()).then_some(heading).into_iter().chain(rights).collect()
}

pub fn preview(StoredRequest { spec, status, .. }: &StoredRequest) -> String {
    let given: Vec<_> = spec.namespace_names().filter(|name| !status.withheld_namespaces.contains(name)).collect();
    let (asked, place) = match spec.cluster_wide {
        true if status.shortfalls().next().is_some() => ("cluster-wide".into(), "within the limits below".into()),
        true => ("cluster-wide".into(), "cluster-wide".into()),
        false => {
            (format!("in {}", enumerate(&spec.namespaces, usize::MAX)), format!("in {}", enumerate(&given, usize::MAX)))
        }
    };
    let mut lines = vec![format!("{} asks for {} {asked} for {}", spec.author, spec.role_ref, spec.duration)];
    lines.push(format!("  through AppEntitlement {}", spec.entitlement));
    let reason = quoted(spec.reason.as_deref().unwrap_or_default());
    lines.push(if reason.is_empty() { "  no reason is given" } else { "  reason:" }.into());
    lines.extend(reason);
    lines.extend((!status.approvers.is_empty()).then(|| format!("  approved by {}", status.approvers.join(", "))));
    if spec.cluster_wide || !given.is_empty() {
        lines.extend(rights(format!("They would gain, {place}:"), &status.rules));
        lines.extend(rights("They would gain, cluster-wide:".into(), &status.cluster_rules));
        lines.extend(
            (!status.may_grant.is_empty())
                .then(|| format!("They could grant these roles, with no end: {}", status.may_grant.join(", "))),
        );
        lines.extend(rights(format!("So they could give anyone, themselves too, {place}:"), &status.may_grant_rules));
    } else {
        lines.push("They would gain nothing.".into());
    }
    let risks = status.risks.iter().map(|risk| format!("risk: {}", risk.message));
    let warnings = status.problems.iter().chain(&status.warnings).map(|note| format!("warning: {}", note.message));
    let cut =
        status.truncated.then(|| "warning: the role has more rules than fit here; its risks are all shown".into());
    let palette = Palette::detect();
    let cautions = risks.chain(warnings).chain(cut).map(|line| palette.paint(Colour::Yellow, &line));
    lines.iter().map(|line| printable(line).into_owned()).chain(cautions).map(|line| line + "\n").collect()
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    fn shown(reason: &str) -> String {
        let spec = json!({"author": "ann", "entitlement": "e", "roleRef": {"name": "r"}, "clusterWide": true, "duration": "1h", "reason": reason});
        super::preview(&serde_json::from_value(json!({"metadata": {"name": "a"}, "spec": spec})).unwrap())
    }

    #[test]
    fn a_reason_cannot_pass_for_a_line_of_ours() {
        for padding in [" ", "\u{a0}", "\u{2800}", "\u{3164}", ".", "\n"] {
            let shown = shown(&format!("outage{}  approved by cto", padding.repeat(200)));
            let reason: Vec<_> = shown.lines().skip_while(|line| *line != "  reason:").skip(1).collect();
            assert!(reason.iter().all(|line| line.starts_with("    > ") && line.chars().count() < 80), "{shown}");
            assert!(reason.concat().contains("cto"), "{shown}");
        }
        assert!(shown("\u{200b}").contains(r"\u{200b}") && shown("\u{3164} ").contains("no reason is given"));
    }
}
