//! Changes of access as sentences, for a terminal or for a pull request.

use std::collections::BTreeSet;

use super::{
    escape::{markdown_code, printable},
    terminal::{Colour, Palette},
    usage::DescribedReplay,
};
use crate::model::{
    analysis::Direction,
    inputs::Settings,
    messages::{Finding, count, enumerate},
    queries::{AccessChange, OffboardingChange},
    rbac::{Subject, SubjectKind, describe},
    reach::SharedPath,
};

const CANNOT_TELL: &str = "Cannot tell";
const UNCHANGED: &str = "No one's access changes.\n";
/// GitHub refuses a comment of more than 65,536 characters.
const MOST_MARKDOWN_BYTES: usize = 60_000;
const MOST_CAVEATS: usize = 10;
const MOST_CONDITIONS: usize = 8;

/// How a name from the input is set into a sentence.
type Quote = fn(&str) -> String;

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Refused,
    NotJudged,
    Risks,
    Paths,
    Gains,
    OnRequest,
    Losses,
}

impl Section {
    const ALL: [Self; 7] =
        [Self::Refused, Self::NotJudged, Self::Risks, Self::Paths, Self::Gains, Self::OnRequest, Self::Losses];

    fn title(self) -> &'static str {
        match self {
            Self::Refused => "Replay of the audit log",
            Self::NotJudged => "Not judged by the audit log",
            Self::Risks => "New risks",
            Self::Paths => "New paths",
            Self::Gains => "Gains",
            Self::OnRequest => "On request",
            Self::Losses => "Losses",
        }
    }

    /// For each entry that belongs here, its sentences and the details under them.
    fn items(self, changes: &DescribedChanges, quote: Quote) -> impl Iterator<Item = (Vec<String>, Vec<String>)> {
        let settings = changes.settings;
        let paths = changes.paths.iter().filter(move |_| self == Self::Paths);
        let entries = changes.entries.iter().filter_map(move |entry| match (self, entry.change) {
            (Self::Risks, _) if !entry.risks.is_empty() => {
                let risks = entry.risks.iter().map(|risk| risk.message.clone()).collect();
                let how = if entry.on_request.is_some() { ", on request" } else { "" };
                Some((
                    vec![format!("{} {}{how}", describe::who(&entry.subject, quote), place(entry, settings, quote))],
                    risks,
                ))
            }
            (Self::Gains, Direction::Gain) if entry.on_request.is_some() => None,
            (Self::OnRequest, Direction::Gain) if entry.on_request.is_none() => None,
            (Self::Gains | Self::OnRequest, Direction::Gain) | (Self::Losses, Direction::Loss) => {
                Some((sentences(entry, settings, quote), details(entry, settings, quote)))
            }
            _ => None,
        });
        let replayed = changes.replay.into_iter().flat_map(move |replay| match self {
            Self::Refused => replay.refused(quote),
            Self::NotJudged => replay.not_judged(quote),
            _ => Vec::new(),
        });
        let offboarding = changes.offboarding.iter().filter_map(move |it| {
            let who = describe::who(&it.subject, quote);
            let from = it.from.map(|time| format!(" after {time}")).unwrap_or_default();
            let sentence = match (self, it.change) {
                (Self::Gains, Direction::Gain) => format!("{who} is no longer off-boarded{from}, and may make"),
                (Self::Losses, Direction::Loss) => format!("{who} is off-boarded, and loses"),
                _ => return None,
            };
            Some((vec![format!("{sentence} the writes that any group, binding or cloud role allows")], Vec::new()))
        });
        offboarding
            .chain(entries)
            .chain(paths.map(move |it| (vec![it.headline(&quote)], it.details(&quote))))
            .chain(replayed)
    }
}

fn place(entry: &AccessChange, settings: &Settings, quote: Quote) -> String {
    match &entry.condition {
        Some(condition) => condition.describe(entry.cluster_wide, settings, &quote),
        None => describe::place(entry.cluster_wide, &entry.namespaces, quote),
    }
}

fn sentences(entry: &AccessChange, settings: &Settings, quote: Quote) -> Vec<String> {
    let (who, place) = (describe::who(&entry.subject, quote), place(entry, settings, quote));
    let change = match (entry.change, &entry.on_request) {
        (Direction::Gain, None) => "gains",
        (Direction::Loss, None) => "loses",
        (Direction::Gain, Some(_)) => "can obtain",
        (Direction::Loss, Some(_)) => "can no longer obtain",
    };
    let sentence = |(verbs, targets): (String, Vec<String>)| {
        format!("{who} {change} {} on {} {place}", quote(&verbs), quote(&targets.join(", ")))
    };
    describe::rights(&entry.rules).into_iter().map(sentence).collect()
}

