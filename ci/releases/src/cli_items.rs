//! Every item of `pyramid_codec_cli`.

use pyramid_codec_cli as cli;

pub fn run(
    args: impl IntoIterator<Item = impl Into<std::ffi::OsString> + Clone>,
    out: &mut (dyn std::io::Write + Send),
    err: &mut dyn std::io::Write,
) -> u8 {
    cli::run(args, out, err)
}
