//! The summary as one table, for the terminal and for the top of the page.

use super::summary::{Method, Summary};
use crate::pipeline::Against;

/// What stands for a figure that does not exist.
pub const UNDEFINED: &str = "-";

pub struct Overview {
    /// Of the columns after the methods' names.
    pub header: Vec<String>,
    /// For each method.
    pub rows: Vec<Vec<Option<String>>>,
}

pub fn overview(summary: &Summary) -> Overview {
    let mut table = Overview {
        header: Vec::new(),
        rows: vec![Vec::new(); summary.methods.len()],
    };
    let mut column = |title: &str, text: &dyn Fn(&Method) -> Option<String>| {
        table.header.push(title.to_owned());
        table
            .rows
            .iter_mut()
            .zip(&summary.methods)
            .for_each(|(row, method)| row.push(text(method)));
    };

    for kind in summary.kinds() {
        let title = ["depth dB", "view dB", "camera dB", "original dB"][kind as usize];
        column(title, &|method| {
            method.psnr.get(kind).map(|v| format!("{v:.2}"))
        });
        column("gain", &|method| {
            method.gain.get(kind).map(|v| format!("{v:+.2}"))
        });
        let has_rates = summary
            .methods
            .iter()
            .any(|method| method.bd_rate.get(kind).is_some());
        if has_rates && kind != Against::Captured {
            column("BD-rate", &|method| {
                method.bd_rate.get(kind).map(|v| format!("{v:+.1}%"))
            });
        }
        let has_curves = summary
            .methods
            .iter()
            .any(|method| method.bd_psnr.get(kind).is_some());
        if has_curves && kind != Against::Captured {
            column("BD-PSNR", &|method| {
                method.bd_psnr.get(kind).map(|v| format!("{v:+.2}"))
            });
        }
    }
    if summary
        .methods
        .iter()
        .any(|method| method.flicker.is_some())
    {
        column("flicker", &|method| {
            method.flicker.map(|v| format!("{v:.3}"))
        });
    }
    column("ms/frame", &|method| {
        Some(format!("{:.1}", method.ms_per_frame))
    });
    table
}
