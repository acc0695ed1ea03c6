//! The fused backend allocates nothing in a step.

use std::{
    alloc::{GlobalAlloc, Layout, System},
    cell::Cell,
};

use dessca_agents::{Backend, Training};

use crate::toy::{Line, Logged, small};

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

#[allow(unsafe_code, reason = "there is no safe way to count allocations")]
// SAFETY: every call is passed on unchanged to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's promises are those that `System` needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: `pointer` came from `System`, by way of `alloc`.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn a_fused_step_allocates_nothing() {
    for discrete in [true, false] {
        let plant = Line {
            episode_steps: 100,
            ..Line::new(discrete)
        };
        let settings = small(&plant, "steps = 190\nreplay = 50");
        let mut counts = Vec::with_capacity(190);
        let training = Training::new(&plant, &settings).backend(Backend::Fused);
        training
            .on_visit(|_| counts.push(ALLOCATIONS.get()))
            .run(&mut Logged::for_environment(&plant))
            .unwrap();
        // Within the second episode, every buffer has its full size.
        assert!(counts[0] > 0);
        assert_eq!(counts[101], counts[189]);
    }
}
