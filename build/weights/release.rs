//! The weights in a release of libopus, which has them as arrays in C.

use std::error::Error;
use std::fs;
use std::path::Path;

use super::blob::{HEADER_BYTES, MAGIC, name_of};

const SOURCES: [&str; 8] =
    ["pitchdnn", "plc", "fargan", "dred_rdovae_enc", "dred_rdovae_dec", "lace", "nolace", "bbwenet"];

/// A blob of all the arrays in the release that is unpacked at `root`.
pub fn blob_of(root: &Path) -> Result<Vec<u8>, Box<dyn Error>> {
    let mut blob = Vec::new();
    for name in SOURCES {
        let path = root.join(format!("dnn/{name}_data.c"));
        println!("cargo::rerun-if-changed={}", path.display());
        let text = fs::read_to_string(&path).map_err(|error| format!("dnn/{name}_data.c: {error}"))?;
        for definition in text.split("static const ").skip(1) {
            add_record(definition, &mut blob).ok_or(format!("dnn/{name}_data.c has an array that is not numbers"))?;
        }
    }
    Ok(blob)
}

/// `definition` starts like `float name[2] = {0.5, 1.0}`.
fn add_record(definition: &str, blob: &mut Vec<u8>) -> Option<()> {
    let (element, rest) = definition.split_once(' ')?;
    let (name, rest) = rest.split_once('[')?;
    let values = rest.split_once('{')?.1.split_once('}')?.0;
    let mut array = Vec::new();
    for value in values.split(',').map(str::trim).filter(|value| !value.is_empty()) {
        match element {
            // C reads the number as a double, and rounds again.
            "float" => array.extend((value.parse::<f64>().ok()? as f32).to_ne_bytes()),
            "int" => array.extend(value.parse::<i32>().ok()?.to_ne_bytes()),
            _ => array.extend(value.parse::<i8>().ok()?.to_ne_bytes()),
        }
    }
    let start = blob.len();
    let size = u32::try_from(array.len()).ok()?;
    blob.extend(MAGIC);
    blob.extend([0, 0, size, size].map(u32::to_ne_bytes).as_flattened());
    blob.extend(name_of(&[name.as_bytes()]));
    debug_assert_eq!(blob.len() - start, HEADER_BYTES);
    blob.extend(array);
    Some(())
}
