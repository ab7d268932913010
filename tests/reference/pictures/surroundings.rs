//! pictures.md: the hashes at the start of "A pixel of a drawing", which "A new colour" uses too.

use super::canvas::{Canvas, Neighbours};
use super::questions::hash;

/// Hashes of the neighbours' colours.
#[derive(Clone, Copy)]
pub struct Surroundings {
    pub w: i64,
    pub n: i64,
    pub two: i64,
    pub four: i64,
    pub six: i64,
    pub eleven: i64,
    pub above: i64,
    pub left: i64,
}

impl Surroundings {
    pub fn on(canvas: &Canvas) -> Surroundings {
        let Neighbours {
            w,
            ww,
            www,
            nww,
            nw,
            n,
            ne,
            nee,
            nnw,
            nn,
            nne,
        } = canvas.colours();
        let two = hash(&[w, n]);
        let four = hash(&[two, nw, ne]);
        let six = hash(&[four, ww, nn]);
        Surroundings {
            w,
            n,
            two,
            four,
            six,
            eleven: hash(&[hash(&[nne, nnw, nee, nww, www]), six]),
            above: hash(&[nw, n, ne]),
            left: hash(&[www, ww, w]),
        }
    }
}
