//! The limit on memory that containers and batch schedulers set through control groups.

use std::fs;
use std::path::Path;

/// The bytes that the control groups of this process allow it, if any of them has a limit.
pub fn memory_limit() -> Option<u64> {
    let memberships = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    control_group_limit(&memberships, Path::new("/sys/fs/cgroup"))
}

/// The tightest limit over all `memberships`, which is the text of `/proc/self/cgroup`.
fn control_group_limit(memberships: &str, root: &Path) -> Option<u64> {
    memberships
        .lines()
        .filter_map(|membership| limit_in_hierarchy(membership, root))
        .min()
}

/// The tightest limit on the way from a control group up to the root of its hierarchy.
///
/// `membership` reads `hierarchy:controllers:group`. Version 2 of control groups has a single
/// hierarchy and lists no controllers. Version 1 has a hierarchy of its own for memory.
fn limit_in_hierarchy(membership: &str, root: &Path) -> Option<u64> {
    let (_hierarchy, rest) = membership.split_once(':')?;
    let (controllers, group) = rest.split_once(':')?;

    let (mount, limit_files): (_, &[&str]) = if controllers.is_empty() {
        // Above `memory.high`, a process is slowed to a crawl.
        (root.to_path_buf(), &["memory.max", "memory.high"])
    } else if controllers.split(',').any(|name| name == "memory") {
        (root.join("memory"), &["memory.limit_in_bytes"])
    } else {
        return None;
    };

    Path::new(group.trim_start_matches('/'))
        .ancestors()
        .flat_map(|ancestor| limit_files.iter().map(move |file| ancestor.join(file)))
        .filter_map(|file| read_limit(&mount.join(file)))
        .min()
}

/// The number in a limit file. A file that is missing, or that says `max`, sets no limit.
fn read_limit(path: &Path) -> Option<u64> {
    fs::read_to_string(path).ok()?.trim().parse().ok()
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
            ("job/slowed/memory.high", "2500"),
            ("memory/old/memory.limit_in_bytes", "2000\n"),
        ] {
            let path = root.path().join(file);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, limit).unwrap();
        }

        let limit = |memberships| control_group_limit(memberships, root.path());
        assert_eq!(limit("0::/job/step\n"), Some(3000));
        assert_eq!(limit("0::/job/slowed\n"), Some(2500));
        assert_eq!(limit("5:cpu:/job\n4:memory:/old\n"), Some(2000));
        assert_eq!(limit("0::/\n"), None);
    }
}
