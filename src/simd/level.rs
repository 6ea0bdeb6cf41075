//! The level of vector instructions, and the way into code that is compiled for it.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, unknown};

/// A cap on the vector instructions used. The CPU's best level at or below it is chosen at run
/// time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SimdLevel {
    /// What every CPU of the architecture has: SSE2 on x86-64, NEON on AArch64.
    Baseline,
    /// AVX2 with FMA.
    Avx2,
    /// AVX-512 as on Ice Lake, Zen 4 and later.
    Avx512,
}

impl FromStr for SimdLevel {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        match name.to_lowercase().replace('-', "").as_str() {
            "baseline" | "scalar" | "none" | "sse2" | "sse4.2" | "neon" => Ok(Self::Baseline),
            "avx2" => Ok(Self::Avx2),
            "avx512" => Ok(Self::Avx512),
            _ => Err(Error::Usage(unknown(
                "SIMD level",
                name,
                ["baseline", "avx2", "avx512"],
            ))),
        }
    }
}

/// Proof that the running CPU has a level. It is passed down as a value, so tests can run all
/// levels at once.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Cpu {
    Baseline,
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
}

impl Cpu {
    #[cfg(target_arch = "x86_64")]
    pub fn detect(cap: Option<SimdLevel>) -> Self {
        let level = fearless_simd::Level::new();
        match (cap, level.as_avx512(), level.as_avx2()) {
            (None | Some(SimdLevel::Avx512), Some(token), _) => Self::Avx512(token),
            (None | Some(SimdLevel::Avx512 | SimdLevel::Avx2), _, Some(token)) => Self::Avx2(token),
            _ => Self::Baseline,
        }
    }

    #[cfg(not(target_arch = "x86_64"))]
    pub fn detect(_cap: Option<SimdLevel>) -> Self {
        Self::Baseline
    }

    /// Every level this CPU has. The first that it lacks is named on standard error, past the test
    /// harness's capture.
    #[cfg(test)]
    pub fn all() -> Vec<Self> {
        use std::io::Write;
        static SAID: std::sync::Once = std::sync::Once::new();
        let mut found = vec![Self::Baseline];
        for (level, name) in [(SimdLevel::Avx2, "avx2"), (SimdLevel::Avx512, "avx512")] {
            match Self::detect(Some(level)) {
                cpu if cpu.to_string() == name => found.push(cpu),
                _ => SAID.call_once(|| {
                    writeln!(std::io::stderr(), "NOT TESTED: this CPU has no {name}").unwrap()
                }),
            }
        }
        found
    }
}

impl fmt::Display for Cpu {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Baseline => "baseline",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
        })
    }
}

/// Compiles `body` once per level and runs the one for `cpu`, with the level's token bound to
/// `token`.
#[cfg(target_arch = "x86_64")]
macro_rules! vectorized {
    ($cpu:expr, $token:pat => $body:expr) => {
        match $cpu {
            $crate::simd::Cpu::Avx512(s) => $crate::simd::vectorized!(@run s, $token => $body),
            $crate::simd::Cpu::Avx2(s) => $crate::simd::vectorized!(@run s, $token => $body),
            $crate::simd::Cpu::Baseline => {
                let s = fearless_simd::Level::baseline().as_sse2().expect("x86-64 includes SSE2");
                $crate::simd::vectorized!(@run s, $token => $body)
            }
        }
    };
    (@run $s:ident, $token:pat => $body:expr) => {{
        let $token = $s;
        fearless_simd::Simd::vectorize($s, #[inline(always)] || $body)
    }};
}

#[cfg(not(target_arch = "x86_64"))]
macro_rules! vectorized {
    ($cpu:expr, $token:pat => $body:expr) => {{
        let $crate::simd::Cpu::Baseline = $cpu;
        fearless_simd::dispatch!(fearless_simd::Level::baseline(), $token => $body)
    }};
}

pub(crate) use vectorized;
