use super::{Scratch, assert_refused};
use crate::density::Point;
use crate::files::{GeoOrigin, Reader, read_positions, read_target};

fn places(reader: &mut Reader, text: &str) -> Vec<Point> {
    let robots = reader.positions(&Scratch::new().write("a.csv", text)).unwrap().value;
    robots.into_iter().map(|(_, pose)| pose.position).collect()
}

#[test]
fn places_are_where_proj_puts_them() {
    // From PROJ's `cart` and `topocentric` on WGS 84.
    for (origin, place, expected) in [
        ("37.76,-122.42", "37.79,-122.39", [2642.4699, 3330.1902]),
        ("-33.86,151.21", "-35.28,149.13", [-189188.7461, -159421.9114]),
        ("78.2,179.9", "78.25,-179.8", [6822.6827, 5599.8323]),
    ] {
        let given = &mut Reader { geo_origin: Some(origin.parse().unwrap()), ..Reader::default() };
        let found = places(given, &format!("Latitude,Longitude\n{place}\n"));
        assert!((found[0] - Point::from(expected)).norm() < 1e-3, "{found:?}");
        let declared = format!("# geo_origin: {origin}\nlat,lng\n{place}\n");
        assert_eq!(places(&mut Reader::default(), &declared), found);
    }
}

#[test]
fn positions_share_the_origin_of_the_target_which_is_its_middle() {
    let (scratch, mut reader) = (Scratch::new(), Reader::default());
    let target = reader.target(&scratch.write("a.csv", "lon,lat\n179.99,-17\n-179.97,-16.98\n"));
    assert!(target.unwrap().warnings.concat().contains("geo_origin -16.99,-179.99"));
    assert_eq!(reader.geo_origin, Some(GeoOrigin { latitude: -16.99, longitude: -179.99 }));
    assert!(places(&mut reader, "lat,lon\n-16.99,-179.99\n")[0].coords.norm() < 1e-6);
    assert!(places(&mut reader, "lat,lon\n-16.98,-179.99\n")[0].y > 1100.0);
}

#[test]
fn a_grid_in_degrees_keeps_its_size_on_the_ground() {
    // At 60° north, a degree is 55,800 m of longitude and 111,412 m of latitude.
    let text = "lat,lon,count\n59.9995,5,1\n59.9995,5.001,2\n60.0005,5,3\n60.0005,5.001,4\n";
    let grid = read_target(&Scratch::new().write("a.csv", text)).unwrap().value;
    assert_eq!(grid.cells(), [25, 50, 25, 50, 75, 100, 75, 100]);
    assert!((grid.layout().resolution - 55.8).abs() < 0.01);
}

#[test]
fn what_is_no_place_or_too_far_is_refused() {
    let read = |text| read_positions(&Scratch::new().write("a.csv", text));
    assert_refused(read("lat,lon\n-122.4,37.7\n"), "swap them");
    assert_refused(read("lat,lon\n37.7,-122.4\n0,0\n"), "limit of 500 km");
    assert_refused(read("lat (rad),lon (rad)\n1,1\n"), "give degrees");
}
