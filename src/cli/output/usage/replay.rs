//! What `diff --audit-log` adds.

use serde::{Serialize, Serializer, ser::SerializeStruct};

use super::{
    basis::Basis,
    refusals::{ListedRefusal, by_user, total},
};
use crate::model::{
    messages::{count, enumerate},
    rbac::describe,
    usage::{Replay, UnjudgedLoss},
};

/// How a name from the input is set into a sentence.
type Quote = fn(&str) -> String;
/// Sentences, and the details under them.
type Item = (Vec<String>, Vec<String>);

pub struct DescribedReplay {
    pub basis: Basis,
    pub replay: Replay,
}

impl DescribedReplay {
    pub fn refused(&self, quote: Quote) -> Vec<Item> {
        let sure = by_user(&self.replay.refused, "this would have refused ", quote);
        let unsure = by_user(&self.replay.may_be_refused, "this may refuse ", quote);
        sure.into_iter().chain(unsure).map(|(sentence, details)| (vec![sentence], details)).collect()
    }

    pub fn not_judged(&self, quote: Quote) -> Vec<Item> {
        let item = |loss: &UnjudgedLoss| {
            let who = describe::who(&loss.subject, quote);
            let place = match loss.cluster_wide || !loss.namespaces.is_empty() {
                true => format!(" {}", describe::place(loss.cluster_wide, &loss.namespaces, quote)),
                false => String::new(),
            };
            let sentence = |(verbs, targets): (String, Vec<String>)| {
                format!("{who} may need {} on {}{place}", quote(&verbs), quote(&enumerate(targets, 8)))
            };
            (
                describe::rights(&loss.rights.rules).into_iter().map(sentence).collect(),
                vec![loss.rights.message.clone()],
            )
        };
        self.replay.not_judged.iter().map(item).collect()
    }

    /// Holds no text from the input.
    pub fn summary(&self) -> String {
        let Replay { refused, may_be_refused, not_judged, refused_already } = &self.replay;
        let requests = |number: u64| count(number as usize, "logged request");
        let mut lines = vec![match total(refused.values()).requests {
            0 => "This would have refused no logged request.".into(),
            number => format!("This would have refused {}.", requests(number)),
        }];
        lines.extend(
            (!may_be_refused.is_empty())
                .then(|| format!("It may refuse {}.", requests(total(may_be_refused.values()).requests))),
        );
        lines.extend((!not_judged.is_empty()).then(|| "It takes away rights whose use the log cannot show.".into()));
        lines
            .extend((*refused_already > 0).then(|| {
                format!("Left out: {} that the old state does not allow either.", requests(*refused_already))
            }));
        lines.into_iter().chain(self.basis.sentences()).map(|line| line + "\n").collect()
    }
}

impl Serialize for DescribedReplay {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_struct("Replay", 5)?;
        fields.serialize_field("log", &self.basis)?;
        fields.serialize_field("refused", &ListedRefusal::all(&self.replay.refused))?;
        fields.serialize_field("mayBeRefused", &ListedRefusal::all(&self.replay.may_be_refused))?;
        fields.serialize_field("notJudged", &self.replay.not_judged)?;
        fields.serialize_field("refusedAlready", &self.replay.refused_already)?;
        fields.end()
    }
}
