//! Follows a stream's quantizer from picture to picture, on HEVC's scale whatever the codec.

use std::collections::VecDeque;

use crate::frame::{Codec, Coding};

/// What one picture's header, or its decoder, tells.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quantizer {
    pub coding: Coding,
    pub is_intra: bool,
}

impl Quantizer {
    /// From the mean QP of an H.264 picture's macroblocks, as FFmpeg gives it: 6 higher for each
    /// bit past 8.
    pub fn avc(qp: f32, bits: u8, is_intra: bool) -> Self {
        let lossy = Coding::Lossy {
            codec: Codec::Avc,
            qp: qp - 6.0 * f32::from(bits - 8),
        };
        Self {
            coding: if qp == 0.0 { Coding::Lossless } else { lossy },
            is_intra,
        }
    }

    /// From a VP9 or AV1 quantizer index. Their table of steps rises by one up to index 95, and
    /// then nearly by a constant factor. The steps are eight times HEVC's, whose step is 1 at QP 4.
    pub fn indexed(codec: Codec, index: u8, is_intra: bool) -> Self {
        let place = f32::from(index);
        let step = if index <= 95 {
            place + 7.0
        } else {
            102.0 * (1828f32 / 102.0).powf((place - 95.0) / 160.0)
        };
        let lossy = Coding::Lossy {
            codec,
            qp: 4.0 + 6.0 * (step / 8.0).log2(),
        };
        Self {
            coding: if index == 0 { Coding::Lossless } else { lossy },
            is_intra,
        }
    }
}

/// A coarser QP counts once it is the mean of this many predicted pictures.
const RISE_PICTURES: usize = 6;

/// How far encoders put the QP of predicted pictures above that of an intra picture whose quality
/// they keep.
fn usual_gap(codec: Codec) -> f32 {
    match codec {
        Codec::Hevc | Codec::HevcAdaptive => 3.0,
        Codec::Avc => 8.0,
        Codec::Vp9 | Codec::Av1 => 15.0,
    }
}

/// Takes the quantizers of a stream's pictures in order.
#[derive(Default)]
pub struct CodingTracker {
    /// The coding of the latest intra picture.
    intra: Coding,
    coding: Coding,
    /// The QPs of the latest predicted pictures.
    recent: VecDeque<f32>,
}

impl CodingTracker {
    /// The stream's coding from this picture on.
    ///
    /// A predicted picture inherits the intra picture's quality. A finer one improves on that at
    /// once, as when a rate control starts far too coarse. Coarser ones take the improvement back,
    /// and if they are many and much coarser, they wear down the intra picture's quality too.
    pub fn follow(&mut self, quantizer: Option<Quantizer>) -> Coding {
        match quantizer.map(|quantizer| (quantizer.is_intra, quantizer.coding)) {
            Some((true, coding)) => {
                *self = Self {
                    intra: coding,
                    coding,
                    recent: VecDeque::new(),
                }
            }
            Some((false, Coding::Lossy { codec, qp })) => self.follow_predicted(codec, qp),
            _ => {}
        }
        self.coding
    }

    fn follow_predicted(&mut self, codec: Codec, qp: f32) {
        let qp_of = |coding| match coding {
            Coding::Lossy { qp, .. } | Coding::Predicted { qp, .. } => Some(qp),
            Coding::Lossless => Some(0.0),
            Coding::Unknown | Coding::Given(_) => None,
        };
        let Some((intra, held)) = qp_of(self.intra).zip(qp_of(self.coding)) else {
            return;
        };
        if self.recent.len() == RISE_PICTURES {
            self.recent.pop_front();
        }
        self.recent.push_back(qp);

        let mut risen = held;
        if self.recent.len() == RISE_PICTURES {
            let mean = self.recent.iter().sum::<f32>() / RISE_PICTURES as f32;
            let finest = self.recent.iter().copied().fold(qp, f32::min);
            risen = held.max(mean.min(intra)).max(finest - usual_gap(codec));
        }
        self.coding = match risen.min(qp) {
            qp if qp == intra => self.intra,
            qp => Coding::Predicted { codec, qp },
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn followed(qps: &[f32]) -> Vec<i32> {
        let mut tracker = CodingTracker::default();
        let follow = |(index, &qp)| tracker.follow(Some(Quantizer::avc(qp, 8, index == 0)));
        let codings = qps.iter().enumerate().map(follow);
        codings
            .map(|coding| coding.equivalent_qp().unwrap())
            .collect()
    }

    #[test]
    fn the_qp_falls_at_once_and_rises_only_when_it_stays_higher() {
        assert_eq!(
            followed(&[30.0, 6.0, 18.0, 18.0, 18.0, 18.0, 18.0, 18.0])[5..],
            [12, 22, 24]
        );
        assert_eq!(followed(&[30.0, 20.0, 26.0]), [36, 26, 26]);
        assert_eq!(
            followed(&[20.0, 40.0, 40.0, 26.0, 40.0, 40.0, 40.0, 40.0]),
            [26; 8]
        );
        assert_eq!(
            followed(&[20.0, 44.0, 44.0, 44.0, 44.0, 44.0, 44.0])[5..],
            [26, 42]
        );
    }
}
