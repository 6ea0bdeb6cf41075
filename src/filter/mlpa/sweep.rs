//! Fits one tile in five sweeps that alternate between columns and rows (the paper's Algorithms 1
//! and 2).
//!
//! A sum over an L-shaped path is a scan along one axis and then along the other. The sweeps gather
//! the regression's sums both ways round, solve, and spread the models both ways round. With one
//! path, half of each is left out.

use std::f32::consts::LOG2_E;
use std::ops::Range;

use super::model::{Model, Planes};
use super::regress::Windows;
use super::scan::{MAX_POWER, Scan};
use super::scratch::ScratchPlane;
use super::strip::{COLUMNS, ROWS, Strip};
use super::terms::{BATCH, Terms};
use crate::frame::{Plane, flat_mut};
use crate::simd::*;

/// One thread's memory, reused from tile to tile.
#[derive(Default)]
pub struct Workspace {
    /// For each axis, in the order of [`Strip::inputs`].
    inputs: [Vec<ScratchPlane>; 2],
    /// What a sweep along the rows leaves for the next one along the columns.
    to_columns: Vec<ScratchPlane>,
    /// And the other way round.
    to_rows: Vec<ScratchPlane>,
}

impl Workspace {
    /// About how many planes it holds.
    pub fn planes(terms: &Terms, both_paths: bool) -> usize {
        let inputs = 2 * (terms.guides + 3);
        let sums = if both_paths {
            2 * terms.partials + terms.moments
        } else {
            terms.partials + terms.regressors.len()
        };
        inputs + sums
    }
}

/// A plane of the frame, which is loaded as `gain * plane + offset`. `None` is 1 everywhere.
struct Source<'a> {
    plane: Option<&'a Plane>,
    gain: f32,
    offset: f32,
}

pub struct Sweeps<'a> {
    pub cpu: Cpu,
    pub model: &'a Model,
    pub planes: &'a Planes<'a>,
    pub radius: usize,
    pub terms: &'a Terms,
    /// The rows and columns of the frame that are read.
    pub area: [Range<usize>; 2],
    /// Those within the area that are wanted.
    pub core: [Range<usize>; 2],
}

