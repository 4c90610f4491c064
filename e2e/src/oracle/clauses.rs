//! The sentences of the specification on grants by label and on requests, so that a test can show that its worlds
//! reach them: a clause decides an answer if the oracle, with that clause waived, gives the opposite one.

macro_rules! clauses {
    ($($(#[$doc:meta])* $name:ident,)*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Clause { $($(#[$doc])* $name,)* }

        impl Clause {
            pub const ALL: &[Self] = &[$(Self::$name,)*];
        }
    };
}

clauses! {
    DerivedUser,
    DerivedGroup,
    DerivedServiceAccount,
    /// No derived name starts with `system:`.
    ReservedName,
    /// But for the group of the namespace's own ServiceAccounts.
    OwnServiceAccounts,
    DerivedWithoutClusterRules,
    DerivedLimited,
    DerivedOffBoarded,
    DerivedRanked,
    DerivedOverrides,
    OverridesOnlyWhereDerived,

    RequesterVerbs,
    ApproverVerbs,

    Approved,
    BreakGlass,
    RequestedClusterRules,
    AuthorLimited,
    AuthorOffBoarded,
    RequestUnranked,

    EntitlementMissing,
    OlderThanEntitlement,
    OtherRole,
    TooLong,
    OtherPlace,
    NotARequester,
    /// A `system:` user asks or approves only where the entitlement names them.
    SystemUserNamed,
    ReasonMissing,

    TooFewApprovals,
    SelfApproval,
    OncePerPerson,
    AllFourFields,
    AnsweredInTime,
    ApproverOffBoarded,
    NotAnApprover,
    Denied,
    Revoked,
    Expired,
    StaysFinished,
}

/// The clause that the oracle leaves out, if any.
#[derive(Debug, Clone, Copy, Default)]
pub struct Waiver(pub Option<Clause>);

impl Waiver {
    pub fn waives(self, clause: Clause) -> bool {
        self.0 == Some(clause)
    }

    /// Waives nothing but one of these.
    pub fn among(self, clauses: [Clause; 2]) -> Self {
        Self(self.0.filter(|clause| clauses.contains(clause)))
    }

    pub fn keeps(self, clause: Clause) -> bool {
        !self.waives(clause)
    }
}
