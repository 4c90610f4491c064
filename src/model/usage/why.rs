//! Why a right is not judged, or a refusal is not sure.

use serde::Serialize;

/// The message completes "not judged, because ...". Where several hold, the first is told.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, strum::Display)]
pub enum Why {
    #[strum(to_string = "a client lists when its watch cannot start")]
    ListBesideWatch,
    #[strum(to_string = "an apply or update creates the object if it is gone")]
    CreateBesideApply,
    #[strum(to_string = "other clients and versions ask for it with this verb")]
    OtherProtocol,
    #[strum(to_string = "the API server may check it during a logged write")]
    CheckedDuringWrite,
    #[strum(to_string = "another server asked whether they may")]
    Reviewed,
    #[strum(to_string = "they tried it, and were refused before they had it")]
    WasRefused,
    #[strum(to_string = "their requests named too many objects to tell which")]
    ManyNames,
    #[strum(to_string = "it was used in a namespace that is gone, or whose labels are not known")]
    UnknownNamespace,
    #[strum(to_string = "the log does not say which groups a user is in")]
    UnknownGroups,
    #[strum(to_string = "the event has no decision, so what was refused may be an impersonation")]
    NoDecision,
    #[strum(to_string = "the grant began after the log ended")]
    NewerThanLog,
    #[strum(to_string = "they write roles or bindings, and must hold what they grant")]
    GrantsRights,
    #[strum(to_string = "it leaves no event of its own")]
    NoEvent,
    #[strum(to_string = "the kubelet or another server may check it, and that leaves no event of theirs")]
    OtherServer,
    #[strum(to_string = "the audit policy leaves it out")]
    Policy,
    #[strum(to_string = "the audit policy leaves out someone who may impersonate them")]
    MutedImpersonator,
    #[strum(to_string = "the log has no request by any subject of this kind")]
    NoSuchSubjects,
    #[strum(to_string = "the log seems to leave out these verbs for everyone")]
    NoSuchVerbs,
    #[strum(to_string = "audit policies often leave it out")]
    OftenMuted,
}