impl Sweeps<'_> {
    pub fn run(&self, workspace: &mut Workspace) -> Plane {
        // Values are fitted relative to one of them, so that their sums lose fewer digits.
        let corner = [0, 1].map(|axis| self.area[axis].start + self.core[axis].start);
        let level = self.planes.values[corner];
        self.load(level, workspace);

        if self.model.both_paths {
            self.sum_down(workspace);
        }
        self.sum_across(workspace);
        self.solve(workspace);
        self.vote_across(workspace);
        self.vote_down(workspace, level)
    }

    /// Sweep 1 begins the sums of the path that goes down first.
    fn sum_down(
        &self,
        Workspace {
            inputs, to_rows, ..
        }: &mut Workspace,
    ) {
        self.sweep(COLUMNS, 2, inputs, |strip| {
            strip.start_sums(to_rows, self.near(0, 1))
        });
    }

    /// Sweep 2 ends those sums, and begins the other path's.
    fn sum_across(
        &self,
        Workspace {
            inputs,
            to_columns,
            to_rows,
        }: &mut Workspace,
    ) {
        let near_strips = strips(self.near(0, 1));
        self.sweep(ROWS, 2, inputs, |strip| {
            strip.start_sums(to_columns, self.near(1, 1));
            if self.model.both_paths && near_strips.contains(&strip.index) {
                strip.finish_across(
                    to_rows,
                    &mut to_columns[self.terms.partials..],
                    self.near(1, 1),
                );
            }
        });
    }

    /// Sweep 3 ends the sums, solves each window, and begins the votes of the path that goes down
    /// first.
    fn solve(
        &self,
        Workspace {
            inputs,
            to_columns,
            to_rows,
        }: &mut Workspace,
    ) {
        let terms = self.terms;
        let height = self.dim()[0];
        let lines =
            |count| vec![vec![Packed::default(); height.next_multiple_of(self.radius)]; count];
        let mut moments = lines(terms.moments);
        let mut models = lines(terms.model_planes());

        self.sweep(COLUMNS, 1, inputs, |strip| {
            strip.finish_down(to_columns, &mut moments);
            let windows = Windows {
                terms,
                moments: &moments,
                trust: &strip.inputs[0][..height],
                column: strip.index * LANES,
                radius: self.radius,
                ridge: self.model.ridge,
            };
            windows.solve(self.cpu, &mut models);

            let models: Vec<_> = models.iter().map(Vec::as_slice).collect();
            strip.start_votes(&models, to_rows, self.near(0, 0));
            if self.model.both_paths {
                for (plane, model) in to_rows[terms.half_model_planes()..].iter_mut().zip(models) {
                    plane.take(self.cpu, strip.index, model, self.near(0, 1));
                }
            }
        });
    }

    /// Sweep 4 ends those votes, and begins the other path's.
    fn vote_across(
        &self,
        Workspace {
            inputs,
            to_columns,
            to_rows,
        }: &mut Workspace,
    ) {
        let both_paths = self.model.both_paths;
        let halves = self.terms.half_model_planes();
        let core_strips = strips(self.core[0].clone());

        self.sweep(ROWS, usize::from(both_paths), inputs, |strip| {
            if core_strips.contains(&strip.index) {
                strip.finish_votes(to_rows);
                for (plane, sum) in to_columns[halves..].iter_mut().zip(&strip.scratch[..2]) {
                    plane.take(self.cpu, strip.index, sum, self.near(1, 0));
                }
            }
            if both_paths {
                let planes = &to_rows[halves..][..self.terms.model_planes()];
                let models: Vec<_> = planes
                    .iter()
                    .map(|plane| plane.strip(strip.index))
                    .collect();
                strip.start_votes(&models, to_columns, self.near(1, 0));
            }
        });
    }

    /// Sweep 5 ends the votes, and divides their sum by their weight.
    fn vote_down(
        &self,
        Workspace {
            inputs, to_columns, ..
        }: &mut Workspace,
        level: f32,
    ) -> Plane {
        let [rows, columns] = &self.core;
        let first_path = &to_columns[self.terms.half_model_planes()..];
        let mut fitted = Plane::zeros((rows.len(), columns.len()));

        self.sweep(COLUMNS, 0, inputs, |strip| {
            if self.model.both_paths {
                strip.finish_votes(to_columns);
            }
            let sums = first_path[0].strip(strip.index);
            let weights = first_path[1].strip(strip.index);

            let x = strip.index * LANES;
            let from = columns.start.max(x);
            let to = columns.end.min(x + LANES);
            let out_rows = flat_mut(&mut fitted).chunks_mut(columns.len());
            vectorized!(self.cpu, s => for (y, out) in rows.clone().zip(out_rows) {
                let sum = sums[y].get(s) + strip.scratch[0][y].get(s);
                let weight = weights[y].get(s) + strip.scratch[1][y].get(s);
                let value = sum / weight + level;
                match &mut out[from - columns.start..to - columns.start] {
                    out if out.len() == LANES => value.store_slice(out),
                    out => out.copy_from_slice(&value.as_slice()[from - x..to - x]),
                }
            });
        });
        fitted
    }

    /// Visits the strips along `axis` that lie within `radii` of the core, with their weights set.
    fn sweep(
        &self,
        axis: usize,
        radii: usize,
        inputs: &[Vec<ScratchPlane>; 2],
        mut visit: impl FnMut(&mut Strip),
    ) {
        let mut scan = Scan::new(self.dim()[axis], self.radius);
        let mut scratch = vec![vec![Packed::default(); scan.span()]; MAX_POWER + 1];
        let mut fields = scratch[..BATCH].to_vec();
        // With one path, the last sweep only divides.
        let is_last = axis == COLUMNS && radii == 0;
        let needs_weights = self.model.both_paths || !is_last;

        for index in strips(self.near(1 - axis, radii)) {
            let inputs: Vec<&[Packed]> = inputs[axis]
                .iter()
                .map(|plane| plane.strip(index))
                .collect();
            if needs_weights {
                self.weigh(&mut scan, &inputs);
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

    fn weigh(&self, scan: &mut Scan, inputs: &[&[Packed]]) {
        let guides = self.terms.guides;
        let by_colour = -LOG2_E / (guides as f32 * self.model.sigma_w);
        let mut planes: Vec<_> = inputs[1..=guides]
            .iter()
            .map(|&plane| (plane, by_colour))
            .collect();
        if self.planes.edges.is_some() {
            planes.push((inputs[inputs.len() - 1], -LOG2_E / self.model.sigma_d));
        }
        vectorized!(self.cpu, s => scan.weigh(s, &planes));
    }

    /// Copies the tile's inputs into the workspace, laid out for each axis, and makes room for the
    /// sums.
    fn load(&self, level: f32, workspace: &mut Workspace) {
        let terms = self.terms;
        if self.model.both_paths {
            let votes = terms.model_planes() + terms.half_model_planes();
            self.shape(&mut workspace.to_rows, terms.partials.max(votes), ROWS);
            self.shape(
                &mut workspace.to_columns,
                terms.partials + terms.moments,
                COLUMNS,
            );
        } else {
            self.shape(&mut workspace.to_rows, terms.half_model_planes(), ROWS);
            self.shape(&mut workspace.to_columns, terms.partials, COLUMNS);
        }

        let sources = self.sources(level);
        let [by_columns, by_rows] = &mut workspace.inputs;
        self.shape(by_columns, sources.len(), COLUMNS);
        self.shape(by_rows, sources.len(), ROWS);

        for ((source, columns), rows) in sources.into_iter().zip(by_columns).zip(by_rows) {
            let Some(plane) = source.plane else {
                columns.fill_ones(self.area[0].len(), self.area[1].len());
                rows.fill_ones(self.area[1].len(), self.area[0].len());
                continue;
            };
            columns.load(self.cpu, plane, &self.area, source.gain, source.offset);
            for i in strips(0..self.dim()[1]) {
                rows.take(self.cpu, i, columns.strip(i), 0..self.dim()[0]);
            }
        }
    }

    fn sources(&self, level: f32) -> Vec<Source<'_>> {
        let planes = self.planes;
        let source = |plane, gain, offset| Source {
            plane,
            gain,
            offset,
        };

        let mut sources = vec![source(planes.trust, 1.0, 0.0)];
        // Centred, so that covariances lose fewer digits.
        sources.extend(
            planes
                .guide
                .iter()
                .map(|plane| source(Some(plane), 1.0 / 255.0, -0.5)),
        );
        sources.push(source(Some(planes.values), 1.0, -level));
        if planes
            .edges
            .is_some_and(|edges| !std::ptr::eq(edges, planes.values))
        {
            sources.push(source(planes.edges, 1.0, 0.0));
        }
        sources
    }

    fn shape(&self, planes: &mut Vec<ScratchPlane>, count: usize, axis: usize) {
        planes.resize_with(count, ScratchPlane::default);
        for plane in planes {
            plane.shape(self.dim(), axis, self.radius);
        }
    }

    /// The area's size, in whole strips.
    fn dim(&self) -> [usize; 2] {
        [0, 1].map(|axis| self.area[axis].len().next_multiple_of(LANES))
    }

    /// The positions along an axis within `radii` of the core.
    fn near(&self, axis: usize, radii: usize) -> Range<usize> {
        let core = &self.core[axis];
        let reach = radii * self.radius;
        core.start.saturating_sub(reach)..(core.end + reach).min(self.dim()[axis])
    }
}

/// The strips that hold these lines.
fn strips(lines: Range<usize>) -> Range<usize> {
    lines.start / LANES..lines.end.div_ceil(LANES)
}
