//! The layout of a picture's bytes, and their conversion to and from pixels.

/// All of a pixel's samples as one number, the first channel highest, as PNG orders its bits.
pub type Pixel = u64;

/// The most bytes of rows in one picture.
pub const MAX_PICTURE_BYTES: usize = 32 << 20;
/// The most pixels in one row.
pub const MAX_PICTURE_WIDTH: u32 = 1 << 16;

/// Says how to read a picture's bytes: they are PNG rows, unfiltered and without their filter bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PictureShape {
    pub width: u32,
    pub height: u32,
    /// Gray, gray and alpha, RGB or RGBA: 1 to 4.
    pub channels: u8,
    /// The bits in a sample: 8 or 16, or with one channel also 1, 2 or 4.
    pub bit_depth: u8,
    /// Whether the one channel numbers the colours of a palette.
    pub is_indexed: bool,
}

impl PictureShape {
    /// The length of all the rows. `None` if `spec/pictures.md` allows no such picture.
    pub fn byte_len(self) -> Option<usize> {
        let has_valid_samples = match (self.channels, self.bit_depth) {
            (1, 1 | 2 | 4 | 8) => true,
            (1..=4, 8 | 16) => !self.is_indexed,
            _ => false,
        };
        if !has_valid_samples || !(1..=MAX_PICTURE_WIDTH).contains(&self.width) || self.height == 0 {
            return None;
        }
        self.row_bytes()
            .checked_mul(self.height as usize)
            .filter(|&len| len <= MAX_PICTURE_BYTES)
    }

    pub(in crate::codec) fn pixel_bits(self) -> usize {
        usize::from(self.channels) * usize::from(self.bit_depth)
    }

    pub(in crate::codec) fn row_bytes(self) -> usize {
        (self.width as usize * self.pixel_bits()).div_ceil(8)
    }

    /// The spare bits of a row's last byte count as pixels, so that they come back too.
    pub(in crate::codec) fn row_pixels(self) -> usize {
        self.row_bytes() * 8 / self.pixel_bits()
    }

    pub(in crate::codec) fn unpack_row(self, bytes: &[u8], pixels: &mut [Pixel]) {
        match self.pixel_bits() {
            8 => unpack_bytes::<1>(bytes, pixels),
            16 => unpack_bytes::<2>(bytes, pixels),
            24 => unpack_bytes::<3>(bytes, pixels),
            32 => unpack_bytes::<4>(bytes, pixels),
            48 => unpack_bytes::<6>(bytes, pixels),
            64 => unpack_bytes::<8>(bytes, pixels),
            bits => {
                for (&byte, pixels) in bytes.iter().zip(pixels.chunks_mut(8 / bits)) {
                    for (index, pixel) in pixels.iter_mut().enumerate() {
                        *pixel = Pixel::from(byte << (index * bits) >> (8 - bits));
                    }
                }
            }
        }
    }

    pub(in crate::codec) fn pack_row(self, pixels: &[Pixel], bytes: &mut [u8]) {
        match self.pixel_bits() {
            8 => pack_bytes::<1>(pixels, bytes),
            16 => pack_bytes::<2>(pixels, bytes),
            24 => pack_bytes::<3>(pixels, bytes),
            32 => pack_bytes::<4>(pixels, bytes),
            48 => pack_bytes::<6>(pixels, bytes),
            64 => pack_bytes::<8>(pixels, bytes),
            bits => {
                for (byte, pixels) in bytes.iter_mut().zip(pixels.chunks(8 / bits)) {
                    *byte = pixels
                        .iter()
                        .fold(0, |byte, &pixel| byte << bits | pixel as u8 & ((1 << bits) - 1));
                }
            }
        }
    }
}

fn unpack_bytes<const LEN: usize>(bytes: &[u8], pixels: &mut [Pixel]) {
    for (bytes, pixel) in bytes.as_chunks::<LEN>().0.iter().zip(pixels) {
        let mut padded = [0; size_of::<Pixel>()];
        padded[size_of::<Pixel>() - LEN..].copy_from_slice(bytes);
        *pixel = Pixel::from_be_bytes(padded);
    }
}

fn pack_bytes<const LEN: usize>(pixels: &[Pixel], bytes: &mut [u8]) {
    for (bytes, pixel) in bytes.as_chunks_mut::<LEN>().0.iter_mut().zip(pixels) {
        bytes.copy_from_slice(&pixel.to_be_bytes()[size_of::<Pixel>() - LEN..]);
    }
}
