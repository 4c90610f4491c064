//! Which names no rule tells apart. Of the missing roles that have such names, one stands for all.

use crate::{
    api::{Kind, Text},
    model::{collections::FastMap, planner::Plan},
};

/// For each name, the numbers of the rules that list it.
pub struct NameClasses<'a>(FastMap<&'a Text, Vec<usize>>);

impl<'a> NameClasses<'a> {
    pub fn of(plan: &'a Plan) -> Self {
        let live = plan.inputs.live.contents().map(|identical| &identical.object);
        let ours = plan.inputs.resources.of_kind(Kind::AppRole).filter_map(|role| plan.roles.generated(&role.id.name));
        let roles = live.chain(ours.flat_map(|generated| generated.parts.values()).map(|part| &part.object));
        let mut listed_by = FastMap::<_, Vec<usize>>::default();
        for (number, rule) in roles.flat_map(|role| role.rules()).enumerate() {
            rule.resource_names.iter().for_each(|name| listed_by.entry(name).or_default().push(number));
        }
        Self(listed_by)
    }

    /// Equal for names that the same rules list.
    pub fn class(&self, name: &Text) -> &[usize] {
        self.0.get(name).map_or(&[], Vec::as_slice)
    }
}
