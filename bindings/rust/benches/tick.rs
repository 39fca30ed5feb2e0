//! What the crate adds to a tick: every input pushed, a run, and every output fetched, beside the same C calls.
//!
//! ```sh
//! factorc build --set alpha101 --layout STREAM --out target/lib
//! cargo bench --bench tick -- target/lib/libalpha101.so
//! ```

use std::env::consts::DLL_SUFFIX;
use std::ffi::{c_char, c_int, c_void, CString};
use std::hint::black_box;
use std::mem::size_of_val;
use std::path::Path;
use std::ptr;
use std::time::Instant;

use factorc::{Executor, Library, Module, StreamContext};

const STOCKS: usize = 4000;
/// More than Alpha101's longest lookback, so that no window is still empty.
const HISTORY: usize = 260;
const TICKS: usize = 300;
/// Each has new streams, since where a stream's memory lies changes its speed by more than the crate does.
const ROUNDS: usize = 10;

type Object = *mut c_void;

/// A stream that is driven as a C program would: by index, with nothing looked up during a tick.
struct RawStream<'a> {
    c_api: &'a libloading::Library,
    stream: Object,
    outputs: usize,
    push: unsafe extern "C" fn(Object, usize, *const f32, usize) -> c_int,
    run: unsafe extern "C" fn(Object) -> c_int,
    output: unsafe extern "C" fn(Object, usize, *mut *const f32) -> c_int,
}

macro_rules! call {
    ($c_api:expr, $name:literal, ($($argument:expr => $type:ty),*) -> $result:ty) => {
        $c_api.get::<unsafe extern "C" fn($($type),*) -> $result>($name).unwrap()($($argument),*)
    };
}

impl<'a> RawStream<'a> {
    fn new(c_api: &'a libloading::Library, path: &str, like: &Module<f32>, threads: usize) -> Self {
        let (path, name) = (CString::new(path).unwrap(), CString::new(like.name()).unwrap());
        let [mut library, mut module, mut pool, mut stream]: [Object; 4] = [ptr::null_mut(); 4];
        // SAFETY: the types are those of the header, and the stream keeps alive what it needs.
        unsafe {
            let statuses = [
                call!(c_api, b"factorc_library_load",
                    (path.as_ptr() => *const c_char, &mut library => *mut Object) -> c_int),
                call!(c_api, b"factorc_library_get_module",
                    (library => Object, name.as_ptr() => *const c_char, &mut module => *mut Object) -> c_int),
                call!(c_api, b"factorc_executor_create", (threads => usize, &mut pool => *mut Object) -> c_int),
                call!(c_api, b"factorc_stream_create", (module => Object, pool => Object, STOCKS => usize,
                    ptr::null_mut() => Object, &mut stream => *mut Object) -> c_int),
            ];
            assert_eq!(statuses, [0; 4]);
            call!(c_api, b"factorc_library_free", (library => Object) -> ());
            call!(c_api, b"factorc_module_free", (module => Object) -> ());
            call!(c_api, b"factorc_executor_free", (pool => Object) -> ());
            Self {
                c_api,
                stream,
                outputs: like.outputs().len(),
                push: *c_api.get(b"factorc_stream_push").unwrap(),
                run: *c_api.get(b"factorc_stream_run").unwrap(),
                output: *c_api.get(b"factorc_stream_output").unwrap(),
            }
        }
    }

    fn tick(&mut self, rows: &[Vec<f32>]) {
        // SAFETY: the C API checks the indices and the sizes.
        unsafe {
            for (input, row) in rows.iter().enumerate() {
                assert_eq!((self.push)(self.stream, input, row.as_ptr(), size_of_val(&row[..])), 0);
            }
            assert_eq!((self.run)(self.stream), 0);
            for output in 0..self.outputs {
                let mut row = ptr::null();
                assert_eq!((self.output)(self.stream, output, &mut row), 0);
                black_box(row);
            }
        }
    }
}

impl Drop for RawStream<'_> {
    fn drop(&mut self) {
        // SAFETY: this is the only owner.
        unsafe { call!(self.c_api, b"factorc_stream_free", (self.stream => Object) -> ()) }
    }
}

fn tick(stream: &mut StreamContext<f32>, module: &Module<f32>, rows: &[Vec<f32>]) {
    for (input, row) in module.inputs().iter().zip(rows) {
        stream.push(input, row).unwrap();
    }
    stream.run().unwrap();
    for output in module.outputs() {
        black_box(stream.output(output).unwrap());
    }
}

/// Moves each value by up to 1%.
fn walk(rows: &mut [Vec<f32>], seed: &mut u32) {
    for value in rows.iter_mut().flatten() {
        *seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        *value *= 0.99 + 0.02 * (*seed as f32 / u32::MAX as f32);
    }
}

fn microseconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64() * 1e6
}

/// Makes both calls, with `a` first or last.
fn in_turn<A, B>(a_is_first: bool, a: impl FnOnce() -> A, b: impl FnOnce() -> B) -> (A, B) {
    if a_is_first {
        return (a(), b());
    }
    let second = b();
    (a(), second)
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn main() {
    let Some(path) = std::env::args().skip(1).find(|argument| !argument.starts_with('-')) else {
        return eprintln!("To measure, name a float32 STREAM library: cargo bench --bench tick -- LIBRARY");
    };
    // SAFETY: the user names a library that factorc built.
    let (library, c_api) = unsafe {
        let c_api = Path::new(&path).with_file_name(format!("libfactorc{DLL_SUFFIX}"));
        (Library::load(&path).unwrap(), libloading::Library::new(c_api.canonicalize().unwrap()).unwrap())
    };
    let module = library.module::<f32>(&library.modules()[0]).unwrap();
    let threads = 1;
    let executor = Executor::new(threads).unwrap();

    let (mut pairs, mut seed) = (Vec::new(), 1);
    for round in 0..ROUNDS {
        let (mut raw, mut stream) = in_turn(
            round % 2 == 0,
            || RawStream::new(&c_api, &path, &module, threads),
            || StreamContext::new(&executor, &module, STOCKS).unwrap(),
        );
        let mut rows = vec![vec![100.0; STOCKS]; module.inputs().len()];
        for row in 0..HISTORY + TICKS {
            walk(&mut rows, &mut seed);
            let pair = in_turn(
                (row + round) % 2 == 0,
                || microseconds(|| raw.tick(&rows)),
                || microseconds(|| tick(&mut stream, &module, &rows)),
            );
            pairs.extend((row >= HISTORY).then_some(pair));
        }
    }
    println!(
        "{}: {STOCKS} stocks, {} outputs, one thread, {} ticks",
        module.name(),
        module.outputs().len(),
        pairs.len()
    );
    println!("C calls  {:8.1} µs", median(pairs.iter().map(|pair| pair.0)));
    println!("Rust     {:8.1} µs", median(pairs.iter().map(|pair| pair.1)));
    println!("Added    {:+8.2} %, the median over pairs", 100.0 * median(pairs.iter().map(|(c, rust)| rust / c - 1.0)));
}
