use super::{Scratch, assert_refused};
use crate::density::Pose;
use crate::files::{FileError, read_positions, read_target};

fn positions(text: &str) -> Result<Vec<(String, Pose)>, FileError> {
    read_positions(&Scratch::new().write("positions.csv", text))
}

#[test]
fn every_way_of_saving_a_table_gives_the_same_positions() {
    let expected = [("robot1", 1.5, -2.0), ("robot2", 0.25, 3.125)]
        .map(|(name, x, y)| (name.to_owned(), Pose::new(x, y, 0.0)));
    for text in [
        "x,y\n1.5,-2\n0.25,3.125",
        "Y , X\n -2 , 1.5 \n3.125,\u{a0}0.25\n",
        "x;y\n1,5;-2\n0,25;3,125\n",
        "x;y\n1.5;-2\n0.25;3.125\n",
        "sep=;\nx;y;\n1,5;−2;\n;;\n2,5E-1;3,125;\n",
        "x\ty\n1,5\t-2\n0,25\t3,125\n",
        "\"x\", \"y\"\n\"1,5\",\"-2\"\n\"0,25\", 3125e-3\n",
        "Start x and y, \"lab 2\n\n,X (m),Y [m],note\n,1.5,-2,\"a, b\"\n\n,,\n,0.25,3.125\n",
        "# x y\n1.5e+00  -2\n# left out\n0.25 3.125\n",
        "1.5,-2\n0.25,3.125\n",
        "1,5;-2\n0,25;3,125\n",
        "name,x,y,yaw\n,1.5,-2,\nrobot2,0.25,3.125,0\n",
    ] {
        assert_eq!(positions(text).as_deref(), Ok(&expected[..]), "{text}");
    }
}

#[test]
fn names_and_yaws_are_kept() {
    let robots = positions("Yaw (rad),Name,x,y\n0.5,\"a, b\",1,2\n").unwrap();
    assert_eq!(robots, [("a, b".into(), Pose::new(1.0, 2.0, 0.5))]);
}

#[test]
fn what_could_be_misread_is_refused_with_its_line() {
    for (text, cause) in [
        ("", "no row names the columns"),
        ("1,2,3\n", "no row names the columns"),
        ("x,y\n", "no rows below"),
        ("title\nx,y\n1,2\n\n\n1,5,2,5\n", "line 6: 4 values stand under 2 columns"),
        ("x,y\n\"1,250\",2\n", "line 2: '1,250' could have decimals or thousands"),
        ("x;y\n0,5;2\n1.250;2", "line 3: '1.250' could have decimals or thousands"),
        ("x,y\n1,2\n3\n", "line 3: x or y is missing"),
        ("x,y\n1,2\n#DIV/0!,2\n", "line 3: the row starts with '#DIV/0!'"),
        ("name,x,y\na,1,2\nTotal,1,2\n", "looks like a sum"),
        ("x,y\n1,nan\n", "y is 'nan'"),
        ("x,y\n1e300,0\n", "beyond"),
        ("x,y,X\n1,2,3\n", "two columns are named x"),
        ("x (mm),y (mm)\n1,2\n", "give x in metres"),
        ("x,y,yaw_deg\n1,2,90\n", "give yaw in radians"),
        ("x,y,theta\n1,2,3\n", "name it yaw"),
        ("x,y,name\n1,2,a\n3,4,/a\n", "line 3: the name '/a' is taken"),
        ("x,y,name\n1,2,\"a\n3,4,b\n", "close the quote"),
    ] {
        assert_refused(positions(text), cause);
    }
    assert_refused(positions(&format!("x,y\n{}", "0,0\n".repeat(100_001))), "at most 100000");
}

#[test]
fn samples_are_counted_in_bins_over_their_bounding_box() {
    let scratch = Scratch::new();
    let counted = "x,y\n2,1\n2.5,1.5\n2.9,1.1\n2.1,1.9\n10,3\n5.5,2.5\n5.6,2.6\n";
    let weighted = "x,y,weight\n2,1,2\n10,3,0.5\n5.5,2.5,1\n";
    for text in [counted, weighted] {
        let grid = read_target(&scratch.write("samples.csv", text)).unwrap().value;
        assert_eq!(grid.cells(), [100, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 50, 0, 0, 0, 25]);
        assert_eq!(
            (grid.layout().resolution, grid.layout().origin),
            (1.0, Pose::new(2.0, 1.0, 0.0))
        );
    }
    let refused = |text| read_target(&scratch.write("samples.csv", text));
    assert_refused(refused("x,y\n1,1\n1,1\n"), "span an area");
    assert_refused(refused("x,y,weight\n1,1,1\n2,2,-1\n"), "line 3: the weight");
}
