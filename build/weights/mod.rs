//! Packs the weights that `FERROPUS_WEIGHTS` names, for the feature `neural` to put inside the library.

#[path = "../../src/neural/weights/blob.rs"]
mod blob;
#[path = "../../src/neural/weights/flaw.rs"]
mod flaw;
#[path = "../../src/neural/weights/pack.rs"]
mod pack;
mod release;
#[path = "../../src/neural/weights/shapes.rs"]
mod shapes;

use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs};

use blob::Blob;
use flaw::Flaw;
use shapes::{LINE_BYTES, Model};

pub fn embed() {
    println!("cargo::rerun-if-env-changed=FERROPUS_WEIGHTS");
    let mut image = vec![0; LINE_BYTES];
    if let Some(path) = env::var_os("FERROPUS_WEIGHTS").filter(|path| !path.is_empty()).map(PathBuf::from)
        && let Err(error) = add_models(&path, &mut image)
    {
        println!("cargo::error=cannot take the weights from {}: {error}", path.display());
        println!("cargo::error=name an unpacked release of libopus 1.6.1, or a blob of its weights");
    }
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets it"));
    fs::write(out.join("weights.bin"), image).expect("the build's own folder can be written");
}

fn add_models(path: &Path, image: &mut Vec<u8>) -> Result<(), Box<dyn Error>> {
    let bytes = if path.is_dir() {
        release::blob_of(path)?
    } else {
        println!("cargo::rerun-if-changed={}", path.display());
        fs::read(path)?
    };
    let is_big_endian = env::var("CARGO_CFG_TARGET_ENDIAN")? == "big";
    let order = if is_big_endian { u32::to_be_bytes } else { u32::to_le_bytes };
    let blob = Blob::parse(&bytes)?;
    let models = pack::models_in(&blob)?;
    image[0] = models;
    for model in Model::ALL {
        if models & model.bit() == 0 {
            println!("cargo::warning={} lacks the model {model:?}, and so will the library", path.display());
            continue;
        }
        let start = image.len();
        image.resize(start + model.packed_bytes(), 0);
        pack::pack(&blob, model, order, &mut image[start..])?;
    }
    Ok(())
}

impl Error for Flaw {}
