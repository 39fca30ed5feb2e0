use std::fs;
use std::process::Command;

use factorc::{Executor, StreamContext};

use crate::fixture::*;

/// Both run a batch. Rust streams 20 rows, TypeScript the next from its snapshot, and Rust the rest from TypeScript's.
fn exchange<T: Float>(name: &str) {
    let (module, executor, market) = (library().module::<T>(name).unwrap(), Executor::default(), Market::new());
    let folder = empty_folder(name);
    for (input, values) in market.first(ROWS) {
        fs::write(folder.join(input), bytes(values)).unwrap();
    }
    let mut stream = StreamContext::with_symbols(&executor, &module, &symbols()).unwrap();
    stream.warm_up(&market.first(20)).unwrap();
    stream.set_bookmark("Rust").unwrap();
    stream.save_file(folder.join("rust.state")).unwrap();

    let peer = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/binding/peer.mjs");
    let status =
        Command::new("node").arg(peer).arg(library_path()).arg(name).arg(&folder).arg(STOCKS.to_string()).status();
    assert!(status.unwrap().success());

    let read = |file: &str| fs::read(folder.join(file)).unwrap();
    for (output, values) in module.outputs().iter().zip(market.batch(&module, &executor)) {
        assert_eq!(read(&format!("batch.{output}")), bytes(&values), "{output}");
        assert_eq!(read(&format!("tick.{output}")), bytes(row_of(&values, 20)), "{output}");
    }

    let mut resumed = new_stream(&module);
    resumed.restore_file(folder.join("typescript.state")).unwrap();
    assert_eq!((resumed.rows(), resumed.bookmark().as_str()), (21, "Rust → 株1"));

    market.push(&mut stream, 20);
    stream.run().unwrap();
    stream.set_bookmark(&resumed.bookmark()).unwrap();
    assert_eq!(stream.save().unwrap(), read("typescript.state"));
    market.assert_finishes_like_a_batch(&mut resumed);
}

#[test]
#[ignore = "needs the test library and Node"]
fn float32_bits_and_snapshots_are_those_of_typescript() {
    exchange::<f32>("factors");
}

#[test]
#[ignore = "needs the test library and Node"]
fn float64_bits_and_snapshots_are_those_of_typescript() {
    exchange::<f64>("precise");
}
