//! A sequence's figures: each frame's, and pooled.

use super::decibels::decibels;
use super::plane::FrameScore;

type Series = Vec<Option<f64>>;

/// One value a frame for each metric.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "video", derive(serde::Serialize, serde::Deserialize))]
pub struct PerFrame {
    pub mse: Series,
    pub psnr: Series,
    pub ssim: Series,
    pub iss: Series,
    pub mad: Series,
    pub bad_pixels: Series,
    pub iv_psnr: Series,
    /// The first release had neither of these.
    #[cfg_attr(feature = "video", serde(default))]
    pub ws_psnr: Series,
    #[cfg_attr(feature = "video", serde(default))]
    pub flicker: Series,
    /// The first two releases had neither of these.
    #[cfg_attr(feature = "video", serde(default))]
    pub abs_rel: Series,
    #[cfg_attr(feature = "video", serde(default))]
    pub delta1: Series,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "video", derive(serde::Serialize, serde::Deserialize))]
pub struct Pooled {
    pub psnr: Option<f64>,
    pub pooled_psnr: Option<f64>,
    pub ssim: Option<f64>,
    pub iss: Option<f64>,
    pub mad: Option<f64>,
    pub bad_pixels: Option<f64>,
    pub iv_psnr: Option<f64>,
    pub ws_psnr: Option<f64>,
    pub flicker: Option<f64>,
    pub abs_rel: Option<f64>,
    pub delta1: Option<f64>,
}

/// The mean of those that there are.
pub fn mean(values: impl IntoIterator<Item = Option<f64>>) -> Option<f64> {
    let (sum, count) = values
        .into_iter()
        .flatten()
        .fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    (count > 0.0).then(|| sum / count)
}

impl PerFrame {
    pub fn push(&mut self, frame: FrameScore) {
        self.mse.push(frame.mse);
        self.psnr.push(frame.psnr);
        self.ssim.push(frame.ssim);
        self.iss.push(frame.iss);
        self.mad.push(frame.mad);
        self.bad_pixels.push(frame.bad_pixels);
        self.iv_psnr.push(frame.iv_psnr);
        self.ws_psnr.push(frame.ws_psnr);
        self.flicker.push(frame.flicker);
        self.abs_rel.push(frame.abs_rel);
        self.delta1.push(frame.delta1);
    }

    pub fn pooled(&self, peak: impl Into<f64> + Copy) -> Pooled {
        let all = |series: &Series| mean(series.iter().copied());
        Pooled {
            pooled_psnr: all(&self.mse).map(|mse| decibels(peak, mse)),
            ..self.figures(all)
        }
    }

    /// One frame's figures.
    pub fn frame(&self, index: usize) -> Pooled {
        self.figures(|series| series.get(index).copied().flatten())
    }

    fn figures(&self, pick: impl Fn(&Series) -> Option<f64>) -> Pooled {
        Pooled {
            psnr: pick(&self.psnr),
            pooled_psnr: pick(&self.psnr),
            ssim: pick(&self.ssim),
            iss: pick(&self.iss),
            mad: pick(&self.mad),
            bad_pixels: pick(&self.bad_pixels),
            iv_psnr: pick(&self.iv_psnr),
            ws_psnr: pick(&self.ws_psnr),
            flicker: pick(&self.flicker),
            abs_rel: pick(&self.abs_rel),
            delta1: pick(&self.delta1),
        }
    }
}

impl Pooled {
    pub fn minus(self, other: Self) -> Self {
        Self::combine(|figure| Some(figure(&self)? - figure(&other)?))
    }

    /// Each figure as `f` makes it, given a way to pick that figure from others.
    pub fn combine(f: impl Fn(fn(&Self) -> Option<f64>) -> Option<f64>) -> Self {
        Self {
            psnr: f(|p| p.psnr),
            pooled_psnr: f(|p| p.pooled_psnr),
            ssim: f(|p| p.ssim),
            iss: f(|p| p.iss),
            mad: f(|p| p.mad),
            bad_pixels: f(|p| p.bad_pixels),
            iv_psnr: f(|p| p.iv_psnr),
            ws_psnr: f(|p| p.ws_psnr),
            flicker: f(|p| p.flicker),
            abs_rel: f(|p| p.abs_rel),
            delta1: f(|p| p.delta1),
        }
    }
}
