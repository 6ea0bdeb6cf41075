//! Fits one tile in five sweeps that alternate between columns and rows (the paper's Algorithms 1 and 2).
//!
//! A sum over an L-shaped path is a scan along one axis and then along the other. The sweeps gather the regression's
//! sums both ways round, solve, and spread the models both ways round. With one path, half of each is left out.

use std::f32::consts::LOG2_E;
use std::ops::Range;

use super::regress::Windows;
use super::scan::{MAX_POWER, Scan};
use super::sheet::Sheet;
use super::terms::{BATCH, ONE, Product, Terms};
use super::tile::{Model, Planes};
use crate::frame::Plane;
use crate::simd::*;

const COLUMNS: usize = 0;
const ROWS: usize = 1;

/// One thread's memory, reused from tile to tile.
#[derive(Default)]
pub struct Sheets {
    /// Per axis: the trust, the guide's channels, the values, and the edges if they are another plane.
    inputs: [Vec<Sheet>; 2],
    /// Per axis: what the sweep before hands to the next along that axis.
    handed: [Vec<Sheet>; 2],
}

impl Sheets {
    pub fn count(terms: &Terms, both_paths: bool) -> usize {
        2 * (terms.guides + 3)
            + if both_paths { 2 * terms.partials + terms.moments } else { terms.partials + terms.regressors.len() }
    }
}

pub struct Sweeps<'a> {
    pub cpu: Cpu,
    pub model: &'a Model,
    pub planes: &'a Planes<'a>,
    pub radius: usize,
    pub terms: &'a Terms,
    /// The rows and columns of the frame that are read, and those within them that are wanted.
    pub area: [Range<usize>; 2],
    pub core: [Range<usize>; 2],
}

/// One strip of a sweep.
struct Strip<'a> {
    cpu: Cpu,
    terms: &'a Terms,
    axis: usize,
    index: usize,
    inputs: Vec<&'a [Lanes]>,
    scan: &'a Scan,
    fields: &'a mut [Vec<Lanes>],
    scratch: &'a mut [Vec<Lanes>],
}

