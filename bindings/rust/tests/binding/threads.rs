use std::thread;

use factorc::{Error, ErrorCode::*, Executor, Library, Module, StreamContext};

use crate::fixture::*;

#[test]
fn all_but_a_stream_may_be_shared() {
    fn shared<T: Send + Sync + 'static>() {}
    fn moved<T: Send + 'static>() {}
    shared::<(Executor, Library, Module<f32>, Error)>();
    moved::<StreamContext<f64>>();
}

#[test]
fn an_executor_has_from_1_to_1024_threads() {
    assert_fails(Executor::new(0), InvalidArgument, "from 1 to 1024");
    assert_fails(Executor::new(1025), InvalidArgument, "from 1 to 1024");
    Executor::new(1024).unwrap();
}

#[test]
#[ignore = "needs the test library"]
fn threads_share_a_module_and_an_executor() {
    let (module, executor, market) = (factors(), Executor::new(3).unwrap(), Market::new());
    let alone = bytes(&market.batch(&module, &Executor::new(1).unwrap()).concat());
    thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| {
                for _ in 0..10 {
                    assert_eq!(bytes(&market.batch(&module, &executor).concat()), alone);
                    market.assert_finishes_like_a_batch(&mut StreamContext::new(&executor, &module, STOCKS).unwrap());
                }
            });
        }
    });
}

#[test]
#[ignore = "needs the test library"]
fn a_stream_runs_on_while_its_library_and_executor_are_dropped() {
    let start = |_| {
        let (library, executor) = (library(), Executor::new(2).unwrap());
        let mut stream = StreamContext::<f32>::new(&executor, &library.module("factors").unwrap(), STOCKS).unwrap();
        thread::spawn(move || Market::new().assert_finishes_like_a_batch(&mut stream))
    };
    for thread in (0..20).map(start).collect::<Vec<_>>() {
        thread.join().unwrap();
    }
}
