//! The filters' descriptions.

use crate::filter::{Param, REGISTRY};

/// What a filter is called, what it does and which parameters it takes.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct FilterInfo {
    /// As a [`Chain`](crate::Chain) takes it.
    pub name: &'static str,
    /// Another name for it.
    pub alias: Option<&'static str>,
    /// What it is for.
    pub summary: &'static str,
    /// In the order of the help.
    pub parameters: &'static [Param],
}

/// Every filter.
///
/// ```
/// use depthmend::{ParameterKind, ParameterValue};
///
/// let mlpa = depthmend::filters().find(|filter| filter.name == "mlpa").unwrap();
/// let order = mlpa.parameters.iter().find(|parameter| parameter.name == "order").unwrap();
/// assert!(matches!(order.kind, ParameterKind::Whole(0, 2)));
/// assert_eq!(order.default, Some(ParameterValue::Number(1.0)));
/// ```
pub fn filters() -> impl Iterator<Item = FilterInfo> {
    REGISTRY.iter().map(|filter| FilterInfo {
        name: filter.name,
        alias: filter.alias,
        summary: filter.summary,
        parameters: filter.params,
    })
}
