//! Micro-benchmarks: `cargo bench --features internals`.

use std::hint::black_box;
use std::time::Instant;
use treeduce::internals::{Pair, multiply_adds};

/// The least seconds that some work takes in several runs.
fn seconds<T>(runs: usize, work: impl Fn() -> T) -> f64 {
    let once = |_| {
        let start = Instant::now();
        black_box(work());
        start.elapsed().as_secs_f64()
    };
    (0..runs).map(once).fold(f64::INFINITY, f64::min)
}

fn main() {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().expect("the first pool");
    let pair = Pair::new(400).expect("the default model is valid");
    let [cells, states, products] = pair.size().expect("the pair aligns").map(|count| count as f64);
    let (fast, plain) = (seconds(50, || pair.forward(false)), seconds(3, || pair.forward(true)));
    let peak = 192e6 / seconds(10, || multiply_adds(1_000_000));
    println!(
        "kernel: {:.0} million state cells a second, {:.0} times its plain twin",
        cells * states / fast / 1e6,
        plain / fast
    );
    println!(
        "kernel: {:.1}% of a peak of {:.0} billion multiply-adds a second",
        100.0 * cells * products / fast / peak,
        peak / 1e9
    );
    for length in [400, 40_000] {
        let pair = Pair::new(length).expect("the default model is valid");
        for paths in [0, 3, 300] {
            println!(
                "{length} residues, envelope, Forward and {paths} paths: {:.0} ns a residue",
                seconds(20, || pair.align(paths)) * 1e9 / length as f64
            );
        }
    }
}
