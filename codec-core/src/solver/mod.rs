//! The ways to choose reads and to solve for what is lost. They know no family; each family picks
//! among them.

mod choice;
mod exact;
pub(crate) mod groups;
mod relations;
mod solve;
mod task;

pub(crate) use choice::{Budget, Choice, Covers, Search};
pub(crate) use exact::cheapest_form;
pub(crate) use relations::{Relations, Role, Roles};
pub use task::Strategy;
pub(crate) use task::Task;
