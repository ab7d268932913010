//! Imports the input as a tar stream, either compressed or with its header checksums corrected. The archive must then
//! export a tar with the same members.
#![no_main]

use midicoth::{Method, Reader, Result, Selection, WriteOptions, Writer};
use midicoth_fuzz::control;
use std::io::Cursor;

fn import(tar: &[u8]) -> Result<Reader<Cursor<Vec<u8>>>> {
    let mut writer = Writer::new(Vec::new(), &WriteOptions::new().method(Method::Store), &control())?;
    writer.add_tar(tar, &Selection::all())?;
    Ok(Reader::new(Cursor::new(writer.finish()?.0), &control()).unwrap())
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut tar = input.to_vec();
    for header in tar
        .as_chunks_mut::<512>()
        .0
        .iter_mut()
        .filter(|block| block[257..].starts_with(b"ustar"))
    {
        header[148..156].fill(b' ');
        let sum: u32 = header.iter().copied().map(u32::from).sum();
        header[148..155].copy_from_slice(format!("{sum:06o}\0").as_bytes());
    }
    let Ok(first) = import(&tar) else { return };
    let mut exported = Vec::new();
    let _ = first.write_tar(&Selection::all(), &mut exported).unwrap();
    let essence = |reader: &Reader<_>| -> Vec<_> {
        reader
            .members()
            .iter()
            .map(|member| (member.path.clone(), member.size(), member.crc32()))
            .collect()
    };
    assert_eq!(essence(&import(&exported).unwrap()), essence(&first));
});
