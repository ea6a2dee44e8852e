//! The ways to fill a batch.

use std::io::{self, ErrorKind, Read, Write};

use pyramid_codec_core::{Error, reference};
use pyramid_codec_gpu::{Options, Stream, StreamOptions};

use crate::stream::{receive, submit};
use crate::{Shards, code, encoder, on_each_api, stripes};

/// A stream with room for 4 stripes of 3 shards, each two sub-blocks of 50 bytes; and such stripes.
fn with_stream(test: impl Fn(&mut Stream, &Shards, &Shards)) {
    on_each_api(Options::new(), |gpu| {
        let (code, options) = (code("msr:6,3,4"), StreamOptions::new(50).stripes(4).batches(1));
        let mut stream = encoder(gpu, &code).stream(options).unwrap();
        // What a test fails to overwrite must not be zeros.
        submit(&mut stream, &[vec![0xee; 1200]]);
        receive(&mut stream);
        let (data, parity) = stripes(&code, 4, 50);
        test(&mut stream, &data, &parity);
    });
}

/// One shard of every stripe, as its own file would have it.
fn file_of(data: &Shards, shard: usize) -> Vec<u8> {
    data.iter().skip(shard).step_by(3).flatten().copied().collect()
}

#[test]
fn inputs_fill_side_by_side_or_mixed_with_whole_stripes() {
    with_stream(|stream, data, parity| {
        let mut batch = stream.batch().unwrap().unwrap();
        std::thread::scope(|scope| {
            for (shard, mut input) in batch.inputs().enumerate() {
                assert_eq!((input.stripe_len(), input.room()), (100, 400));
                scope.spawn(move || {
                    assert_eq!(input.read_from(&file_of(data, shard)[..]).unwrap(), 400);
                    assert_eq!(input.write(&[1]).unwrap(), 0);
                });
            }
        });
        assert_eq!(batch.write_all(&[1]).unwrap_err().kind(), ErrorKind::WriteZero);
        assert_eq!(batch.submit(), Ok(4));
        assert!(receive(stream) == *parity);

        let mut batch = stream.batch().unwrap().unwrap();
        batch.inputs().nth(1).unwrap().write_all(&file_of(data, 1)[..330]).unwrap();
        let rest = [0, 2, 3, 5, 6, 8, 9].map(|shard| &data[shard][..]).concat();
        batch.write_all(&[&rest, &data[10][30..], &data[11]].concat()).unwrap();
        assert_eq!(batch.submit(), Ok(4));
        assert!(receive(stream) == *parity);
    });
}

#[test]
fn a_partly_filled_stripe_is_refused_unless_it_is_padded() {
    with_stream(|stream, data, parity| {
        let (source, short) =
            (&data.concat()[..430], Error::LengthMismatch { expected: 200, found: 130 });
        let mut batch = stream.batch().unwrap().unwrap();
        batch.write_all(source).unwrap();
        assert_eq!(batch.stripes(), Err(short));
        let refused = batch.submit().unwrap_err();
        assert_eq!((refused.cause, refused.batches), (short, 1));
        assert!(stream.receive().unwrap().is_none());

        let mut batch = stream.batch().unwrap().unwrap();
        batch.write_all(source).unwrap();
        batch.pad();
        batch.pad();
        assert_eq!(batch.submit(), Ok(2));
        let padded = [data[3].clone(), [&data[4][..30], &[0; 70]].concat(), vec![0; 100]];
        let mut expected = parity[..6].to_vec();
        let code = code("msr:6,3,4");
        reference::apply(code.as_code().parity(), 2, &padded, &mut expected[3..]).unwrap();
        assert!(receive(stream) == expected);
    });
}

/// Gives 7 bytes at a time, is interrupted in between, and once has none ready.
struct Socket<'a> {
    bytes: &'a [u8],
    calls: usize,
}

impl Read for Socket<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.calls += 1;
        match self.calls {
            21 => Err(ErrorKind::WouldBlock.into()),
            calls if calls % 2 == 0 => Err(ErrorKind::Interrupted.into()),
            _ => (&mut self.bytes).take(7).read(buffer),
        }
    }
}

#[test]
fn reading_loses_no_byte_to_an_error_and_takes_none_too_many() {
    with_stream(|stream, data, parity| {
        let bytes = [&data.concat()[..], b"next"].concat();
        let (mut socket, mut batch) =
            (Socket { bytes: &bytes, calls: 0 }, stream.batch().unwrap().unwrap());
        assert_eq!(batch.read_from(&mut socket).unwrap_err().kind(), ErrorKind::WouldBlock);
        assert_eq!(batch.room(), 1130);
        assert_eq!(batch.read_from(&mut socket).unwrap(), 1130);
        assert_eq!(socket.bytes, b"next");
        batch.submit().unwrap();
        assert!(receive(stream) == *parity);
    });
}

#[test]
#[cfg(target_os = "linux")]
fn a_system_call_writes_straight_into_a_batch() {
    use std::os::unix::fs::FileExt;
    // This lets the kernel write through a pointer, in a crate that has no unsafe code.
    let own_memory = std::fs::File::options().write(true).open("/proc/self/mem");
    with_stream(|stream, data, parity| {
        let Some(own_memory) = own_memory.as_ref().ok().filter(|_| is_ordinary(stream)) else {
            return drop(writeln!(
                io::stderr(),
                "SKIPPED: the test cannot write through a pointer"
            ));
        };
        let (all, mut batch) = (data.concat(), stream.batch().unwrap().unwrap());
        let overstated = batch.write_in_place(|room| Ok(room.len() + 1));
        assert_eq!(overstated.unwrap_err().kind(), ErrorKind::InvalidInput);
        let mut rest = &all[..];
        let mut system_call = |room: std::ptr::NonNull<[u8]>| {
            let now = rest.split_off(..room.len().min(33)).unwrap();
            own_memory.write_at(now, room.addr().get() as u64)
        };
        batch.inputs().next().unwrap().write_in_place(&mut system_call).unwrap();
        while batch.write_in_place(&mut system_call).unwrap() > 0 {}
        assert_eq!(batch.submit(), Ok(4));
        assert!(receive(stream) == *parity);
    });

    /// A real driver's mappings may be closed to `/proc`.
    fn is_ordinary(stream: &mut Stream) -> bool {
        let own_memory = std::fs::File::open("/proc/self/mem").unwrap();
        let peek =
            |room: std::ptr::NonNull<[u8]>| own_memory.read_at(&mut [0], room.addr().get() as u64);
        stream.batch().unwrap().unwrap().write_in_place(peek).is_ok()
    }
}
