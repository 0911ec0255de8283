//! The debug file: a container inside Microsoft's multi-stream format, where graphics debuggers look for it.

use crate::bytes::PutWords;

const MAGIC: &[u8; 32] = b"Microsoft C/C++ MSF 7.00\r\n\x1aDS\0\0\0";
const BLOCK_SIZE: usize = 4096;
const FREE_MAP_BLOCK: u32 = 1;
/// After the header and the two maps of free blocks.
const FIRST_DATA_BLOCK: usize = 3;
const INFO_VERSION: u32 = 20000404;

/// Appends whole blocks, and returns their numbers.
fn put_blocks(data: &[u8], file: &mut Vec<u8>) -> Vec<u32> {
    let first = file.len() / BLOCK_SIZE;
    file.extend_from_slice(data);
    file.resize(file.len().next_multiple_of(BLOCK_SIZE), 0);
    (first as u32..(file.len() / BLOCK_SIZE) as u32).collect()
}

/// The shader's hash is the file's identity.
pub fn pdb(container: &[u8], hash: [u8; 16]) -> Vec<u8> {
    let (signature, age, no_named_streams) = (0, 1, [0, 0, 1, 0, 0, 0, 0]);
    let mut info = Vec::new();
    info.put_all(&[INFO_VERSION, signature, age]);
    info.extend(hash);
    info.put_all(&no_named_streams);
    let streams: [&[u8]; 6] = [&[], &info, &[], &[], &[], container];

    let mut file = vec![0; FIRST_DATA_BLOCK * BLOCK_SIZE];
    let (mut directory, mut directory_blocks, mut header) = (Vec::new(), Vec::new(), MAGIC.to_vec());
    directory.put(streams.len() as u32);
    directory.put_all(&streams.map(|stream| stream.len() as u32));
    streams.iter().for_each(|stream| directory.put_all(&put_blocks(stream, &mut file)));
    directory_blocks.put_all(&put_blocks(&directory, &mut file));
    let root = put_blocks(&directory_blocks, &mut file)[0];
    header.put_all(&[
        BLOCK_SIZE as u32,
        FREE_MAP_BLOCK,
        (file.len() / BLOCK_SIZE) as u32,
        directory.len() as u32,
        0,
        root,
    ]);
    file[..header.len()].copy_from_slice(&header);
    file
}
