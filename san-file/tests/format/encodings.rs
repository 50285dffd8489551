use san_core::Settings;
use san_file::{ModelFile, tooling};

use crate::{assert_says, initial_reward};

const TEXT: &str = "// Coût\n(name: \"Café € “x”\",\n submodels: { \"réseau\": San(places: { \"prêt\": 3 }) },\n \
                    measures: { \"m\": Steady(\"2 *\n prêt\") })\n";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn every_usual_way_of_saving_gives_the_same_model() {
    let marked = format!("\u{feff}{TEXT}");
    let saved = [
        TEXT.into(),
        marked.clone().into_bytes(),
        TEXT.replace('\n', "\r\n").into_bytes(),
        TEXT.replace('\n', "\r").into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(TEXT, u16::to_le_bytes),
        utf16(TEXT, u16::to_be_bytes),
        encoding_rs::WINDOWS_1252.encode(TEXT).0.into_owned(),
    ];
    let folder = tempfile::tempdir().unwrap();
    for (bytes, name) in saved.iter().zip(["my model.RON", "no ending", "m.txt"].iter().cycle()) {
        std::fs::write(folder.path().join(name), bytes).unwrap();
        let file = ModelFile::open(folder.path().join(name)).unwrap();
        assert_eq!(file.name(), "Café € “x”");
        assert!(tooling::essences(&file).eq(tooling::essences(&ModelFile::parse("m.ron", TEXT).unwrap())));
        assert_eq!(initial_reward(&file.model(&Settings::new()).unwrap(), "m").unwrap(), 6.0);
    }
}

#[test]
fn bytes_with_no_right_reading_are_refused() {
    let cases: [(&[u8], &str); 4] = [
        (b"// \xc3\xa9\n// \xe9\n()", "m.ron:2:4: what follows is not valid UTF-8"),
        (b"\xff\xfe(\0\x00\xd8)\0", "not valid UTF-16LE"),
        (b"\xff\xfe\0\0(\0\0\0", "UTF-32"),
        (b"PK\x03\x04\x14\0\0\0", "not a text file"),
    ];
    for (bytes, words) in cases {
        assert_says(&ModelFile::parse("m.ron", bytes).unwrap_err().to_string(), words);
    }
}
