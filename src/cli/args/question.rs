//! Whom and what a question is about. Doubts about either go to standard error.

use std::path::Path;

use crate::{
    api::Text,
    cli::{error::Error, output},
    model::{
        inputs::Inputs,
        planner::Plan,
        queries::{Question, Requester, TypedRequest},
    },
};

#[derive(clap::Args)]
pub struct RequesterArgs {
    /// An AppUser's name or a username; or User/NAME, Group/NAME or ServiceAccount/NAMESPACE/NAME
    pub user: String,
    /// A group that they are in, beside those that their AppUser lists; repeatable
    #[arg(long = "group", visible_alias = "as-group", value_name = "GROUP")]
    pub groups: Vec<Text>,
}

impl RequesterArgs {
    pub fn find(&self, plan: &Plan) -> Requester {
        let requester = Requester::find(&self.user, &self.groups, plan);
        requester.doubt.iter().for_each(|doubt| output::print_stderr(format_args!("warning: {doubt}")));
        requester
    }
}

/// For a USER that is optional. Asked about as a user, a folder would have nothing, in whatever cluster is current.
pub fn refuse_path_as_user(user: Option<&str>) -> Result<(), Error> {
    user.filter(|user| *user == "-" || Path::new(user).exists()).map_or(Ok(()), |path| {
        Err(Error::Usage(format!("{path:?} is a file or folder; write `-f {path}`, or for a user `User/{path}`")))
    })
}

#[derive(Clone, clap::Args)]
pub struct RequestArgs {
    /// get, list, create, delete, bind and so on; `*` asks for the wildcard itself
    pub verb: String,
    /// RESOURCE[.GROUP][/SUBRESOURCE], RESOURCE/NAME, or a URL such as /metrics
    pub resource: String,
    /// One object's name; without it, the question is about all of them
    pub name: Option<Text>,
    /// The subresource, such as log or scale
    #[arg(long)]
    pub subresource: Option<String>,
}

impl RequestArgs {
    fn typed(&self) -> TypedRequest {
        let Self { verb, resource, name, subresource } = self.clone();
        TypedRequest { verb, resource, name, subresource }
    }

    pub fn named_namespace(&self) -> Option<Text> {
        self.typed().named_namespace()
    }

    pub fn resolve(&self, namespace: Option<&Text>, inputs: &Inputs) -> Question {
        if let Some(name) = self.name.as_ref().filter(|name| Path::new(&***name).exists()) {
            let doubt = format!("{name:?} is taken as the name of one object; to read that path, write -f before it");
            output::print_stderr(format_args!("warning: {doubt}"));
        }
        let question = self.typed().resolve(namespace, inputs);
        question.doubts.iter().for_each(|doubt| output::print_stderr(format_args!("warning: {doubt}")));
        question
    }
}
