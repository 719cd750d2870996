//! The flags that bound the automata and the memory of a query.

use msoc::Budget;

#[derive(clap::Args)]
#[command(next_help_heading = "Budgets")]
pub(crate) struct Budgets {
    /// The most states that any one automaton may have [default: 1000000]
    #[arg(long, value_name = "N")]
    max_states: Option<usize>,

    /// The most memory that the query and its open data may hold, such as 500M or 4G [default: 2G]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_memory: Option<usize>,
}

impl Budgets {
    pub(crate) fn budget(&self) -> Budget {
        let usual = Budget::default();
        let states = self.max_states.unwrap_or(usual.max_states());
        let memory = self.max_memory.unwrap_or(usual.max_memory());
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        if memory < usual.max_memory() {
            return_freed_blocks();
        }
        usual.with_max_states(states).with_max_memory(memory)
    }
}

/// Makes glibc give each large block back to the system when it is freed, at the price of more page faults.
///
/// Left alone, glibc keeps freed blocks of up to 32 MiB. The process is then up to two thirds larger than its budget,
/// though the query holds no more than that. No safe interface sets this.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[expect(unsafe_code, reason = "without it, a container of the budget's size kills the process")]
fn return_freed_blocks() {
    const LARGE_BLOCK_BYTES: libc::c_int = 128 << 10;
    // SAFETY: the call takes no pointer, and sets one number under the allocator's lock.
    unsafe { libc::mallopt(libc::M_MMAP_THRESHOLD, LARGE_BLOCK_BYTES) };
}

/// Reads `4096`, `64K`, `1.5GB` or `2 GiB`. Every unit is a power of 1024.
fn parse_size(text: &str) -> Result<usize, &'static str> {
    let size = parse_size::Config::new().with_binary().parse_size(text);
    size.ok().and_then(|size| size.try_into().ok()).ok_or("expected a size such as 500M or 4G")
}
