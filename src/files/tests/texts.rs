use super::{Scratch, assert_refused, inspect};
use crate::files::{text, yaml};

#[test]
fn every_encoding_and_line_ending_gives_the_same_text() {
    let plain = "name,x,y\nJosé,1,2\n";
    let marked = format!("\u{feff}{plain}");
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let forms: [Vec<u8>; 8] = [
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(plain, u16::to_le_bytes),
        utf16(plain, u16::to_be_bytes),
        b"name,x,y\r\nJos\xe9,1,2\r\n\x1a".into(),
        plain.replace('\n', "\r\n").into(),
        plain.replace('\n', "\r").into(),
    ];
    for bytes in forms {
        assert_eq!(text::decode(&bytes).unwrap(), plain);
    }
    assert_refused(text::decode(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"), "not a text file");
}

#[test]
fn another_code_page_is_refused_in_a_value_but_harmless_elsewhere() {
    let scratch = Scratch::new();
    let read = |name, parts: [&str; 2]| {
        let cyrillic = b"\xd0\xee\xe1\xee\xf2";
        inspect(&scratch.write(name, [parts[0].as_bytes(), cyrillic, parts[1].as_bytes()].concat()))
    };
    assert!(read("a.csv", ["", "\nname,x,y\na,1,2"]).is_ok());
    assert!(read("a.yaml", ["# ", "\nsize: [1, 1]\nbackground: 1"]).is_ok());
    assert_refused(read("a.csv", ["name,x,y\n", ",1,2"]), "line 2: some letters");
    assert_refused(read("a.yaml", ["image: ", ".pgm"]), "line 1: some letters");
}

#[test]
fn no_break_spaces_count_as_spaces_in_yaml() {
    let path = |scratch: &Scratch| scratch.write("a.yaml", "a:\n\u{a0}\u{a0}b:\u{a0}1\n");
    let tree = yaml::read(&path(&Scratch::new())).unwrap();
    assert_eq!(tree.get("a").and_then(|a| a.get("b")?.text()), Some("1"));
}

#[test]
fn yaml_past_a_limit_is_refused() {
    assert_refused(yaml::parse(&format!("{}{}", "[".repeat(40), "]".repeat(40))), "32 levels");
    assert_refused(yaml::parse(&"- ".repeat(100_000)), "32 levels");
    let chain = |items: usize, links: usize| {
        let link = |n: usize| format!("k{n}: &a{n} [{}]\n", format!("*a{},", n - 1).repeat(items));
        format!("k0: &a0 x\n{}", (1..links).map(link).collect::<String>())
    };
    assert!(yaml::parse(&chain(10, 4)).is_ok());
    assert_refused(yaml::parse(&chain(10, 10)), "over 1000000 values");
    assert_refused(yaml::parse(&chain(1, 100)), "32 levels");
    assert_refused(yaml::parse("&a [*a]"), "its own anchor");
    assert_refused(yaml::parse("a: 1\n---\nb: 2"), "second document");
}

#[test]
fn what_is_no_usable_file_is_refused() {
    let scratch = Scratch::new();
    let huge = std::fs::File::create(scratch.path("huge.yaml")).unwrap();
    huge.set_len(1 << 36).unwrap();
    assert_refused(inspect(&scratch.path("huge.yaml")), "limit of 8 MiB");
    assert_refused(inspect("/dev/zero".as_ref()), "limit of 128 MiB");
    assert_refused(inspect(&scratch.path("two\nlines.yaml")), "no such file");
    assert_refused(inspect(&scratch.path("")), "is a folder");
    assert_refused(inspect(&scratch.write("empty.yaml", "# nothing\n")), "is empty");
    assert_refused(inspect(&scratch.write("map.pgm", "P2")), "give the Nav2 YAML");
}

#[test]
fn a_known_kind_of_file_is_named_with_the_way_to_convert_it() {
    let motive = "Format Version,1.23,Take Name,t,Length Units,Meters\n\nFrame,X,Y,Z\n0,1,2,3\n";
    let wide: Vec<u8> =
        motive.replace(',', ";").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for (content, kind) in [
        (motive.as_bytes(), "Motive export"),
        (&wide, "Motive export"),
        (b"Objects\n100\n,,tb1\nFrame,Sub Frame,X,Y,Z\n,,mm,mm,mm\n1,0,1,2,3\n", "Vicon export"),
        (b"ncols 2\nnrows 1\ncellsize 1\n1 2\n", "gdal_translate"),
        (b"<kml xmlns='x'></kml>", "GeoJSON"),
        (b"\x93NUMPY\x01\0", "numpy.savetxt"),
        (b"PK\x03\x04\0", "save its table as CSV"),
    ] {
        assert_refused(inspect(&Scratch::new().write("a.csv", content)), kind);
    }
}
