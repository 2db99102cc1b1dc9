//! Facts about the machine and about this process.

use std::path::Path;

/// The machine's memory, or the limit of this process's control group if that is less.
pub(crate) fn usable_memory() -> u64 {
    let total = |mut system: sysinfo::System| {
        system.refresh_memory_specifics(sysinfo::MemoryRefreshKind::nothing().with_ram());
        system.total_memory()
    };
    let machine = sysinfo::System::new()
        .ok()
        .map(total)
        .filter(|&bytes| bytes > 0)
        .unwrap_or(4 << 30);
    let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    control_group_limit(&groups, Path::new("/sys/fs/cgroup")).map_or(machine, |l| l.min(machine))
}

/// The tightest limit on the way from a process's control group up to the root.
fn control_group_limit(groups: &str, root: &Path) -> Option<u64> {
    let limits = groups.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (mount, file) = match controllers {
            "" => (root.to_path_buf(), "memory.max"),
            _ if controllers.split(',').any(|c| c == "memory") => {
                (root.join("memory"), "memory.limit_in_bytes")
            }
            _ => return None,
        };
        let read = |up| {
            std::fs::read_to_string(mount.join(up).join(file))
                .ok()?
                .trim()
                .parse()
                .ok()
        };
        Path::new(group.trim_start_matches('/'))
            .ancestors()
            .filter_map(read)
            .min()
    });
    limits.min()
}

/// The size of the processor's largest cache. Where the system does not tell, a laptop's usual one.
pub(crate) fn cache_bytes() -> u64 {
    static BYTES: std::sync::LazyLock<u64> = std::sync::LazyLock::new(|| {
        let size = |level: u32| {
            let text = std::fs::read_to_string(format!(
                "/sys/devices/system/cpu/cpu0/cache/index{level}/size"
            ))
            .ok()?;
            Some(text.trim().strip_suffix('K')?.parse::<u64>().ok()? << 10)
        };
        (0..8).filter_map(size).max().unwrap_or(16 << 20)
    });
    *BYTES
}

/// The peak resident size of this process, where the system tells it.
pub(crate) fn peak_memory() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(
        line.trim()
            .trim_end_matches("kB")
            .trim()
            .parse::<u64>()
            .ok()?
            << 10,
    )
}

/// Hands freed heap memory back, so that one phase's peak does not add to the next one's.
pub(crate) fn trim_heap() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: takes no pointer and is thread-safe.
    unsafe {
        libc::malloc_trim(0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_control_group_above_the_process_counts() {
        let root = tempfile::tempdir().unwrap();
        for (file, limit) in [
            ("job/step/memory.max", "max"),
            ("job/memory.max", "3000"),
            ("memory/old/memory.limit_in_bytes", "2000\n"),
        ] {
            let path = root.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, limit).unwrap();
        }
        assert_eq!(
            control_group_limit("0::/job/step\n", root.path()),
            Some(3000)
        );
        assert_eq!(
            control_group_limit("5:cpu:/job\n4:memory:/old\n", root.path()),
            Some(2000)
        );
        assert_eq!(control_group_limit("0::/\n", root.path()), None);
    }
}
