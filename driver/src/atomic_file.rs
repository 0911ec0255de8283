//! Writes a file so that a reader sees the old contents or the new, never a part.

use std::fs::{self, File};
use std::hash::BuildHasher;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// Replaces the file at `path`, following a symbolic link. A device or pipe is written in place.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let target = match fs::symlink_metadata(path) {
        Ok(found) if found.is_file() => path.to_owned(),
        Ok(_) if path.is_file() => path.canonicalize()?,
        Ok(_) => return fs::write(path, bytes),
        Err(_) => path.to_owned(),
    };
    let (temporary, mut file) = create_beside(&target)?;
    let written = file.write_all(bytes);
    drop(file);
    written.and_then(|()| fs::rename(&temporary, &target)).inspect_err(|_| {
        let _ = fs::remove_file(&temporary);
    })
}

fn create_beside(path: &Path) -> io::Result<(PathBuf, File)> {
    // Threads that write other files into the same folder start from other numbers.
    let mut attempt = u64::from(rustc_hash::FxBuildHasher.hash_one(path) as u32);
    loop {
        let temporary = path.with_file_name(format!(".hlslc-{}-{attempt}.tmp", std::process::id()));
        match File::create_new(&temporary) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => attempt += 1,
            created => return created.map(|file| (temporary, file)),
        }
    }
}
