//! The Rust side of `benchmark.py`: prints the least seconds of a filter's call on one thread.
//!
//! Arguments: the filter and the number of calls. Standard input: 1080p depth, then its RGB
//! texture.

use std::error::Error;
use std::io::Read;
use std::time::Instant;

use depthmend::ndarray::{ArrayView2, ArrayView3};
use depthmend::{Chain, Options};

const HEIGHT: usize = 1080;
const WIDTH: usize = 1920;

fn main() -> Result<(), Box<dyn Error>> {
    let [_, spec, calls] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: call FILTER CALLS < samples".into());
    };
    let mut bytes = Vec::new();
    std::io::stdin().read_to_end(&mut bytes)?;
    let (depth, texture) = bytes
        .split_at_checked(HEIGHT * WIDTH)
        .ok_or("too few samples")?;
    let depth = ArrayView2::from_shape((HEIGHT, WIDTH), depth)?;
    let texture = (!texture.is_empty())
        .then(|| ArrayView3::from_shape((HEIGHT, WIDTH, 3), texture))
        .transpose()?;

    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    let chain: Chain = spec.parse()?;
    let mut least = f64::MAX;
    for _ in 0..calls.parse()? {
        let start = Instant::now();
        let options = texture
            .into_iter()
            .fold(Options::new().qp(39), Options::texture);
        pool.install(|| chain.apply(depth, &options))?;
        least = least.min(start.elapsed().as_secs_f64());
    }
    println!("{least}");
    Ok(())
}
