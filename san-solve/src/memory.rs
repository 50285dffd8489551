//! How much memory an analysis may use.

use std::sync::LazyLock;

use sysinfo::{MemoryRefreshKind, RefreshKind, System};

/// Any machine has this much to spare, so a small analysis need not ask.
const SURELY_THERE: u64 = 32 << 20;

/// A limit on memory: the user's, or the machine's, shared among analyses that run at once.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Memory {
    pub chosen: Option<u64>,
    pub shared_by: u64,
}

impl Memory {
    pub fn bytes(self) -> u64 {
        static MACHINE: LazyLock<u64> = LazyLock::new(of_machine);
        self.chosen.unwrap_or_else(|| *MACHINE) / self.shared_by
    }

    pub fn allows(self, bytes: u64) -> bool {
        self.chosen.is_none() && bytes <= SURELY_THERE || bytes <= self.bytes()
    }
}

/// Three quarters of what is free, within the limits of the container and of the process.
fn of_machine() -> u64 {
    let system =
        System::new_with_specifics(RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram())).ok();
    let free = system.as_ref().map(System::available_memory).filter(|&free| free > 0).unwrap_or(4 << 30);
    let container = system.and_then(|system| system.cgroup_limits()).map_or(u64::MAX, |limits| limits.total_memory);
    // Growing vectors reserve up to twice what they use, and a limit on the process counts what is reserved.
    let process = process_limit().map_or(u64::MAX, |limit| limit / 2);
    free.min(container).min(process) / 4 * 3
}

/// What `ulimit -d` and `ulimit -v` allow, on Linux.
fn process_limit() -> Option<u64> {
    let limits = std::fs::read_to_string("/proc/self/limits").ok()?;
    let soft_limit = |line: &str| {
        let rest = line.strip_prefix("Max data size").or_else(|| line.strip_prefix("Max address space"))?;
        rest.split_whitespace().next()?.parse().ok()
    };
    limits.lines().filter_map(soft_limit).min()
}
