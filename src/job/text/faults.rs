//! What is wrong with a job, and where.

/// A key as the schema spells it.
pub fn canonical(key: &str) -> String {
    key.trim().to_lowercase().replace(['-', ' '], "_")
}

/// The keys and indices that lead to a value.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Place(pub(super) Vec<String>);

impl Place {
    pub fn at(&self, key: impl ToString) -> Self {
        Self(self.0.iter().cloned().chain([key.to_string()]).collect())
    }

    /// Whether it is `other` or lies under it, however the keys are spelt.
    pub(super) fn is_within(&self, other: &Self) -> bool {
        self.0.len() >= other.0.len()
            && self
                .0
                .iter()
                .zip(&other.0)
                .all(|(a, b)| canonical(a) == canonical(b))
    }
}

#[derive(PartialEq)]
pub(super) struct Fault {
    pub place: Place,
    pub problem: String,
}

/// Everything that is wrong with a job, so that it can be listed at once.
#[derive(Default)]
pub struct Faults(pub(super) Vec<Fault>);

impl Faults {
    pub fn add(&mut self, place: &Place, problem: impl ToString) {
        let fault = Fault {
            place: place.clone(),
            problem: problem.to_string(),
        };
        // The same fault comes up once for each QP.
        if !self.0.iter().rev().take(64).any(|known| *known == fault) {
            self.0.push(fault);
        }
    }

    /// The value, or `None` with its error noted.
    pub fn take<T>(&mut self, place: &Place, result: Result<T, impl ToString>) -> Option<T> {
        result.map_err(|problem| self.add(place, problem)).ok()
    }

    pub fn first(self) -> Option<String> {
        self.0.into_iter().next().map(|fault| fault.problem)
    }

    /// Whether anything at or under `place` is at fault.
    pub fn touch(&self, place: &Place) -> bool {
        self.0
            .iter()
            .any(|fault| fault.place.0.starts_with(&place.0))
    }
}
