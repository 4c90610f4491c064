//! What one operation on rules may cost. Each part of the work is counted before it is done.

use crate::api::Text;

/// A step is one value of a rule, looked at once.
pub const MOST_STEPS: usize = 2_000_000;
/// How many more values a result may have than what it was made from.
pub const MOST_NEW_VALUES: usize = 200_000;

/// The work would pass [`MOST_STEPS`], or its result [`MOST_NEW_VALUES`].
#[derive(Debug)]
pub struct OverBudget;

pub struct Budget {
    left: usize,
}

impl Budget {
    pub fn of_steps() -> Self {
        Self { left: MOST_STEPS }
    }

    /// For the result of an operation on rules of this size.
    pub fn of_values(input: usize) -> Self {
        Self { left: input.saturating_add(MOST_NEW_VALUES) }
    }

    /// After one refusal, nothing is left.
    pub fn spend(&mut self, amount: usize) -> Result<(), OverBudget> {
        let left = self.left.checked_sub(amount);
        self.left = left.unwrap_or_default();
        left.map(drop).ok_or(OverBudget)
    }
}

/// A long value counts once more for each 64 bytes, since each copy of it is written out.
pub fn size_of<'a>(values: impl IntoIterator<Item = &'a Text>) -> usize {
    values.into_iter().map(|value| 1 + value.len() / 64).sum()
}
