//! Fails each write of a pack in turn.

use std::cell::Cell;
use std::io;

use crate::*;

thread_local! {
    /// The writes on this thread that succeed before one fails.
    static WRITES_LEFT: Cell<Option<u64>> = const { Cell::new(None) };
}

pub(crate) fn count_write() -> io::Result<()> {
    let left = WRITES_LEFT.get();
    WRITES_LEFT.set(left.and_then(|left| left.checked_sub(1)));
    if left == Some(0) { Err(io::ErrorKind::StorageFull.into()) } else { Ok(()) }
}

#[test]
fn each_failed_write_is_an_error_and_leaves_the_old_file() {
    let folder = tempfile::tempdir().unwrap();
    let (path, runtime) = (folder.path().join("g.cosine"), Runtime::default().with_threads(1).with_memory(32 << 20));
    let rows: String = (0..30_000).map(|row| format!("n{} {} {}\n", row % 3000, row % 7001, row % 5 - 2)).collect();
    let options = PackOptions { overwrite: true, ..PackOptions::default() };
    let attempt = || pack([Input::reader("rows", io::Cursor::new(rows.clone()))], &path, &options, &runtime);
    attempt().unwrap();
    let whole = std::fs::read(&path).unwrap();
    std::fs::write(&path, "old").unwrap();
    for writes in 0.. {
        WRITES_LEFT.set(Some(writes));
        let outcome = attempt();
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
        if WRITES_LEFT.take().is_some() {
            outcome.unwrap();
            assert!(writes > 15 && std::fs::read(&path).unwrap() == whole);
            return;
        }
        assert!(outcome.unwrap_err().to_string().contains("free some space"), "write {writes}");
        assert_eq!(std::fs::read(&path).unwrap(), b"old");
    }
}
