//! Descriptions that must never change, since archives hold them.

use super::super::format::{PRESETS, Parameters};
use super::streams::{OddStream, Random};
use super::{TestPiece, random_parameters};

/// Fifty lines of a song, from zlib 1.2.13 at levels 1 and 6.
const ZLIB_1: &str = "\
    85964d6a86401044f79e620e1024eaf8779c7c60c842222442ae9fdad6bcc6def6f0baaabb0b71dfcbebbaeff3f82dd767791dc74fb9becb\
    fd7594bf8ff37c2bb57deebb7d6b6b8e0cedb390b5ad39f2de3e0b59da9a2391cafc8c44b3a0e62ad88e8c4dcf2a038c8b199f9911cec560\
    42b736453a58a43335986743cd99052beabb2d89c006ef62920c60ad4230a25b1b236b58a5331536a4833eceac389f18f87526425073648a\
    b6869a330b7aca5a92821d2beabb3549c18471c5242958e1430cd6eff30cc13c6b128339f286195d879f17794b6250f12e06da8d0eee2706\
    333a53d1530cfa38b347deb07f6766bcf7dd92e4002717829acb2c388598240623dec52431e047490cb4dddb1cac8d1f3c67469c4f3a3899\
    33fcc88a411f67169c5c0c6ace4c98570cceeccc809e7d376731c02dc464398818dcd9bd55f4940efa383361af62b01767864807d9700636\
    2493c480ff0e6260d765365817839339c3afb99824066ba0f30f";
const ZLIB_6: &str = "\
    95954b6a85401045e7aea2171024daf6c7e5e4812103899008d97e6afabc170f6fda72a8dfa9725dd3e338cf7dfb4dc7677a6cdb4f3abed3\
    f9b5a5bf8f7d7f4bcbf5f338acfd1e990cd2ee917783d4d7a394d76b91b76744ba134886c424f160e67b6696cc83910a9f99ece248232f1d\
    30f57430a09ab67550a09be9747040da1a083830bbd44802492318b0a0c9f882010d1c021664d735b0a0ba386081eec93834b0209bf134b0\
    a099b56e60c164ea69a04171b981067a5e82010d16a35b030d748b83010f16570f78a0872c18f0a098f954f040461e0868508d6e153498cd\
    9656d0408f5230a041316dd38377c9cd285a41033db2c18006d5a8a36f973575bd060d2613a79006667d0a79e018f06031332de04136f329\
    e0c1e4e28007ae1cba0666b30b68a03fb4604003bde6c180067a31c7e11f";

fn bytes(hex: &str) -> Vec<u8> {
    (0..hex.len())
        .step_by(2)
        .map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap())
        .collect()
}

#[test]
fn zlib_is_predicted_whole() {
    for stream in [ZLIB_1, ZLIB_6] {
        assert!(TestPiece::whole(&bytes(stream)).describe().len() <= 2);
    }
}

#[test]
fn the_examples_in_the_spec_hold() {
    for (stream, description) in [("4b4c4a4e84a21400", "e8"), ("4b4c4a86a11400", "e4de")] {
        let piece = TestPiece::whole(&bytes(stream));
        assert_eq!(piece.plain(), b"abcabcabcabd");
        assert_eq!(piece.describe_with(Parameters::preset(0)), Some(bytes(description)));
    }
}

/// Besides the format, this digest covers the test streams, and the encoder's choice of spans and of a header's style.
#[test]
fn descriptions_keep_their_bytes() {
    let mut digest = 0u64;
    let mut add = |description: Option<Vec<u8>>| {
        for byte in description.unwrap_or_default() {
            digest = (digest ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        }
    };
    for seed in 0..2 * PRESETS.len() {
        let (preset, mut random) = (Parameters::preset(seed / 2), Random::new(seed as u64));
        add(TestPiece::whole(&bytes(ZLIB_1)).describe_with(preset));
        for piece in TestPiece::all(&OddStream::new(seed as u64).compressed, &mut random) {
            add(piece.describe_with(preset));
            add(piece.describe_with(random_parameters(&mut random)));
        }
    }
    assert_eq!(digest, 6_091_325_353_724_795_793);
}
