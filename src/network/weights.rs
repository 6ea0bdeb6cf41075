//! Reads a weights file.

use super::products::WEIGHT_BITS;
use super::winograd::transformed;
use crate::simd::LANES;

const MAGIC: &[u8] = b"depthmend network\n";
const VERSION: usize = 1;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    /// 1x1.
    Point,
    /// 3x3, with zeros past the borders.
    Same,
    /// 2x2 with a stride of 2.
    Down,
    /// 1x1 to four pixels.
    Up,
}

impl Shape {
    /// The side of its kernel.
    pub fn side(self) -> usize {
        match self {
            Self::Point | Self::Up => 1,
            Self::Down => 2,
            Self::Same => 3,
        }
    }
}

/// A layer reads the one before it.
pub struct LayerWeights {
    pub shape: Shape,
    pub inputs: usize,
    pub channels: usize,
    pub relu: bool,
    /// Whether it works only at depth edges. Elsewhere it gives just what is added.
    pub at_edges: bool,
    /// How many layers back the one lies whose output is added, or 0.
    pub skip: usize,
    /// By output, kernel row, kernel column and input. `Up` has four outputs for each channel, by
    /// row and column.
    kernel: Vec<i16>,
    biases: Vec<i32>,
    /// By channel and value of the context.
    shifts: Vec<i16>,
}

pub struct Weights {
    pub inputs: usize,
    /// How many values the context has. It holds for a whole sequence, and shifts every layer's
    /// biases.
    pub context: usize,
    pub layers: Vec<LayerWeights>,
}

struct Cursor<'a>(&'a [u8]);

impl Cursor<'_> {
    fn numbers<const N: usize, T>(
        &mut self,
        count: usize,
        read: fn([u8; N]) -> T,
    ) -> Result<Vec<T>, String> {
        let bytes = self.0.split_off(..count * N).ok_or("it is cut short")?;
        Ok(bytes
            .as_chunks()
            .0
            .iter()
            .map(|&number| read(number))
            .collect())
    }

    fn header(&mut self) -> Result<[usize; 4], String> {
        let fields = self.numbers(4, u16::from_le_bytes)?;
        Ok(std::array::from_fn(|i| fields[i].into()))
    }
}

impl Weights {
    /// Weights that are part of the program. A test reads each of them.
    pub fn built_in(bytes: &[u8]) -> Self {
        Self::parse(bytes).expect("built-in weights are sound")
    }

    pub fn parse(bytes: &[u8]) -> Result<Self, String> {
        let mut cursor = Cursor(bytes.strip_prefix(MAGIC).ok_or("it is no weights file")?);
        let [version, inputs, context, count] = cursor.header()?;
        if version != VERSION {
            return Err(format!(
                "it has version {version}, and only {VERSION} is read"
            ));
        }

        let mut weights = Self {
            inputs,
            context,
            layers: Vec::new(),
        };
        for index in 0..count {
            let layer = LayerWeights::parse(&mut cursor, weights.channels(index), context)?;
            weights.layers.push(layer);
            weights
                .check_last()
                .map_err(|problem| format!("layer {index} {problem}"))?;
        }
        if cursor.0.is_empty() {
            Ok(weights)
        } else {
            Err("it goes on past its last layer".into())
        }
    }

    /// The channels of stage `stage`: 0 is the input, and each layer's output is the next.
    pub fn channels(&self, stage: usize) -> usize {
        stage
            .checked_sub(1)
            .map_or(self.inputs, |layer| self.layers[layer].channels)
    }

    /// How many times a stage's grid has been halved.
    pub fn halvings(&self, stage: usize) -> isize {
        let count = |shape| {
            self.layers[..stage]
                .iter()
                .filter(|layer| layer.shape == shape)
                .count() as isize
        };
        count(Shape::Down) - count(Shape::Up)
    }

    fn check_last(&self) -> Result<(), &'static str> {
        let stage = self.layers.len();
        let layer = &self.layers[stage - 1];
        if !layer.channels.is_multiple_of(LANES) || !layer.inputs.is_multiple_of(4) {
            return Err("has numbers of channels that the kernels do not take");
        }
        if layer.shape == Shape::Same && !layer.suits_winograd() {
            return Err("has weights whose sums do not fit 16 bits");
        }
        if layer.at_edges && layer.relu && layer.skip > 0 {
            return Err("would have to rectify what it passes on away from edges");
        }
        if self.halvings(stage) < 0 {
            return Err("is larger than the input");
        }

        let fits = |from| {
            self.channels(from) == layer.channels && self.halvings(from) == self.halvings(stage)
        };
        if layer.skip > 0
            && !stage
                .checked_sub(layer.skip)
                .is_some_and(|from| from > 0 && fits(from))
        {
            return Err("adds a layer of another shape");
        }
        Ok(())
    }
}

impl LayerWeights {
    fn parse(cursor: &mut Cursor, inputs: usize, context: usize) -> Result<Self, String> {
        let [shape, channels, flags, skip] = cursor.header()?;
        let shapes = [Shape::Point, Shape::Same, Shape::Down, Shape::Up];
        let shape = *shapes
            .get(shape)
            .ok_or("it has a layer of an unknown shape")?;
        let outputs = if shape == Shape::Up {
            4 * channels
        } else {
            channels
        };
        Ok(Self {
            shape,
            inputs,
            channels,
            relu: flags & 1 != 0,
            at_edges: flags & 2 != 0,
            skip,
            kernel: cursor.numbers(outputs * shape.side().pow(2) * inputs, i16::from_le_bytes)?,
            biases: cursor.numbers(outputs, i32::from_le_bytes)?,
            shifts: cursor.numbers(channels * context, i16::from_le_bytes)?,
        })
    }

    fn suits_winograd(&self) -> bool {
        let kernels = ndarray::indices((self.channels, self.inputs)).into_iter();
        let mut factors = kernels
            .flat_map(|(output, input)| transformed(|y, x| self.weight(output, y, x, input)));
        factors.all(|factor| i16::try_from(factor).is_ok())
    }

    /// Scaled by 2^12.
    pub fn weight(&self, output: usize, y: usize, x: usize, input: usize) -> i16 {
        let side = self.shape.side();
        self.kernel[((output * side + y) * side + x) * self.inputs + input]
    }

    /// Scaled by 2^20, as the products of weights and values are.
    pub fn bias(&self, output: usize, context: &[f32]) -> i32 {
        let channel = if self.shape == Shape::Up {
            output / 4
        } else {
            output
        };
        let shifts = self.shifts[channel * context.len()..].iter().zip(context);
        let shift: f32 = shifts
            .map(|(&weight, value)| f32::from(weight) * value)
            .sum();
        self.biases[output]
            .saturating_add((shift * (1 << (20 - WEIGHT_BITS)) as f32).round() as i32)
    }
}
