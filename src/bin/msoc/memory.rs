//! The process's memory: running out of it is an ordinary error.
//!
//! The kernel kills a process that outgrows its cgroup or the machine. So the process first lowers
//! its own limit to what is really there, which turns that kill into a failed allocation, and the
//! allocator turns that into a message. The default budget stops a query well before either.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::OnceLock;

use crate::{FAILURE, console, save};

static ROOM: OnceLock<u64> = OnceLock::new();

/// The default of `--max-memory`, given the library's.
pub(crate) fn default_budget(most: usize) -> usize {
    // Several stages each have the budget, and a growing table briefly needs its size twice over.
    let share = ROOM.get().map_or(u64::MAX, |room| (room / 4) >> 20 << 20).max(1 << 20);
    usize::try_from(share).map_or(most, |share| share.min(most))
}

/// Finds how much memory the process can have, and keeps it from asking for more.
pub(crate) fn confine() {
    #[cfg(unix)]
    {
        use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
        let data = getrlimit(Resource::Data);
        // A tenth is left for the program's code, the kernel's tables and the neighbours.
        let physical = linux::limits().min().map(|bytes| bytes - bytes / 10);
        let current = physical.into_iter().chain(data.current).min();
        // If this is refused, the budget still holds.
        setrlimit(Resource::Data, Rlimit { current, ..data }).ok();
        if let Some(room) = current.into_iter().chain(getrlimit(Resource::As).current).min() {
            ROOM.get_or_init(|| room);
        }
    }
}

/// Asks for huge pages under the next few megabytes of the heap.
///
/// A short run spends much of its time in page faults: this takes a count on a grammar of 66,000
/// rules from about 1,000 of them to about 250. It is only advice, which the kernel may ignore.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[expect(unsafe_code, reason = "`madvise` has no safe binding")]
pub(crate) fn prefer_huge_pages() {
    use std::ffi::{c_int, c_void};
    use std::hint::black_box;

    const PAGE: usize = 2 << 20;
    const MADV_HUGEPAGE: c_int = 14;
    unsafe extern "C" {
        fn madvise(start: *mut c_void, length: usize, advice: c_int) -> c_int;
    }
    // Once glibc has freed a block this large, it takes smaller ones from its heap and keeps them.
    drop(black_box(Vec::<u8>::with_capacity(4 * PAGE)));
    let mut block = Vec::<u8>::with_capacity(3 * PAGE);
    let unaligned = block.as_ptr().addr().next_multiple_of(PAGE) - block.as_ptr().addr();
    // SAFETY: the range lies inside `block`, and this advice changes no contents.
    unsafe { madvise(block.as_mut_ptr().add(unaligned).cast(), 2 * PAGE, MADV_HUGEPAGE) };
    // The untouched start stays taken, so that the next allocations land on the huge pages.
    block.shrink_to(unaligned);
    std::mem::forget(black_box(block));
}

/// Other systems lack these files, and so set no limit.
#[cfg(unix)]
mod linux {
    use std::fs::read_to_string;
    use std::path::{Path, PathBuf};

    /// What the machine has free, and the limit of each cgroup around the process.
    pub(super) fn limits() -> impl Iterator<Item = u64> {
        let free = read_to_string("/proc/meminfo").ok().and_then(|table| free_bytes(&table));
        let files = limit_files(&read_to_string("/proc/self/cgroup").unwrap_or_default());
        let read = |file| read_to_string(file).ok()?.trim().parse().ok();
        files.into_iter().filter_map(read).chain(free)
    }

    fn free_bytes(table: &str) -> Option<u64> {
        let bytes = |key: &str| {
            let line = table.lines().find_map(|line| line.strip_prefix(key))?;
            Some(line.split_whitespace().next()?.parse::<u64>().ok()? << 10)
        };
        Some(bytes("MemAvailable:")? + bytes("SwapFree:").unwrap_or(0))
    }

    fn limit_files(memberships: &str) -> Vec<PathBuf> {
        let mut files = Vec::new();
        for line in memberships.lines() {
            let (mount, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
                [_, "", group] => ("/sys/fs/cgroup", "memory.max", group),
                [_, "memory", group] => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", group),
                _ => continue,
            };
            let groups = Path::new(group.trim_start_matches('/')).ancestors();
            files.extend(groups.map(|group| Path::new(mount).join(group).join(file)));
        }
        files
    }

    #[cfg(test)]
    mod tests {
        use super::*;

        #[test]
        fn reads_the_kernel_tables() {
            let table = "MemTotal: 9000 kB\nMemAvailable:   300 kB\nSwapFree: 20 kB\n";
            assert_eq!(free_bytes(table), Some(320 * 1024));
            let files = limit_files("5:cpu:/a\n4:memory:/job\n0::/user/shell\n");
            let expected = [
                "memory/job/memory.limit_in_bytes",
                "memory/memory.limit_in_bytes",
                "user/shell/memory.max",
                "user/memory.max",
                "memory.max",
            ];
            assert_eq!(files, expected.map(|file| Path::new("/sys/fs/cgroup").join(file)));
        }
    }
}

/// The system's allocator, except that a failure ends the process as an error and not an abort.
struct Exiting;

#[global_allocator]
static ALLOCATOR: Exiting = Exiting;

// SAFETY: each method hands its arguments to `System` and returns what that returns.
#[expect(unsafe_code, reason = "stable Rust has no other hook for a failed allocation")]
unsafe impl GlobalAlloc for Exiting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

/// Nothing on the failing path allocates.
#[inline]
fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        console::tell(
            "error: out of memory: the work needs more than the machine, its cgroup or `ulimit` \
             allows\n",
        );
        save::remove_temporary();
        std::process::exit(FAILURE.into());
    }
    block
}
