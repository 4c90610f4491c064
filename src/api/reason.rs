//! The reasons of conditions and findings.

use heck::ToKebabCase;
use serde::{Deserialize, Serialize};

/// Why a condition has its value, or what a finding is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, strum::Display)]
pub enum Reason {
    Synced,
    Progressing,
    WriteFailed,
    Conflict,
    InvalidSpec,
    RoleNotFound,
    RoleInvalid,
    RoleLimited,
    RoleTooLarge,
    UserNotFound,
    UserInvalid,
    ScopeNotFound,
    ScopeInvalid,
    CatalogNotFound,
    UnknownPermission,
    NamespaceNotFound,
    AdmissionPolicyMissing,
    Unchecked,
    QuotaExceeded,
    Active,
    NotYetActive,
    Expired,
    Disabled,
    Offboarded,
    OtherCluster,
    Computed,
    AccessRemains,
    NoAccess,
    CannotTell,
    Cycle,
    UnknownResource,
    UnknownVerb,
    MistypedExcept,
    IncompleteExcept,
    NotAPattern,
    ClusterScopedResource,
    Caveat,
    LabelNotCopied,
    ClusterRulesNotGranted,
    GroupNotLimited,
    OutsideLimit,
    Outranked,
    Overridden,
    Excepted,
    LabelMissing,
    ReservedName,
    // A request's phases, beside `Active` and `Expired`:
    Pending,
    Denied,
    Revoked,
    Lapsed,
    Refused,
    // Why one is refused:
    EntitlementNotFound,
    BeyondEntitlement,
    NotARequester,
    NoReasonGiven,
    TooOld,
    TooManyRequests,
    TooManyDecisions,
    // Why a decision does not count:
    NotAnApprover,
    SamePerson,
    RulesChanged,
    Voided,
    // About an entitlement:
    TooFewApprovers,
    OnRequest,
    // Only the command line gives the rest. About its input:
    Syntax,
    Encoding,
    Limit,
    DuplicateKey,
    DuplicateResource,
    NotAManifest,
    UnknownKind,
    UnknownField,
    InvalidField,
    NotRead,
    NotApplied,
    NotListed,
    NoNamespace,
    EmptyRestriction,
    EmptyInput,
    MergeOrder,
    Overwritten,
    FlagsIgnored,
    NotJudged,

    // From `check`:
    Risk,
    LastingAccess,
    UnusedRole,
    WritesRefused,
    ResidualAccess,

    // From `import`:
    LeftInPlace,
    NotImported,
    Narrowed,
    StillNeeded,
    LabelsDropped,
    ServiceAccount,
    IgnoredField,
    AllNamespaces,
    RoleCopied,
}

impl Reason {
    /// As the command line spells it: `role-not-found`.
    pub fn code(self) -> String {
        self.to_string().to_kebab_case()
    }
}
