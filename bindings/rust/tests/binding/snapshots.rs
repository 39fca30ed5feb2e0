use factorc::{ErrorCode::*, Executor, StreamContext};

use crate::fixture::*;

#[test]
#[ignore = "needs the test library"]
fn a_restored_stream_goes_on_with_its_bookmark() {
    let (market, mut stream) = (Market::new(), new_stream(&factors()));
    assert_eq!(stream.bookmark(), "");
    stream.warm_up(&market.first(15)).unwrap();
    stream.set_bookmark("2024-01-02 收盘").unwrap();
    let snapshot = stream.save().unwrap();
    stream.set_bookmark("later").unwrap();
    market.assert_finishes_like_a_batch(&mut stream);

    stream.restore(&snapshot).unwrap();
    assert_eq!((stream.rows(), stream.bookmark().as_str()), (15, "2024-01-02 收盘"));
    assert_fails(stream.output("flow"), NotRunYet, "no results");
    market.push(&mut stream, 14);
    stream.revise().unwrap();
    market.assert_finishes_like_a_batch(&mut stream);
}

#[test]
#[ignore = "needs the test library"]
fn symbols_let_the_universe_change() {
    let (executor, module) = (Executor::default(), factors());
    let mut old = StreamContext::with_symbols(&executor, &module, &["A", "B"]).unwrap();
    old.warm_up(&[("close", &[1.0, 2.0, 1.0, 2.0]), ("volume", &[1.0; 4])]).unwrap();
    let mut new = StreamContext::with_symbols(&executor, &module, &["B", "C", "A"]).unwrap();
    new.restore(&old.save().unwrap()).unwrap();
    new.warm_up(&[("close", &[8.0; 3]), ("volume", &[1.0; 3])]).unwrap();
    assert_eq!(format!("{:?}", new.output("momentum").unwrap()), "[4.0, NaN, 8.0]");
}

#[test]
#[ignore = "needs the test library"]
fn a_wrong_snapshot_is_refused() {
    let (market, mut stream) = (Market::new(), new_stream(&factors()));
    stream.warm_up(&market.first(15)).unwrap();
    let snapshot = stream.save().unwrap();
    for length in 0..snapshot.len() {
        assert_fails(stream.restore(&snapshot[..length]), InvalidSnapshot, "");
    }
    let precise = new_stream(&library().module::<f64>("precise").unwrap());
    assert_fails(stream.restore(&precise.save().unwrap()), SnapshotMismatch, "");
    let narrow = StreamContext::new(&Executor::default(), &factors(), 2).unwrap();
    assert_fails(stream.restore(&narrow.save().unwrap()), SnapshotMismatch, "2 stocks");
    let nowhere = empty_folder("nowhere").join("folder/state");
    assert_fails(stream.save_file(&nowhere), IoError, "state");
    assert_fails(stream.restore_file(&nowhere), IoError, "state");
    market.assert_finishes_like_a_batch(&mut stream);
}
