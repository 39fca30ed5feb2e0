//! Runs a batch, then the same rows as a stream that follows each bar as it forms and keeps its state in a file.
//!
//! ```sh
//! factorc build -f 'momentum = close / delay(close, 2)' -f 'flow = Mean(close * volume, 5)' --layout STREAM --out lib
//! cargo run --example stream -- lib/libfactors.so state 10   # the first 10 rows
//! cargo run --example stream -- lib/libfactors.so state 15   # goes on from there
//! ```

use std::error::Error;
use std::path::Path;
use std::process::ExitCode;

use factorc::{Executor, Library, StreamContext};

const SYMBOLS: [&str; 3] = ["A", "B", "C"];
const STOCKS: usize = SYMBOLS.len();

fn serve(library: &str, state: &Path, rows: usize) -> Result<(), Box<dyn Error>> {
    let close: Vec<f32> = (0..rows * STOCKS).map(|at| (100 + at + at * at % 7) as f32).collect();
    let volume: Vec<f32> = (0..rows * STOCKS).map(|at| (1000 + at % 11) as f32).collect();

    // SAFETY: the user names a library that factorc built.
    let module = unsafe { Library::load(library) }?.module::<f32>("factors")?;
    let executor = Executor::default();

    let mut batch = vec![0.0; close.len()];
    module.run(&executor, STOCKS, &[("close", &close), ("volume", &volume)], &mut [("momentum", &mut batch)])?;

    let mut stream = StreamContext::with_symbols(&executor, &module, &SYMBOLS)?;
    if state.exists() {
        stream.restore_file(state)?;
        println!("Resumed after {}", stream.bookmark());
    }
    for row in stream.rows() as usize..rows {
        let bar = row * STOCKS..(row + 1) * STOCKS;
        stream.push("close", &[100.0; STOCKS])?;
        stream.push("volume", &[0.0; STOCKS])?;
        stream.run()?; // the bar opens

        stream.push("close", &close[bar.clone()])?;
        stream.push("volume", &volume[bar.clone()])?;
        stream.revise()?; // and closes

        stream.set_bookmark(&format!("row {row}"))?;
        println!("row {row}: stream {:?}, batch {:?}", stream.output("momentum")?, &batch[bar]);
    }
    Ok(stream.save_file(state)?)
}

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let rows = arguments.last().and_then(|rows| rows.parse().ok());
    let ([library, state, _], Some(rows)) = (&arguments[..], rows) else {
        eprintln!("usage: stream LIBRARY STATE_FILE ROWS");
        return ExitCode::from(2);
    };
    if let Err(error) = serve(library, Path::new(state), rows) {
        eprintln!("{error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
