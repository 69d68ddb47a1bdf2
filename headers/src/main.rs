//! Rewrites the headers of the checkout that is the current directory.

use std::fs;

fn main() -> headers::Result<()> {
    for (path, text) in headers::generate(".".as_ref())? {
        // An unchanged file keeps its date, so that nothing is rebuilt for it.
        if !fs::read_to_string(&path).is_ok_and(|old| old == text) {
            println!("{}", path.display());
            fs::write(path, text)?;
        }
    }
    Ok(())
}