impl Sweeps<'_> {
    fn dim(&self) -> [usize; 2] {
        [0, 1].map(|axis| self.area[axis].len().next_multiple_of(LANES))
    }

    /// The positions along an axis within `radii` of the core.
    fn near(&self, axis: usize, radii: usize) -> Range<usize> {
        self.core[axis].start.saturating_sub(radii * self.radius)
            ..(self.core[axis].end + radii * self.radius).min(self.dim()[axis])
    }

    /// Visits the strips along `axis` that lie within `radii` of the core, with their weights set.
    fn sweep(&self, axis: usize, radii: usize, inputs: &[Sheet], mut visit: impl FnMut(&mut Strip)) {
        let (lines, guides) = (self.near(1 - axis, radii), self.terms.guides);
        let mut scan = Scan::new(self.dim()[axis], self.radius);
        let mut scratch = vec![vec![Lanes::default(); scan.span()]; MAX_POWER + 1];
        let mut fields = scratch[..BATCH].to_vec();
        for index in lines.start / LANES..lines.end.div_ceil(LANES) {
            let inputs: Vec<&[Lanes]> = inputs.iter().map(|sheet| sheet.strip(index)).collect();
            let colour =
                inputs[1..=guides].iter().map(|&plane| (plane, -LOG2_E / (guides as f32 * self.model.sigma_w)));
            let edges = self.planes.edges.and(inputs.last()).map(|&plane| (plane, -LOG2_E / self.model.sigma_d));
            let planes: Vec<_> = colour.chain(edges).collect();
            // With one path, the last sweep only divides.
            if self.model.both_paths || (axis, radii) != (COLUMNS, 0) {
                vectorized!(self.cpu, s => scan.weigh(s, &planes));
            }
            visit(&mut Strip {
                cpu: self.cpu,
                terms: self.terms,
                axis,
                index,
                inputs,
                scan: &scan,
                fields: &mut fields,
                scratch: &mut scratch,
            });
        }
    }

    fn load(&self, level: f32, [columns, rows]: &mut [Vec<Sheet>; 2]) {
        let planes = self.planes;
        // Centred, so that covariances lose fewer digits.
        let guide = planes.guide.iter().map(|plane| (Some(plane), 1.0 / 255.0, -0.5));
        let edges = planes.edges.filter(|&edges| !std::ptr::eq(edges, planes.values));
        let rest = [(Some(planes.values), 1.0, -level)].into_iter().chain(edges.map(|edges| (Some(edges), 1.0, 0.0)));
        let sources: Vec<_> = [(planes.trust, 1.0, 0.0)].into_iter().chain(guide).chain(rest).collect();
        self.shape(columns, sources.len(), COLUMNS);
        self.shape(rows, sources.len(), ROWS);
        for (((plane, gain, offset), columns), rows) in sources.into_iter().zip(columns).zip(rows) {
            let Some(plane) = plane else {
                columns.fill_ones(self.area[0].len(), self.area[1].len());
                rows.fill_ones(self.area[1].len(), self.area[0].len());
                continue;
            };
            columns.load(self.cpu, plane, &self.area, gain, offset);
            (0..self.dim()[1] / LANES).for_each(|i| rows.take(self.cpu, i, columns.strip(i), 0..self.dim()[0]));
        }
    }

    fn shape(&self, sheets: &mut Vec<Sheet>, count: usize, axis: usize) {
        sheets.resize_with(count, Sheet::default);
        sheets.iter_mut().for_each(|sheet| sheet.shape(self.dim(), axis, self.radius));
    }

    pub fn run(&self, Sheets { inputs, handed: [to_columns, to_rows] }: &mut Sheets) -> Plane {
        let (terms, both, cpu) = (self.terms, self.model.both_paths, self.cpu);
        let level =
            self.planes.values[(self.area[0].start + self.core[0].start, self.area[1].start + self.core[1].start)];
        // A model is its coefficients and its vote; summed along one axis, the powers of that axis are gone.
        let (model_planes, half_planes) = (terms.regressors.len() + 1, terms.order + terms.guides + 2);
        self.load(level, inputs);
        self.shape(to_rows, if both { terms.partials.max(model_planes + half_planes) } else { half_planes }, ROWS);
        self.shape(to_columns, terms.partials + if both { terms.moments } else { 0 }, COLUMNS);

        if both {
            self.sweep(COLUMNS, 2, &inputs[COLUMNS], |strip| strip.start_sums(to_rows, self.near(0, 1)));
        }
        let near_rows = self.near(0, 1).start / LANES..self.near(0, 1).end.div_ceil(LANES);
        self.sweep(ROWS, 2, &inputs[ROWS], |strip| {
            strip.start_sums(to_columns, self.near(1, 1));
            if both && near_rows.contains(&strip.index) {
                strip.finish_across(to_rows, &mut to_columns[terms.partials..], self.near(1, 1));
            }
        });
        let lines = |count| vec![vec![Lanes::default(); self.dim()[0].next_multiple_of(self.radius)]; count];
        let (mut moments, mut models) = (lines(terms.moments), lines(model_planes));
        self.sweep(COLUMNS, 1, &inputs[COLUMNS], |strip| {
            strip.finish_down(to_columns, &mut moments);
            let (trust, column) = (&strip.inputs[0][..self.dim()[0]], strip.index * LANES);
            Windows { terms, moments: &moments, trust, column, radius: self.radius, ridge: self.model.ridge }
                .solve(cpu, &mut models);
            strip.start_votes(&models.iter().map(Vec::as_slice).collect::<Vec<_>>(), to_rows, self.near(0, 0));
            for (sheet, model) in to_rows[half_planes..].iter_mut().zip(&models).filter(|_| both) {
                sheet.take(cpu, strip.index, model, self.near(0, 1));
            }
        });
        let core_rows = self.core[0].start / LANES..self.core[0].end.div_ceil(LANES);
        self.sweep(ROWS, usize::from(both), &inputs[ROWS], |strip| {
            if core_rows.contains(&strip.index) {
                strip.finish_votes(to_rows);
                for (sheet, sum) in to_columns[half_planes..].iter_mut().zip(&strip.scratch[..2]) {
                    sheet.take(cpu, strip.index, sum, self.near(1, 0));
                }
            }
            if both {
                let models: Vec<_> =
                    to_rows[half_planes..][..model_planes].iter().map(|sheet| sheet.strip(strip.index)).collect();
                strip.start_votes(&models, to_columns, self.near(1, 0));
            }
        });
        let mut fitted = Plane::zeros((self.core[0].len(), self.core[1].len()));
        self.sweep(COLUMNS, 0, &inputs[COLUMNS], |strip| {
            if both {
                strip.finish_votes(to_columns);
            }
            let (x, [sum, votes]) = (strip.index * LANES, [0, 1].map(|i| to_columns[half_planes + i].strip(strip.index)));
            let (from, to) = (self.core[1].start.max(x), self.core[1].end.min(x + LANES));
            vectorized!(cpu, s => for (y, out) in self.core[0].clone().zip(crate::frame::flat_mut(&mut fitted).chunks_mut(self.core[1].len())) {
                let value = (sum[y].get(s) + strip.scratch[0][y].get(s)) / (votes[y].get(s) + strip.scratch[1][y].get(s)) + level;
                match &mut out[from - self.core[1].start..to - self.core[1].start] {
                    out if out.len() == LANES => value.store_slice(out),
                    out => out.copy_from_slice(&value.as_slice()[from - x..to - x]),
                }
            });
        });
        fitted
    }
}

