//! What listing and updating allocate, counted by the allocator.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use msoc::{EventBuilder, Forest, Kind, Order, Query};

thread_local! {
    /// This thread's allocations, and their bytes.
    static ALLOCATED: Cell<(usize, usize)> = const { Cell::new((0, 0)) };
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: each method hands its arguments to `System` and returns what that returns.
#[expect(unsafe_code, reason = "only an allocator can see allocations")]
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let (calls, bytes) = ALLOCATED.get();
        ALLOCATED.set((calls + 1, bytes + layout.size()));
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

fn allocated(work: impl FnOnce()) -> (usize, usize) {
    ALLOCATED.set((0, 0));
    work();
    ALLOCATED.get()
}

#[test]
fn answers_do_not_allocate() {
    let forest = Forest::parse("r(a(b * b)^1000000000(b)^1000000)").unwrap();
    let cases = [
        ("x is \"b\"", Order::Document),
        ("x is \"b\"", Order::Any),
        ("descendant(x, y) and next(y, z)", Order::Any),
        ("query q(x, X) = X subset descendant(x) and count(X) == 4;", Order::Any),
    ];
    for (source, order) in cases {
        let mut prepared = Query::new(source).unwrap().prepare(&forest).unwrap();
        let mut answers = prepared.answers_from(order, 0).unwrap();
        let (calls, _) =
            allocated(|| (0..100_000).for_each(|_| assert!(answers.next().unwrap().is_some())));
        // Buffers double a few times.
        assert!(calls < 30, "{source}: {calls} allocations");
    }
}

/// Any pass over the grammar would allocate a table as long as it.
#[test]
fn an_update_that_needs_the_value_makes_no_pass_over_the_grammar() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut builder = EventBuilder::new();
    for node in 0..100_000 {
        builder.open(&rng.u8(..4).to_string(), Kind::Node).unwrap();
        builder.value(&node.to_string()).unwrap();
        builder.close().unwrap();
    }
    let query = Query::new(r#"x is "picked" and value(x) >= 50000"#).unwrap();
    let mut prepared = query.prepare(&builder.finish().unwrap()).unwrap();
    let rules = prepared.forest().statistics().rules();
    let mut update = |round: u64| {
        prepared.relabel(round * 500, "picked").unwrap();
        assert_eq!(prepared.count().unwrap(), round.saturating_sub(99));
    };
    let mut bytes: Vec<_> = (0..200).map(|round| allocated(|| update(round)).1).collect();
    bytes.sort_unstable();
    assert!(rules > 10_000 && bytes[150] < rules, "{} bytes, {rules} rules", bytes[150]);
}
