use factorc::{ErrorCode::*, Executor};

use crate::fixture::*;

#[test]
#[ignore = "needs the test library"]
fn a_batch_fills_the_listed_outputs_and_nothing_around_them() {
    let close = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0];
    let mut memory = [-1.0; 8];
    let inputs = [("unused", &close[..1]), ("volume", &close[..]), ("close", &close[..])];
    factors().run(&Executor::default(), 2, &inputs, &mut [("momentum", &mut memory[1..7])]).unwrap();
    assert!(memory[1..5].iter().all(|value| value.is_nan()));
    assert_eq!([memory[0], memory[5], memory[6], memory[7]], [-1.0, 5.0, 3.0, -1.0]);
}

#[test]
#[ignore = "needs the test library"]
fn wrong_arrays_are_refused_before_anything_is_written() {
    let (module, executor) = (factors(), Executor::default());
    let (six, four) = (&[1.0; 6][..], &[1.0; 4][..]);
    let (mut out, mut other) = ([0.0; 6], [0.0; 6]);
    let good = [("close", six), ("volume", six)];
    let mut run = |stocks, inputs: &[(&str, &[f32])]| module.run(&executor, stocks, inputs, &mut [("flow", &mut out)]);
    assert_fails(run(0, &good), InvalidArgument, "stocks");
    assert_fails(run(4, &good), InvalidArray, "whole rows of 4");
    assert_fails(run(usize::MAX, &good), InvalidArray, "whole rows");
    assert_fails(run(2, &good[..1]), MissingInput, "\"volume\"");
    assert_fails(run(2, &[("close", six), ("volume", four)]), InvalidArray, "\"volume\" has 4 values");
    assert_fails(run(2, &[("close", &[]), ("volume", six)]), InvalidArray, "\"volume\" has 6 values");
    assert_fails(run(2, &[("close", four), ("volume", four)]), InvalidArray, "\"flow\" has 6 values");
    assert_fails(run(2, &[("close", six), ("close", six)]), InvalidArgument, "twice");
    assert_fails(module.run(&executor, 2, &good, &mut [("flow", &mut out[..4])]), InvalidArray, "\"flow\" has 4");
    assert_fails(module.run(&executor, 2, &good, &mut [("flw", &mut out)]), UnknownName, "\"flw\"");
    let twice = module.run(&executor, 2, &good, &mut [("flow", &mut out), ("flow", &mut other)]);
    assert_fails(twice, InvalidArgument, "twice");
    assert_eq!([out, other], [[0.0; 6]; 2]);
}

#[test]
#[ignore = "needs the test library"]
fn a_batch_may_have_no_rows_no_outputs_or_no_inputs() {
    let (executor, market) = (Executor::default(), Market::new());
    factors().run(&executor, STOCKS, &market.first(0), &mut [("flow", &mut [])]).unwrap();
    assert_fails(factors().run(&executor, usize::MAX, &market.first(0), &mut []), InvalidArgument, "stocks");
    factors().run(&executor, STOCKS, &market.first(ROWS), &mut []).unwrap();

    let (constant, mut one) = (library().module::<f32>("constant").unwrap(), [0.0; 6]);
    constant.run(&executor, 2, &[], &mut [("one", &mut one)]).unwrap();
    assert_eq!(one, [1.0; 6]);
    assert_fails(constant.run(&executor, 2, &[], &mut []), InvalidArgument, "number of rows");
}
