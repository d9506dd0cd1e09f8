//! The PNG files, `report.html` and the `plot` command.

use crate::support::{BLAST, Job, Outcome, WAVE};
use std::fs;

const ALL: &str =
    r#"output.pictures=["density","log_density","pressure","mach","vorticity","schlieren","contours","order"]"#;
/// The ends of the colour scales, and the colours of curves.
const DENSEST: [u8; 3] = [253, 231, 37];
const MOST_POSITIVE: [u8; 3] = [103, 0, 31];
const MOST_NEGATIVE: [u8; 3] = [5, 48, 97];
const COMPUTED: [u8; 3] = [0, 114, 178];
const EXACT: [u8; 3] = [213, 94, 0];

/// One step of a case, whose first snapshot shows the initial state.
fn first_step(grid: &str, initial: &str, pictures: &str) -> Job {
    let rest = "scheme.order = 5\ntime = { end = 1e9, max_steps = 1 }\nboundary.all = 'outflow'";
    Job::new(format!("grid = {grid}\ninitial = {initial}\noutput.pictures = {pictures}\n{rest}"))
}

fn plot(job: &Job, arguments: &[&str]) -> Job {
    job.only_args(&["plot"]).args(arguments)
}

pub fn pngs(run: &Outcome) -> Vec<(String, Vec<u8>)> {
    run.names("", ".png").into_iter().map(|name| (name.clone(), fs::read(run.file(&name)).unwrap())).collect()
}

struct Image {
    width: usize,
    pixels: Vec<[u8; 3]>,
}

impl Image {
    fn first(run: &Outcome, quantity: &str) -> Self {
        let file = fs::File::open(run.file(&format!("snapshot_0000_{quantity}.png"))).unwrap();
        let mut reader = png::Decoder::new(std::io::BufReader::new(file)).read_info().unwrap();
        let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
        let width = reader.next_frame(&mut bytes).unwrap().width as usize;
        Self { width, pixels: bytes.as_chunks().0.to_vec() }
    }

    /// The left, top, right and bottom of the pixels near `colour`, apart from a colour bar and a legend.
    fn patch(&self, colour: [u8; 3]) -> Option<[usize; 4]> {
        let near = |pixel: &[u8; 3]| pixel.iter().zip(colour).all(|(own, wanted)| own.abs_diff(wanted) < 4);
        let places = self.pixels.iter().enumerate().filter(|(_, pixel)| near(pixel));
        let places = places.map(|(place, _)| (place % self.width, place / self.width));
        let inside = places.filter(|&(x, y)| x + 160 < self.width && y > 90).map(|(x, y)| [x, y, x, y]);
        inside.reduce(|a, b| [a[0].min(b[0]), a[1].min(b[1]), a[2].max(b[2]), a[3].max(b[3])])
    }
}

#[test]
fn a_dense_square_at_low_x_and_high_y_is_drawn_square_at_the_top_left() {
    let initial = "{ rho = 'if(x < 0.5 and y > 0.5, 2, 1)', p = 1 }";
    let run = first_step("{ x = [0, 3], y = [0, 1], cells = [120, 40] }", initial, "true").finish();
    assert_eq!(run.names("", ".png"), ["snapshot_0000_density.png", "snapshot_0001_density.png"]);
    let [left, top, right, bottom] = Image::first(&run, "density").patch(DENSEST).unwrap();
    assert!(left < 130 && top < 100 && (190..=200).contains(&(right - left)), "{left} {top} {right}");
    assert_eq!(right - left, bottom - top);
}

#[test]
fn anticlockwise_rotation_is_red_in_the_slice_normal_to_its_axis() {
    let cube = "{ x = [-1, 1], y = [-1, 1], z = [-1, 1], cells = [6, 6, 6] }";
    for (slice, velocity) in ["u = '-y', v = 'x'", "w = '-x', u = 'z'", "v = '-z', w = 'y'"].into_iter().enumerate() {
        let run = first_step(cube, &format!("{{ rho = 1, p = 1, {velocity} }}"), "'vorticity'").finish();
        let image = Image::first(&run, "vorticity");
        let [left, _, right, _] = image.patch(MOST_POSITIVE).unwrap();
        assert!((450..=460).contains(&(right - left)), "{left} {right}");
        assert_eq!((3 * (left + right) / 2 / image.width, image.patch(MOST_NEGATIVE)), (slice, None));
    }
}

#[test]
fn a_line_lies_on_the_exact_solution_where_the_case_gives_one() {
    let run = Job::new(WAVE).set("output.pictures=['density', 'pressure']").set("grid.cells=100").finish();
    let [density, pressure] = ["density", "pressure"].map(|quantity| Image::first(&run, quantity));
    let (computed, exact) = (density.patch(COMPUTED).unwrap(), density.patch(EXACT).unwrap());
    assert!(computed.iter().zip(exact).all(|(own, other)| own.abs_diff(other) < 10), "{computed:?} {exact:?}");
    assert!(pressure.patch(COMPUTED).is_some() && pressure.patch(EXACT).is_none());
}

