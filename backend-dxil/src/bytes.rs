//! Little-endian words in byte buffers.

pub trait PutWords {
    fn put(&mut self, word: u32);
    fn put_all(&mut self, words: &[u32]);
    /// Overwrites the word at a byte offset.
    fn set(&mut self, offset: usize, word: u32);
    fn put_c_string(&mut self, text: &str);
    fn pad_to_word(&mut self);
}

impl PutWords for Vec<u8> {
    fn put(&mut self, word: u32) {
        self.extend_from_slice(&word.to_le_bytes());
    }

    fn put_all(&mut self, words: &[u32]) {
        self.reserve(words.len() * 4);
        words.iter().for_each(|&word| self.put(word));
    }

    fn set(&mut self, offset: usize, word: u32) {
        self[offset..offset + 4].copy_from_slice(&word.to_le_bytes());
    }

    fn put_c_string(&mut self, text: &str) {
        self.extend_from_slice(text.as_bytes());
        self.push(0);
    }

    fn pad_to_word(&mut self) {
        self.resize(self.len().next_multiple_of(4), 0);
    }
}

/// The word at a byte offset, if the data reaches that far.
pub fn word_at(data: &[u8], offset: usize) -> Option<u32> {
    data.get(offset..)?.first_chunk().map(|&bytes| u32::from_le_bytes(bytes))
}
