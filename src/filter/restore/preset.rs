//! The two networks that clean depth at its own size, and where each of them works.

use std::sync::LazyLock;

use crate::network::Weights;

/// Each network was trained with its spans, which `scripts/train/restore.py` repeats. They are in
/// units of the coding error.
pub struct Preset {
    pub weights: LazyLock<Weights>,
    /// The network skips the cells whose levels span no more than this.
    pub flat_span: f32,
    /// Its layers for edges, if it has any, work only around the cells that span more than this.
    pub edge_span: Option<f32>,
}

pub static BEST: Preset = Preset {
    weights: LazyLock::new(|| Weights::built_in(include_bytes!("restore.bin"))),
    flat_span: 1.0,
    edge_span: Some(5.0),
};

/// It takes no other view.
pub static FAST: Preset = Preset {
    weights: LazyLock::new(|| Weights::built_in(include_bytes!("restore-fast.bin"))),
    flat_span: 3.0,
    edge_span: None,
};
