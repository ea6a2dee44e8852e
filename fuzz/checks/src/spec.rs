//! The spec parser: no panic, and what it prints parses to the same code.

use arbitrary::{Result, Unstructured};
use pyramid_codec::{Code, CodeBuf, Error, SpecBuf};
use pyramid_codec_core::internal::Notation;

const TOKENS: [&str; 17] = [
    ",",
    "+",
    "-",
    "x",
    " ",
    "X",
    ",matrix=",
    "zfec",
    "isal-vandermonde",
    "jerasure",
    "subspace",
    ",form=dense",
    ",form=uniform",
    ",alpha=",
    "256",
    "4294967296",
    "18446744073709551615",
];

/// Checks one case.
pub fn check(bytes: &[u8]) -> Result<()> {
    let u = &mut Unstructured::new(bytes);
    let mut text = String::new();
    match u.int_in_range(0..=2)? {
        0 => text += &String::from_utf8_lossy(u.bytes(u.len())?),
        1 => text += &format!("{}:", u.choose(Notation::ALL)?.name()),
        _ => text += &crate::draw::spec(u, 250)?.to_string(),
    }
    while !u.is_empty() {
        text += &match u.arbitrary()? {
            true => u.choose(&TOKENS)?.to_string(),
            false => u.arbitrary::<u8>()?.to_string(),
        };
    }
    let spec = match text.parse::<SpecBuf>() {
        Ok(spec) => spec,
        Err(error) => {
            assert!(matches!(error, Error::Spec(_)) && !error.to_string().is_empty());
            return Ok(());
        }
    };
    assert_eq!(spec.to_string().parse().as_ref(), Ok(&spec));
    assert_eq!(
        format!(" {} ", text.to_uppercase().replace(',', " , ")).parse().as_ref(),
        Ok(&spec)
    );

    // A search may take seconds, and a large matrix more. The planning target covers searches.
    let (len, layout) = (spec.as_spec().build_len().unwrap(), spec.as_spec().layout());
    let may_search = text.trim_start().to_lowercase().starts_with(['m', 'l'])
        && layout.is_ok_and(|layout| {
            layout.n() > 12 && len > 4 * layout.k() * (layout.n() - layout.k())
        });
    if len <= 1 << 14 && !may_search {
        let owned = CodeBuf::new(spec.as_spec()).unwrap();
        let image = &mut vec![0; owned.as_code().image_len()];
        assert_eq!(
            Code::from_image(owned.as_code().write_image(image).unwrap()),
            Ok(owned.as_code())
        );
    }
    Ok(())
}