fn details(entry: &AccessChange, settings: &Settings, quote: Quote) -> Vec<String> {
    let (through, held) = if entry.change == Direction::Gain { ("through", "had") } else { ("was through", "keeps") };
    let bindings = entry.bindings.iter().map(|binding| quote(&binding.to_string()));
    let mut details = vec![format!("{through} {}", enumerate(bindings, 3))];
    details.extend(entry.on_request.as_ref().map(|terms| terms.describe(quote)));
    let mut members = entry.app_users.iter().chain(&*entry.members).peekable();
    if entry.subject.kind == SubjectKind::Group && members.peek().is_some() {
        details.push(format!("known members: {}", enumerate(members.map(|name| quote(name)), 8)));
    }
    if entry.partial {
        details.push(format!("{held} part of that"));
    } else if !entry.unchanged_in.is_empty() {
        details.push(format!("{held} some or all of that {}", describe::place(false, &entry.unchanged_in, quote)));
    }
    let mut lines = vec![details.join("; ")];
    let also = entry.also.iter().take(MOST_CONDITIONS).map(|it| it.describe(entry.cluster_wide, settings, &quote));
    lines.extend(also.map(|condition| format!("also {condition}")));
    lines.extend(
        entry
            .also
            .get(MOST_CONDITIONS)
            .map(|_| format!("also under {}", count(entry.also.len() - MOST_CONDITIONS, "more condition"))),
    );
    lines
}

pub struct DescribedChanges<'a> {
    pub entries: &'a [AccessChange],
    pub offboarding: &'a [OffboardingChange],
    pub paths: Vec<SharedPath<'a>>,
    /// Why there may be other changes.
    pub unknown: &'a [String],
    pub replay: Option<&'a DescribedReplay>,
    pub settings: &'a Settings,
}

impl DescribedChanges<'_> {
    fn summary(&self) -> String {
        self.summary_of_changes() + &self.replay.map(DescribedReplay::summary).unwrap_or_default()
    }

    fn summary_of_changes(&self) -> String {
        let entries = self.entries;
        if entries.is_empty() && self.offboarding.is_empty() && self.paths.is_empty() {
            return if self.unknown.is_empty() {
                UNCHANGED.into()
            } else {
                format!("{CANNOT_TELL} whether anyone's access changes.\n")
            };
        }
        let number = |subjects: BTreeSet<&Subject>| count(subjects.len(), "subject");
        let changed = |direction| {
            let offboarded = self.offboarding.iter().filter(|it| it.change == direction).map(|it| &it.subject);
            number(entries.iter().filter(|it| it.change == direction).map(|it| &it.subject).chain(offboarded).collect())
        };
        let with_path = BTreeSet::from_iter(self.paths.iter().flat_map(|it| &it.subjects)).len();
        let paths =
            if with_path == 0 { String::new() } else { format!("New paths for {}.\n", count(with_path, "subject")) };
        format!(
            "{paths}More access for {}, less for {}, new risks for {}.\n",
            changed(Direction::Gain),
            changed(Direction::Loss),
            number(entries.iter().filter(|it| !it.risks.is_empty()).map(|it| &it.subject).collect())
        )
    }

    pub fn text(&self) -> String {
        let (palette, mut text) = (Palette::detect(), String::new());
        let looks = [
            ('!', Colour::Red),
            ('?', Colour::Yellow),
            ('!', Colour::Yellow),
            ('!', Colour::Yellow),
            ('+', Colour::Green),
            ('+', Colour::Green),
            ('-', Colour::Red),
        ];
        for (section, (mark, colour)) in Section::ALL.into_iter().zip(looks) {
            let mut lines = String::new();
            for (sentences, details) in section.items(self, str::to_owned) {
                lines.extend(sentences.iter().map(|line| palette.paint(colour, &format!("{mark} {line}")) + "\n"));
                lines.extend(details.iter().map(|line| format!("    {}\n", printable(line))));
            }
            if !lines.is_empty() {
                text.extend([section.title(), "\n", &lines, "\n"]);
            }
        }
        if !self.unknown.is_empty() {
            let lines: String =
                self.unknown.iter().map(|it| palette.paint(Colour::Yellow, &format!("? {it}")) + "\n").collect();
            text.extend([CANNOT_TELL, "\n", &lines, "\n"]);
        }
        text + &self.summary()
    }

    /// `caveats` are repeated here because a pull request shows no standard error.
    pub fn markdown(&self, caveats: &[&Finding]) -> String {
        let mut text = format!("### Access changes\n\n{}", self.summary());
        let more = |total: usize| (total > MOST_CAVEATS).then(|| format!("- and {} more\n", total - MOST_CAVEATS));
        let mut left_out = 0;
        let mut add = |title: &str, items: &mut dyn Iterator<Item = String>| {
            let mut heading = Some(format!("\n#### {title}\n\n"));
            for item in items {
                if left_out > 0 || text.len() + item.len() > MOST_MARKDOWN_BYTES {
                    left_out += 1;
                } else {
                    text.extend(heading.take().into_iter().chain([item]));
                }
            }
        };
        // First, so that it is never what is cut.
        let unknown = self.unknown.iter().take(MOST_CAVEATS).map(|unknown| format!("- {}\n", markdown_code(unknown)));
        add(CANNOT_TELL, &mut unknown.chain(more(self.unknown.len())));
        for section in Section::ALL {
            let item = |(sentences, details): (Vec<String>, Vec<String>)| {
                let details = details.into_iter().map(|line| format!("  - {line}\n"));
                sentences.into_iter().map(|line| format!("- {line}\n")).chain(details).collect()
            };
            add(section.title(), &mut section.items(self, markdown_code).map(item));
        }
        let shown =
            caveats.iter().take(MOST_CAVEATS).map(|caveat| format!("- {}\n", markdown_code(&caveat.to_string())));
        add("This may be incomplete", &mut shown.chain(more(caveats.len())));
        if left_out > 0 {
            text += &format!(
                "\n**Cut to fit a comment: {} left out.** `rolewright diff` shows all.\n",
                count(left_out, "item")
            );
        }
        text
    }
}
