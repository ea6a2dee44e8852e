#![no_main]

pyramid_codec_fuzz::target!(compiled);
