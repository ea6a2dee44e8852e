#![no_main]

pyramid_codec_fuzz::target!(c_abi);