fn moments<'a>(cpu: Cpu, scan: &Scan, fields: impl Iterator<Item = &'a [Lanes]>, out: &mut [Vec<Lanes>]) {
    // Not generic, so that the kernels are compiled once and not for each caller's iterator.
    fn run(cpu: Cpu, scan: &Scan, fields: &[&[Lanes]], out: &mut [Vec<Lanes>]) {
        vectorized!(cpu, s => scan.moments(s, fields, out));
    }
    run(cpu, scan, &fields.collect::<Vec<_>>(), out);
}

impl Strip<'_> {
    /// The first leg of the regression's sums, for the sweep along the other axis.
    fn start_sums(&mut self, out: &mut [Sheet], wanted: Range<usize>) {
        for Product { factors, partial, .. } in &self.terms.products {
            for (factors, field) in factors.iter().zip(&mut *self.fields) {
                let [trust, a, b] = [0, factors[0], factors[1]].map(|i| self.inputs[i]);
                vectorized!(self.cpu, s => for (((field, trust), a), b) in field.iter_mut().zip(trust).zip(a).zip(b) {
                    let single = if factors[1] == ONE { trust.get(s) } else { trust.get(s) * b.get(s) };
                    field.set(if factors[0] == ONE { single } else { single * a.get(s) });
                });
            }
            let fields = self.fields[..factors.len()].iter().map(Vec::as_slice);
            moments(self.cpu, self.scan, fields, &mut self.scratch[..partial.len()]);
            for (sheet, sums) in out[partial.clone()].iter_mut().zip(&*self.scratch) {
                sheet.take(self.cpu, self.index, sums, wanted.clone());
            }
        }
    }

    /// The second leg of the sums that began down the columns.
    fn finish_across(&mut self, partials: &[Sheet], out: &mut [Sheet], wanted: Range<usize>) {
        for product in &self.terms.products {
            let batch = product.factors.len();
            for (down, sheets) in partials[product.partial.clone()].chunks(batch).enumerate() {
                let sums = &mut self.scratch[..product.moments(down).len()];
                moments(self.cpu, self.scan, sheets.iter().map(|sheet| sheet.strip(self.index)), sums);
                for (i, sums) in sums.iter().enumerate() {
                    let place = product.moments(i / batch).start + down + i % batch;
                    out[place].take(self.cpu, self.index, sums, wanted.clone());
                }
            }
        }
    }

    /// The second leg of the sums that began along the rows, plus the other path's if `handed` holds them.
    fn finish_down(&mut self, handed: &[Sheet], out: &mut [Vec<Lanes>]) {
        for product in &self.terms.products {
            for (across, sheets) in handed[product.partial.clone()].chunks(product.factors.len()).enumerate() {
                let fields = sheets.iter().map(|sheet| sheet.strip(self.index));
                moments(self.cpu, self.scan, fields, &mut out[product.moments(across)]);
                for (place, other) in
                    product.moments(across).filter_map(|place| Some((place, handed.get(self.terms.partials + place)?)))
                {
                    vectorized!(self.cpu, s => for (sum, other) in out[place].iter_mut().zip(other.strip(self.index)) {
                        sum.set(sum.get(s) + other.get(s));
                    });
                }
            }
        }
    }

    /// Sums the polynomial whose coefficients are `planes`, by rising power, into the first line of the scratch.
    fn evaluate<'p>(&mut self, planes: impl Iterator<Item = &'p [Lanes]>) {
        for (power, plane) in planes.enumerate() {
            vectorized!(self.cpu, s => self.scan.evaluate(s, plane, power, &mut self.scratch[0]));
        }
    }

    /// Sums the guide's coefficients and the votes, which come last in `planes`, into the scratch after its first line.
    fn sum_plain(&mut self, planes: &[&[Lanes]]) {
        let plain = &planes[planes.len() - self.terms.guides - 1..];
        for (fields, out) in plain.chunks(2).zip(self.scratch[1..].chunks_mut(2)) {
            moments(self.cpu, self.scan, fields.iter().copied(), out);
        }
    }

    /// The first leg of Eq. 6: leaves the powers of the other axis, the guide's coefficients and the votes.
    fn start_votes(&mut self, models: &[&[Lanes]], out: &mut [Sheet], wanted: Range<usize>) {
        let (order, axis) = (self.terms.order, self.axis);
        let (spatial, plain) = out[..order + self.terms.guides + 2].split_at_mut(order + 1);
        for (i, sheet) in spatial.iter_mut().enumerate() {
            let powers = (0..=order - i).map(|own| if axis == COLUMNS { [own, i] } else { [i, own] });
            self.evaluate(powers.map(|powers| models[Terms::spatial(powers)]));
            sheet.take(self.cpu, self.index, &self.scratch[0], wanted.clone());
        }
        self.sum_plain(models);
        for (sheet, sums) in plain.iter_mut().zip(&self.scratch[1..]) {
            sheet.take(self.cpu, self.index, sums, wanted.clone());
        }
    }

    /// The second leg of Eq. 6: its numerator and denominator, in the first two lines of the scratch.
    fn finish_votes(&mut self, halves: &[Sheet]) {
        let Terms { order, guides, .. } = *self.terms;
        let halves: Vec<_> = halves[..order + guides + 2].iter().map(|sheet| sheet.strip(self.index)).collect();
        self.evaluate(halves[..=order].iter().copied());
        self.sum_plain(&halves);
        let (sum, coefficients) = self.scratch.split_at_mut(1);
        for (coefficient, &guide) in coefficients.iter().zip(&self.inputs[1..=guides]) {
            vectorized!(self.cpu, s => for ((sum, coefficient), guide) in sum[0].iter_mut().zip(coefficient).zip(guide) {
                sum.set(coefficient.get(s).mul_add(guide.get(s), sum.get(s)));
            });
        }
        self.scratch.swap(1, guides + 1);
    }
}
