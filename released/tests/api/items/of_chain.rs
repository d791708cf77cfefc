//! `meower-chain` as released in 0.1.0.

use super::*;

const _: () = { fn has<T: Clone + Copy + Debug + Eq + PartialEq + Send + Sync>() {} let _ = has::<chain::Biquad>; };
const _: () = { fn f(it: chain::Biquad) { let _: [i32; 3] = it.b; } };
const _: () = { fn f(it: chain::Biquad) { let _: [i32; 2] = it.a; } };
const _: () = { fn f(it: chain::Biquad) { let _: u32 = it.shift; } };

const _: () = { fn has<T: Clone + Debug + Default + Eq + PartialEq + Send + Sync>() {} let _ = has::<chain::Chain>; };
const _: () = { fn f(a: &mut chain::Chain, b: &chain::Tuning, c: &mut [[i32; 16]]) { let _: () = chain::Chain::process(a, b, c); } };
const _: () = { fn f(a: &chain::Tuning, b: [i32; 16]) { let _: chain::Chain = chain::Chain::settled(a, b); } };
const _: () = { fn f(a: &mut chain::Chain, b: &chain::Tuning, c: [i32; 16]) { let _: [i32; 16] = chain::Chain::step(a, b, c); } };

const _: () = { fn has<T: Clone + Copy + Debug + Send + Sync>() {} let _ = has::<chain::Kernel>; };
const _: () = { fn f() { let _: Vec<chain::Kernel> = chain::Kernel::available(); } };
const _: () = { fn f() { let _: chain::Kernel = chain::Kernel::best(); } };
const _: () = { fn f(a: chain::Kernel) { let _: &'static str = chain::Kernel::name(a); } };
const _: () = { fn f(a: chain::Kernel, b: &mut chain::Chain, c: &chain::Tuning, d: &mut [[i32; 16]]) { let _: () = chain::Kernel::process(a, b, c, d); } };
const _: () = { fn f(a: chain::Kernel, b: &[[u8; 52]], c: &mut [i32]) { let _: () = chain::Kernel::unpack(a, b, c); } };
const _: () = { fn f<Output>(a: chain::Kernel, b: impl FnOnce() -> Output) { let _: Output = chain::Kernel::vectorize(a, b); } };

const _: usize = chain::LAG;

const _: () = { fn has<T: Clone + Copy + Debug + Eq + PartialEq + Send + Sync>() {} let _ = has::<chain::Tuning>; };
const _: () = { fn f(a: wire::Rate, b: wire::DigitalGain, c: wire::Filters) { let _: chain::Tuning = chain::Tuning::new(a, b, c); } };
const _: () = { fn f(a: &chain::Tuning) { let _: &[i32; 7] = chain::Tuning::equalizer(a); } };
const _: () = { fn f(a: &chain::Tuning) { let _: &[chain::Biquad; 5] = chain::Tuning::biquads(a); } };

const _: () = { fn f(a: &[[u8; 52]], b: &mut [i32]) { let _: () = chain::unpack_frames(a, b); } };
