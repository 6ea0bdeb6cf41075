//! The bookkeeping of the regression: which sums it needs, and where each is kept.

use std::ops::Range;

/// A factor of the summed products: `ONE`, a guide channel from 1 up, or the filtered value after
/// those.
pub const ONE: usize = 0;

/// A regressor: a factor times y and x to these powers.
#[derive(Clone, Copy, PartialEq)]
pub struct Term {
    pub factor: usize,
    pub powers: [usize; 2],
}

/// Products without powers are scanned this many at a time, to share the loads of the weights.
pub const BATCH: usize = 3;

/// A product of two factors, summed with every power of the coordinates up to `degree`; or several
/// of degree 0.
pub struct Product {
    pub factors: Vec<[usize; 2]>,
    pub degree: usize,
    /// Its place among the sums along one axis, by power.
    pub partial: Range<usize>,
    /// The first of its places among the sums along both axes.
    first: usize,
}

impl Product {
    /// The places of the sums with x to the power `across`, by power of y.
    pub fn moments(&self, across: usize) -> Range<usize> {
        let start = self.first + (0..across).map(|x| self.degree + 1 - x).sum::<usize>();
        start..start + (self.degree + 1 - across) * self.factors.len()
    }
}

pub struct Terms {
    pub order: usize,
    pub guides: usize,
    pub products: Vec<Product>,
    /// The numbers of sums along one axis and along both.
    pub partials: usize,
    pub moments: usize,
    /// The constant, then y, x, y^2, xy, x^2 as far as the order goes, then the guide's channels.
    pub regressors: Vec<Term>,
    /// The place of the sum of each two regressors' product. The last column is for the filtered
    /// value.
    pub places: Vec<Vec<usize>>,
}

impl Terms {
    pub fn new(order: usize, guides: usize) -> Self {
        let plain = |factor| Term {
            factor,
            powers: [0, 0],
        };
        let spatial = (0..=order).flat_map(|degree| {
            (0..=degree).map(move |x| Term {
                factor: ONE,
                powers: [degree - x, x],
            })
        });
        let regressors = spatial.chain((1..=guides).map(plain)).collect();
        let mut terms = Self {
            order,
            guides,
            products: Vec::new(),
            partials: 0,
            moments: 0,
            regressors,
            places: Vec::new(),
        };

        let value = guides + 1;
        for a in 0..value {
            for b in a..=value {
                terms.add_product([a, b]);
            }
        }

        let columns = [&terms.regressors[..], &[plain(value)]].concat();
        let row = |a: &Term| columns.iter().map(|b| terms.place(a, b)).collect();
        terms.places = terms.regressors.iter().map(row).collect();
        terms
    }

    /// Products come by falling degree, so all that follow one of degree 0 can join its batch.
    fn add_product(&mut self, factors: [usize; 2]) {
        let degree = self.order * factors.iter().filter(|&&factor| factor == ONE).count();
        let partial = self.partials..self.partials + degree + 1;
        match self.products.last_mut() {
            Some(batch) if batch.degree == 0 && batch.factors.len() < BATCH => {
                batch.factors.push(factors);
                batch.partial.end = partial.end;
            }
            _ => self.products.push(Product {
                factors: vec![factors],
                degree,
                partial,
                first: self.moments,
            }),
        }
        self.partials += degree + 1;
        self.moments += (degree + 1) * (degree + 2) / 2;
    }

    fn place(&self, a: &Term, b: &Term) -> usize {
        let pair = [a.factor.min(b.factor), a.factor.max(b.factor)];
        let found = self.products.iter().find_map(|product| {
            let within = product.factors.iter().position(|&listed| listed == pair)?;
            Some((product, within))
        });
        let (product, within) = found.expect("every pair is listed");
        product.moments(a.powers[1] + b.powers[1]).start + a.powers[0] + b.powers[0] + within
    }

    /// A window's model is its coefficients and its vote.
    pub fn model_planes(&self) -> usize {
        self.regressors.len() + 1
    }

    /// Once models are summed along one axis, the powers of that axis are gone.
    pub fn half_model_planes(&self) -> usize {
        self.order + self.guides + 2
    }

    /// The place of a spatial regressor.
    pub fn spatial(powers: [usize; 2]) -> usize {
        let degree = powers[0] + powers[1];
        degree * (degree + 1) / 2 + powers[1]
    }
}
