//! The paper's Eq. 6 to 11, one window at a time in f64.

use std::collections::HashMap;

use nalgebra::{DMatrix, DVector};

use super::model::{Model, Planes};
use crate::frame::Plane;

type Point = (usize, usize);

pub struct Reference<'a> {
    model: &'a Model,
    planes: &'a Planes<'a>,
}

impl<'a> Reference<'a> {
    pub fn new(model: &'a Model, planes: &'a Planes) -> Self {
        Self { model, planes }
    }

    /// The result over a corner of the frame that begins at `from`.
    pub fn corner(&self, from: Point) -> Plane {
        let (height, width) = self.planes.values.dim();
        let mut fits = HashMap::new();
        Plane::from_shape_fn((height - from.0, width - from.1), |(y, x)| {
            let p = (y + from.0, x + from.1);
            let mut sum = 0.0;
            let mut votes = 0.0;
            for k in self.window(p) {
                let (coefficients, total) = fits.entry(k).or_insert_with(|| self.fit(k));
                let vote = *total * self.weight(k, p);
                sum += vote * coefficients.dot(&self.regressors(k, p));
                votes += vote;
            }
            (sum / votes) as f32
        })
    }

    fn window(&self, (y, x): Point) -> impl Iterator<Item = Point> {
        let r = self.model.radius;
        let (height, width) = self.planes.values.dim();
        let around = move |at: usize, end: usize| at.saturating_sub(r)..end.min(at + r + 1);
        around(y, height).flat_map(move |v| around(x, width).map(move |u| (v, u)))
    }

    /// The cost of going from a pixel to its neighbour.
    fn step(&self, a: Point, b: Point) -> f64 {
        let Planes { guide, edges, .. } = self.planes;
        let colour: f32 = guide.iter().map(|g| (g[a] - g[b]).abs() / 255.0).sum();
        let depth = edges.map_or(0.0, |e| (e[a] - e[b]).abs() / self.model.sigma_d);
        f64::from(colour / guide.len() as f32 / self.model.sigma_w + depth)
    }

    /// The weight between a window's centre and a pixel in it.
    fn weight(&self, k: Point, p: Point) -> f64 {
        let between = |a: usize, b: usize| a.min(b)..a.max(b);
        let down = |x: usize| {
            between(k.0, p.0)
                .map(|y| self.step((y, x), (y + 1, x)))
                .sum::<f64>()
        };
        let across = |y: usize| {
            between(k.1, p.1)
                .map(|x| self.step((y, x), (y, x + 1)))
                .sum::<f64>()
        };

        let down_first = (-down(k.1) - across(p.0)).exp();
        let across_first = (-across(k.0) - down(p.1)).exp();
        if self.model.both_paths {
            down_first + across_first
        } else {
            down_first
        }
    }

    fn regressors(&self, k: Point, p: Point) -> DVector<f64> {
        let offset = |a: usize, b: usize| (a as f64 - b as f64) / self.model.radius as f64;
        let v = offset(p.0, k.0);
        let u = offset(p.1, k.1);
        let spatial = [1.0, v, u, v * v, u * v, u * u]
            .into_iter()
            .take([1, 3, 6][self.model.order]);
        let colour = self.planes.guide.iter().map(|g| f64::from(g[p]) / 255.0);
        DVector::from_vec(spatial.chain(colour).collect())
    }

    /// A window's coefficients and total weight.
    fn fit(&self, k: Point) -> (DVector<f64>, f64) {
        let n = self.regressors(k, k).len();
        let mut matrix = DMatrix::zeros(n, n);
        let mut rhs = DVector::zeros(n);
        for p in self.window(k) {
            let g = self.regressors(k, p);
            let w = self.weight(k, p) * self.planes.trust.map_or(1.0, |t| t[p].into());
            matrix += w * &g * g.transpose();
            rhs += w * f64::from(self.planes.values[p]) * g;
        }

        let total = matrix[(0, 0)];
        for i in 1..n {
            let is_guide = i >= n - self.planes.guide.len();
            matrix[(i, i)] += total * f64::from(self.model.ridge[usize::from(is_guide)]);
        }
        (matrix.lu().solve(&rhs).unwrap(), total)
    }
}
