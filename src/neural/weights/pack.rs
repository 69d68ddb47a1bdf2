//! Checking a model's arrays, and laying them out for the kernels. The build does this for the weights inside.

use super::Flaw;
use super::blob::{Blob, name_of};
use super::shapes::{Kind, Model, Shape, TILE_COLUMNS, TILE_ROWS};

/// A blob has its 8-bit weights in blocks of so many rows, and of [`TILE_COLUMNS`].
const BLOCK_ROWS: usize = 8;
type Block = [u8; BLOCK_ROWS * TILE_COLUMNS];
/// What the kernels for unsigned inputs add to each.
pub const UNSIGNED_OFFSET: u8 = 128;

/// The bytes of a 32-bit value on the machine that will run the model.
pub type ByteOrder = fn(u32) -> [u8; 4];
type Word = [u8; 4];

/// The arrays of one layer. Those that it lacks are empty.
struct Arrays<'a> {
    weights: &'a [u8],
    biases: &'a [Word],
    scales: &'a [Word],
    /// For each row of blocks in a sparse matrix: how many it has, and the first column of each.
    places: &'a [Word],
}

impl<'a> Arrays<'a> {
    fn find(blob: &Blob<'a>, model: Model, shape: &Shape) -> Self {
        let prefix = model.design().prefix;
        let array =
            |suffix: &str| blob.array(&name_of(&[prefix, shape.name, suffix].map(str::as_bytes))).unwrap_or_default();
        let weights = array(match shape.kind {
            Kind::Quantised => "_weights_int8",
            Kind::Float | Kind::Embedding => "_weights_float",
            Kind::Convolution => "_weight_float",
        });
        let [biases, scales, places] = ["_bias", "_scale", "_weights_idx"].map(|suffix| array(suffix).as_chunks().0);
        Self { weights, biases, scales, places }
    }

    /// The values in words, the same in either byte order.
    fn words(&self, kind: Kind) -> impl Iterator<Item = u32> {
        let read = if kind == Kind::Quantised { u32::from_le_bytes } else { u32::from_ne_bytes };
        let weights = self.weights.as_chunks().0.iter().map(move |&word| read(word));
        weights
            .chain([self.biases, self.scales, self.places].into_iter().flatten().map(|&word| u32::from_ne_bytes(word)))
    }
}

/// The set of the models that `blob` has, each of which is whole and is that of libopus 1.6.1.
///
/// Other weights of the same shapes would not do: DRED's format, and constants of the enhancers, come from one training.
pub fn models_in(blob: &Blob) -> Result<u8, Flaw> {
    // FNV-1a, a word at a time.
    const BASIS: u64 = 0xCBF2_9CE4_8422_2325;
    const PRIME: u64 = 0x100_0000_01B3;
    let mut models = 0;
    for model in Model::ALL {
        let design = model.design();
        let checksum = design.shapes.iter().fold(BASIS, |checksum, shape| {
            let arrays = Arrays::find(blob, model, shape);
            arrays.words(shape.kind).fold(checksum, |checksum, word| (checksum ^ u64::from(word)).wrapping_mul(PRIME))
        });
        match checksum {
            BASIS => {}
            _ if checksum == design.checksum => models |= model.bit(),
            _ => return Err(Flaw::Model(model)),
        }
    }
    if models == 0 { Err(Flaw::Empty) } else { Ok(models) }
}

/// Fills `image`, which is [`Model::packed_bytes`] of zeros.
pub fn pack(blob: &Blob, model: Model, order: ByteOrder, mut image: &mut [u8]) -> Result<(), Flaw> {
    for shape in model.design().shapes {
        let arrays = Arrays::find(blob, model, shape);
        let [biases, scales, unsigned_biases, weights] =
            shape.packed_sizes().map(|size| image.split_off_mut(..size).unwrap_or_default());
        copy_words(arrays.biases, order, biases);
        copy_words(arrays.scales, order, scales);
        if shape.kind == Kind::Quantised {
            tile_blocks(&arrays, shape, weights).ok_or(Flaw::Model(model))?;
            offset_biases(&arrays, shape, weights, order, unsigned_biases);
        } else {
            place_floats(&arrays, shape, order, weights).ok_or(Flaw::Model(model))?;
        }
    }
    Ok(())
}

fn copy_words(words: &[Word], order: ByteOrder, out: &mut [u8]) {
    out.as_chunks_mut().0.iter_mut().zip(words).for_each(|(to, &from)| *to = order(u32::from_ne_bytes(from)));
}

/// Where a weight lies among tiles of so many columns, which follow each other along their rows.
fn place_in_tiles(shape: &Shape, tile_columns: usize, row: usize, column: usize) -> usize {
    let tile = row / TILE_ROWS * (shape.columns() / tile_columns) + column / tile_columns;
    (tile * TILE_ROWS + row % TILE_ROWS) * tile_columns + column % tile_columns
}

/// A sparse matrix is filled up with zeros, as tiles are twice as high as its blocks and would leave few out.
fn tile_blocks(arrays: &Arrays, shape: &Shape, tiles: &mut [u8]) -> Option<()> {
    let mut blocks = arrays.weights.as_chunks::<{ size_of::<Block>() }>().0.iter();
    let mut places = arrays.places.iter().map(|&word| u32::from_ne_bytes(word) as usize);
    let is_sparse = !arrays.places.is_empty();
    for row in (0..shape.outputs).step_by(BLOCK_ROWS) {
        let count = if is_sparse { places.next()? } else { shape.inputs / TILE_COLUMNS };
        for index in 0..count {
            let column = if is_sparse { places.next()? } else { index * TILE_COLUMNS };
            let column = Some(column).filter(|&column| column < shape.inputs)?;
            let at = place_in_tiles(shape, TILE_COLUMNS, row, column);
            // The kernels must be able to negate a weight.
            *tiles.get_mut(at..)?.first_chunk_mut()? = blocks.next()?.map(|weight| (weight as i8).max(-i8::MAX) as u8);
        }
    }
    Some(())
}

/// The biases that take back what [`UNSIGNED_OFFSET`] adds to each row.
fn offset_biases(arrays: &Arrays, shape: &Shape, tiles: &[u8], order: ByteOrder, out: &mut [u8]) {
    let float = |words: &[Word], row: usize| words.get(row).map_or(0.0, |&word| f32::from_ne_bytes(word));
    for (row, out) in out.as_chunks_mut().0.iter_mut().enumerate() {
        let weights = (0..shape.inputs).map(|column| tiles[place_in_tiles(shape, TILE_COLUMNS, row, column)] as i8);
        let added = i32::from(UNSIGNED_OFFSET) * weights.map(i32::from).sum::<i32>();
        *out = order((float(arrays.biases, row) - added as f32 * float(arrays.scales, row)).to_bits());
    }
}

fn place_floats(arrays: &Arrays, shape: &Shape, order: ByteOrder, out: &mut [u8]) -> Option<()> {
    let out = out.as_chunks_mut().0;
    for (index, &word) in arrays.weights.as_chunks().0.get(..shape.inputs * shape.outputs)?.iter().enumerate() {
        let row = index % shape.outputs;
        let column = index / shape.outputs;
        let at = match shape.kind {
            _ if shape.is_tiled() => place_in_tiles(shape, 1, row, column),
            Kind::Float => row * shape.inputs + column,
            _ => index,
        };
        out[at] = order(u32::from_ne_bytes(word));
    }
    Some(())
}
