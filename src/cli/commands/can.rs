//! `rolewright can`: yes, no or cannot tell, and why.

use serde::Serialize;

use crate::{
    api::{Text, status::Reference},
    cli::{
        args::{InputArgs, RequestArgs, RequesterArgs, settings},
        error::{Error, Outcome},
        output::{Colour, Format, Palette, RequestAttributes, print_stderr, printable},
    },
    model::{
        queries::{Answer, Indirect, Possibilities, Verdict},
        rbac::describe,
    },
};

pub fn usage(program: &str) -> String {
    format!(
        "{program} can [OPTIONS] USER VERB RESOURCE [NAME]\n       {program} can [OPTIONS] VERB RESOURCE [NAME] --as USER"
    )
}

#[derive(clap::Args)]
pub struct Args {
    /// USER is an AppUser's name, a username, User/NAME, Group/NAME or ServiceAccount/NAMESPACE/NAME.
    /// RESOURCE is RESOURCE[.GROUP][/SUBRESOURCE], RESOURCE/NAME, or a URL such as /metrics
    #[arg(required = true, value_name = "QUESTION", verbatim_doc_comment)]
    words: Vec<String>,
    /// Whom to ask about, in place of USER
    #[arg(long = "as", value_name = "USER")]
    user: Option<String>,
    /// A group that they are in, beside those that their AppUser lists; repeatable
    #[arg(long = "group", visible_alias = "as-group", value_name = "GROUP")]
    groups: Vec<Text>,
    /// The subresource, such as log or scale
    #[arg(long)]
    subresource: Option<String>,
    /// The namespace to ask about; without it, the question is cluster-wide
    #[arg(short, long, value_parser = settings::namespace)]
    namespace: Option<Text>,
    /// Ask about all namespaces at once, as is the default
    #[arg(short = 'A', long, conflicts_with = "namespace")]
    all_namespaces: bool,
    /// Print nothing; the exit status is the answer
    #[arg(short, long)]
    quiet: bool,
    /// Count paths too, such as a token for a ServiceAccount that may do it
    #[arg(long)]
    indirect: bool,
    /// The output format
    #[arg(short, long, value_enum, default_value_t)]
    output: Format,
    #[command(flatten)]
    input: InputArgs,
}

impl Args {
    fn question(&self) -> Result<(RequesterArgs, RequestArgs), Error> {
        let words: Vec<_> = self.user.iter().chain(&self.words).cloned().collect();
        let (user, verb, resource, name) = match &words[..] {
            [user, verb, resource] => (user, verb, resource, None),
            [user, verb, resource, name] => (user, verb, resource, Some(name.as_str().into())),
            _ => {
                let forms = "`can USER VERB RESOURCE [NAME]`, or `can VERB RESOURCE [NAME] --as USER`";
                return Err(Error::Usage(format!("write {forms}; for yourself, use `kubectl auth can-i`")));
            }
        };
        let subresource = self.subresource.clone();
        Ok((
            RequesterArgs { user: user.clone(), groups: self.groups.clone() },
            RequestArgs { verb: verb.clone(), resource: resource.clone(), name, subresource },
        ))
    }
}

#[derive(Serialize)]
struct Report<'a> {
    /// Absent for "cannot tell", so that it passes for neither.
    #[serde(skip_serializing_if = "Option::is_none")]
    allowed: Option<bool>,
    subject: Reference,
    request: RequestAttributes,
    #[serde(flatten)]
    verdict: &'a Verdict,
}

pub fn run(args: &Args) -> Result<Outcome, Error> {
    let (requester, typed) = args.question()?;
    let cluster = args.input.cluster(args.namespace.clone().into_iter().chain(typed.named_namespace()))?;
    let requester = requester.find(cluster.planner.plan());
    let request = typed.resolve(args.namespace.as_ref(), cluster.planner.inputs()).request;
    let mut verdict = Possibilities::new(cluster.planner.plan()).verdict(&requester, &request);
    if args.indirect {
        let mut indirect = Indirect::new(cluster.planner.plan());
        indirect.extend(&mut verdict, &requester.user_info, &request);
        if verdict.answer() == Answer::No && !args.quiet && indirect.search.reaches_node(&requester.user_info) {
            print_stderr(
                "notice: they may be able to take over a node, and the tokens of the pods there are not counted",
            );
        }
    }
    if verdict.answer() == Answer::Yes && !args.quiet && requester.is_refused(cluster.planner.plan(), &request) {
        print_stderr("notice: RBAC allows it, but they are off-boarded, so admission refuses their own writes");
    }
    let (allowed, colour, answer, can) = match verdict.answer() {
        Answer::Yes => (Some(true), Colour::Green, "yes", "can"),
        Answer::No => (Some(false), Colour::Red, "no", "cannot"),
        Answer::CannotTell => (None, Colour::Yellow, "cannot tell", "may or may not"),
    };
    let text = || {
        let who = describe::who(&requester.subject, str::to_owned);
        let question = format!("{who} {can} {}", describe::request_in_place(&request));
        let lines = std::iter::once(question).chain(verdict.reasons().into_iter().map(|line| format!("  {line}")));
        let lines: String = lines.map(|line| format!("{}\n", printable(&line))).collect();
        format!("{}\n{lines}", Palette::detect().paint(colour, answer))
    };
    if !args.quiet {
        let report =
            Report { allowed, subject: requester.subject.reference(), request: (&request).into(), verdict: &verdict };
        args.output.print(&report, text)?;
    }
    Ok(allowed.map_or(Outcome::CannotTell, Outcome::yes_if))
}
