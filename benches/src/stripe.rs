/// The buffers that every rival works on, in the forms that their calls take.
pub struct Stripe<'a> {
    pub shards: Vec<&'a mut [u8]>,
    /// The same shards, listed beforehand so that ISA-L pays nothing for it.
    pub pointers: Vec<*mut u8>,
    pub len: usize,
}

impl<'a> Stripe<'a> {
    pub fn new(mut shards: Vec<&'a mut [u8]>) -> Self {
        let pointers = shards.iter_mut().map(|shard| shard.as_mut_ptr()).collect();
        Self { len: shards[0].len(), shards, pointers }
    }

    /// Panics unless the rivals write the same bytes to the shards from `first` on.
    pub fn assert_agree<const N: usize>(
        &mut self,
        first: usize,
        rivals: [&mut dyn FnMut(&mut Self); N],
    ) {
        let mut expected: Option<Vec<Vec<u8>>> = None;
        for rival in rivals {
            self.shards[first..].iter_mut().for_each(|shard| shard.fill(0xa5));
            rival(self);
            let written = &self.shards[first..];
            let expected =
                expected.get_or_insert_with(|| written.iter().map(|s| s.to_vec()).collect());
            assert!(written == expected, "the rivals disagree at {} bytes", self.len);
            assert!(written.iter().all(|shard| shard.iter().any(|&byte| byte != 0xa5)));
        }
    }
}