#[test]
fn pictures_are_the_same_bytes_on_any_ranks_and_when_plotted_afterwards() {
    let flow = "{ rho = '2 + sin(7*x + 3*dx) * cos(DEPTH)', u = 'cos(DEPTH + x)', p = 'if(x < 0.4, 9, 1)' }";
    for (grid, depth, pictures) in [
        ("{ x = [0, 1], cells = [2503] }", "1", "['mach', 'schlieren']"),
        ("{ x = [0, 1], y = [0, 0.01], cells = [1301, 7] }", "300*y", "['contours', 'vorticity', 'order', 'mach']"),
        ("{ x = [0, 1], y = [0, 1], z = [0, 2], cells = [11, 7, 13] }", "3*y + z", "['schlieren', 'vorticity']"),
    ] {
        let job = first_step(grid, &flow.replace("DEPTH", depth), pictures);
        let alone = job.finish();
        let drawn = pngs(&alone);
        assert_eq!(drawn.len(), 2 * pictures.split(',').count());
        assert!(drawn == pngs(&job.ranks(3).output("three").finish()), "{grid}");
        drawn.iter().for_each(|(name, _)| fs::remove_file(alone.file(name)).unwrap());
        assert!(drawn == pngs(&plot(&job, &["out/case"]).ranks(2).finish()), "{grid}");
    }
}

#[test]
fn plot_joins_the_pieces_of_a_large_grid_without_a_seam() {
    let initial = "{ rho = '2 + sin(40*x)', p = 1 }";
    let job = first_step("{ x = [0, 1], cells = [600000] }", initial, "'schlieren'").set("scheme.flux=lf");
    let drawn = pngs(&job.finish());
    assert!(drawn == pngs(&plot(&job, &["out/case"]).ranks(2).finish()));
}

#[test]
fn every_kind_is_drawn_for_a_constant_field_in_extreme_units_with_an_odd_title() {
    let title = format!(r#"title="\u0000\n\t流 {}""#, "long ".repeat(500));
    for grid in ["{ x = [0, 1e-9], cells = [8] }", "{ x = [1e20, 1.0001e20], y = [0, 1e3], cells = [8, 6] }"] {
        let run = first_step(grid, "{ rho = 1e-27, p = 3e-15 }", "true").set(ALL).set(&title).finish();
        assert_eq!(run.names("snapshot_0000", ".png").len(), 8);
        assert!(Image::first(&run, "contours").width < 1500);
    }
}

#[test]
fn the_report_is_self_contained_and_keeps_the_users_text_as_text() {
    let title = r#"title='</pre></script><script>alert("&")</script>'"#;
    let run = Job::new(WAVE).set(title).set("output.pictures=true").finish();
    let page = run.text("report.html");
    for heading in ["Pictures", "Errors", "Histories", "Conservation", "Repairs", "Time by phase", "Resolved case"] {
        assert!(page.contains(&format!("<h2>{heading}</h2>")), "{heading}");
    }
    assert!(page.contains(&format!("{:.4e}", run.number("errors.rho.l1"))));
    assert!(page.contains("<h1>&lt;/pre&gt;&lt;/script&gt;&lt;script&gt;alert(&quot;&amp;&quot;)"));
    assert_eq!((page.matches("<script").count(), page.matches("</pre>").count()), (2, 1));
    for attribute in ["src=\"", "href=\""] {
        assert!(page.split(attribute).skip(1).all(|rest| rest.starts_with("data:")));
    }
}

#[test]
fn the_report_of_a_resumed_run_covers_the_whole_run() {
    let job = Job::new(BLAST).set("output.pictures=true");
    let whole = job.output("whole").finish().text("report.html");
    job.set("time.end=0.06").finish();
    let resumed = job.args(&["--resume"]).finish().text("report.html");
    let images = |page: &str| page.lines().filter(|line| line.contains("image/png")).collect::<String>();
    assert_eq!(resumed.matches("\"snapshot\":").count(), 5);
    assert!(images(&resumed) == images(&whole) && resumed.contains("Resumed at step"));
}

#[test]
fn plot_adds_other_quantities_to_one_snapshot_and_to_the_report() {
    let job = Job::new(BLAST);
    assert!(pngs(&job.finish()).is_empty());
    let plotted = plot(&job, &["out/case/snapshot_0002.h5"]).set("output.pictures=log_density").finish();
    assert_eq!(plotted.names("", ".png"), ["snapshot_0002_log_density.png"]);
    assert!(plotted.text("report.html").contains("[\"log density\",[{"));
}

#[test]
fn plot_names_what_it_cannot_draw() {
    let job = Job::new(WAVE);
    let run = job.finish();
    let checkpoint = format!("out/case/{}", run.names("checkpoint_", ".h5")[0]);
    plot(&job, &["nowhere"]).run().expect_error(4, &["nowhere"]);
    plot(&job, &["out"]).ranks(2).run().expect_error(2, &["out has no snapshot"]);
    plot(&job, &["case.toml"]).ranks(2).run().expect_error(4, &["case.toml", "not a whole HDF5 file"]);
    plot(&job, &[&checkpoint]).run().expect_error(4, &["not a snapshot"]);
    plot(&job, &["out/case"]).set("output.pictures=presure").run().expect_error(2, &["presure", "pressure"]);
    plot(&job, &["out/case"]).set("grid.cells=64").run().expect_error(2, &["cannot change", "grid"]);
    fs::create_dir(run.file("snapshot_0000_mach.png")).unwrap();
    let second_rank_fails = plot(&job, &["out/case"]).set("output.pictures=['density', 'mach']").ranks(2);
    second_rank_fails.run().expect_error(4, &["snapshot_0000_mach.png"]);
}
