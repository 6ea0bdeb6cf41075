//! What a sweep does to one strip of sixteen lines: a leg of the regression's sums, or of the
//! votes.

use std::ops::Range;

use super::scan::Scan;
use super::scratch::ScratchPlane;
use super::terms::{ONE, Product, Terms};
use crate::simd::*;

pub const COLUMNS: usize = 0;
pub const ROWS: usize = 1;

pub struct Strip<'a> {
    pub cpu: Cpu,
    pub terms: &'a Terms,
    pub axis: usize,
    pub index: usize,
    /// The trust, the guide's channels, the values, and the edges if they are another plane.
    pub inputs: Vec<&'a [Packed]>,
    pub scan: &'a Scan,
    pub fields: &'a mut [Vec<Packed>],
    pub scratch: &'a mut [Vec<Packed>],
}

fn moments<'a>(
    cpu: Cpu,
    scan: &Scan,
    fields: impl Iterator<Item = &'a [Packed]>,
    out: &mut [Vec<Packed>],
) {
    // Not generic, so that the kernels are compiled once and not for each caller's iterator.
    fn run(cpu: Cpu, scan: &Scan, fields: &[&[Packed]], out: &mut [Vec<Packed>]) {
        vectorized!(cpu, s => scan.moments(s, fields, out));
    }
    run(cpu, scan, &fields.collect::<Vec<_>>(), out);
}

impl Strip<'_> {
    /// The first leg of the regression's sums, for the sweep along the other axis.
    pub fn start_sums(&mut self, out: &mut [ScratchPlane], wanted: Range<usize>) {
        for Product {
            factors, partial, ..
        } in &self.terms.products
        {
            for (factors, field) in factors.iter().zip(&mut *self.fields) {
                let [trust, a, b] = [0, factors[0], factors[1]].map(|i| self.inputs[i]);
                let pixels = field.iter_mut().zip(trust).zip(a).zip(b);
                vectorized!(self.cpu, s => for (((field, trust), a), b) in pixels {
                    let trust = trust.get(s);
                    let single = if factors[1] == ONE { trust } else { trust * b.get(s) };
                    field.set(if factors[0] == ONE { single } else { single * a.get(s) });
                });
            }

            let fields = self.fields[..factors.len()].iter().map(Vec::as_slice);
            moments(
                self.cpu,
                self.scan,
                fields,
                &mut self.scratch[..partial.len()],
            );
            for (plane, sums) in out[partial.clone()].iter_mut().zip(&*self.scratch) {
                plane.take(self.cpu, self.index, sums, wanted.clone());
            }
        }
    }

    /// The second leg of the sums that began down the columns.
    pub fn finish_across(
        &mut self,
        partials: &[ScratchPlane],
        out: &mut [ScratchPlane],
        wanted: Range<usize>,
    ) {
        for product in &self.terms.products {
            let batch = product.factors.len();
            for (down, planes) in partials[product.partial.clone()].chunks(batch).enumerate() {
                let sums = &mut self.scratch[..product.moments(down).len()];
                moments(
                    self.cpu,
                    self.scan,
                    planes.iter().map(|plane| plane.strip(self.index)),
                    sums,
                );
                for (i, sums) in sums.iter().enumerate() {
                    let place = product.moments(i / batch).start + down + i % batch;
                    out[place].take(self.cpu, self.index, sums, wanted.clone());
                }
            }
        }
    }

    /// The second leg of the sums that began along the rows, plus the other path's if `partials`
    /// holds them.
    pub fn finish_down(&mut self, partials: &[ScratchPlane], out: &mut [Vec<Packed>]) {
        for product in &self.terms.products {
            for (across, planes) in partials[product.partial.clone()]
                .chunks(product.factors.len())
                .enumerate()
            {
                let fields = planes.iter().map(|plane| plane.strip(self.index));
                moments(
                    self.cpu,
                    self.scan,
                    fields,
                    &mut out[product.moments(across)],
                );
            }
        }

        for (sums, other) in out.iter_mut().zip(&partials[self.terms.partials..]) {
            let pairs = sums.iter_mut().zip(other.strip(self.index));
            vectorized!(self.cpu, s => for (sum, other) in pairs {
                sum.set(sum.get(s) + other.get(s));
            });
        }
    }

    /// Sums the polynomial whose coefficients are `planes`, by rising power, into the first line of
    /// the scratch.
    fn evaluate<'p>(&mut self, planes: impl Iterator<Item = &'p [Packed]>) {
        for (power, plane) in planes.enumerate() {
            let sum = &mut self.scratch[0];
            vectorized!(self.cpu, s => self.scan.evaluate(s, plane, power, sum));
        }
    }

    /// Sums the guide's coefficients and the votes, which come last in `planes`, into the scratch
    /// after its first line.
    fn sum_plain(&mut self, planes: &[&[Packed]]) {
        let plain = &planes[planes.len() - self.terms.guides - 1..];
        for (fields, out) in plain.chunks(2).zip(self.scratch[1..].chunks_mut(2)) {
            moments(self.cpu, self.scan, fields.iter().copied(), out);
        }
    }

    /// The first leg of Eq. 6: leaves the powers of the other axis, the guide's coefficients and
    /// the votes.
    pub fn start_votes(
        &mut self,
        models: &[&[Packed]],
        out: &mut [ScratchPlane],
        wanted: Range<usize>,
    ) {
        let order = self.terms.order;
        let axis = self.axis;
        let (spatial, plain) = out[..self.terms.half_model_planes()].split_at_mut(order + 1);
        for (i, plane) in spatial.iter_mut().enumerate() {
            let powers =
                (0..=order - i).map(|own| if axis == COLUMNS { [own, i] } else { [i, own] });
            self.evaluate(powers.map(|powers| models[Terms::spatial(powers)]));
            plane.take(self.cpu, self.index, &self.scratch[0], wanted.clone());
        }

        self.sum_plain(models);
        for (plane, sums) in plain.iter_mut().zip(&self.scratch[1..]) {
            plane.take(self.cpu, self.index, sums, wanted.clone());
        }
    }

    /// The second leg of Eq. 6: its numerator and denominator, in the first two lines of the
    /// scratch.
    pub fn finish_votes(&mut self, halves: &[ScratchPlane]) {
        let Terms { order, guides, .. } = *self.terms;
        let halves: Vec<_> = halves[..self.terms.half_model_planes()]
            .iter()
            .map(|plane| plane.strip(self.index))
            .collect();
        self.evaluate(halves[..=order].iter().copied());
        self.sum_plain(&halves);

        let (sum, coefficients) = self.scratch.split_at_mut(1);
        for (coefficient, &guide) in coefficients.iter().zip(&self.inputs[1..=guides]) {
            let pixels = sum[0].iter_mut().zip(coefficient).zip(guide);
            vectorized!(self.cpu, s => for ((sum, coefficient), guide) in pixels {
                sum.set(coefficient.get(s).mul_add(guide.get(s), sum.get(s)));
            });
        }
        self.scratch.swap(1, guides + 1);
    }
}
