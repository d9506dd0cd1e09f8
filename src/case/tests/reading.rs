//! What a sound case means, however it was saved or overridden.

use super::*;
use crate::case::{Condition, Flux, Initial, Picture, Scheme, Sensor, StepSize};
use crate::expression::Variable;
use fastrand::Rng;
use std::time::Duration;

/// All that a case holds, without the places that its values came from.
fn meaning(case: &Case) -> String {
    let text = format!("{case:#?}");
    let mut depth = None;
    let indent = |line: &str| line.len() - line.trim_start().len();
    let outside_places = text.lines().filter(|line| {
        depth = depth.filter(|&depth| {
            indent(line) > depth || line.trim_start().starts_with(['}', ']']) && indent(line) == depth
        });
        if ["place:", "places:", "flags:"].iter().any(|field| line.trim_start().starts_with(field)) {
            depth = Some(indent(line));
        }
        depth.is_none()
    });
    outside_places.collect()
}

#[test]
fn the_defaults_are_the_documented_ones() {
    let case = load(
        "grid = { x = [0, 1], cells = 400 }\ntime.end = 1\ninitial = { rho = 1, p = 1 }\nboundary.all = 'slip'",
        &[],
    );
    let (flux, sensor) = (Flux::Gks, Sensor::Relative);
    assert_eq!(
        case.scheme,
        Scheme {
            order: 9,
            flux,
            sensor,
            face_rule: crate::case::FaceRule::OneState,
            sigma_threshold: 2.0,
            c1: 0.05,
            c2: 1.0,
            gauss_points: 2
        }
    );
    assert_eq!((case.gas.gamma, case.gas.prandtl, case.gas.gas_constant, case.viscosity), (1.4, 0.72, 1.0, None));
    assert_eq!((case.title.as_str(), case.grid.cells, case.time.step), ("tube", [400, 1, 1], StepSize::Cfl(0.5)));
    assert_eq!(
        (case.output.checkpoint_interval, case.output.pictures),
        (Duration::from_secs(1800), vec![Picture::Density.into()])
    );
    assert!(case.resolved.contains("order = 9") && case.resolved.contains("cfl = 0.5"));
}

#[test]
fn a_file_means_the_same_however_it_was_saved() {
    let utf16 = |mark: &str, bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
        format!("{mark}{}", TUBE.replace('\n', "\r\n")).encode_utf16().flat_map(bytes).collect()
    };
    let variants = [
        format!("\u{feff}{TUBE}").into_bytes(),
        TUBE.replace('\n', "\r\n").into_bytes(),
        TUBE.replace('\n', "\r").into_bytes(),
        format!("{TUBE}\x1a").into_bytes(),
        TUBE.replace(" = ", "\u{a0}=\u{a0}").into_bytes(),
        utf16("\u{feff}", u16::to_le_bytes),
        utf16("\u{feff}", u16::to_be_bytes),
        utf16("", u16::to_le_bytes),
        [b"# \x93D\xe9tente\x94 at 20\xb0C \x81\n", TUBE.as_bytes()].concat(),
        tube_with("gks", "GKS").replace("outflow", "Outflow").replace("slip", "Symmetry").into_bytes(),
    ];
    for bytes in variants {
        assert_eq!(meaning(&load(bytes, &[])), meaning(&load(TUBE, &[])));
    }
    assert_eq!(load(tube_with("[8, 4]", "[8.0, \"1.2 / 0.3\"]"), &[]).grid, load(TUBE, &[]).grid);
}

#[test]
fn a_guess_at_the_code_page_of_a_value_is_never_silent() {
    let titled = |title: &[u8]| try_load([b"title = ", title, &TUBE.as_bytes()[14..]].concat(), &[]);
    let case = titled(b"'D\xe9tente'").unwrap();
    assert_eq!(case.title, "Détente");
    assert!(case.warnings[0].starts_with("tube.toml:1: this line is not UTF-8"));
    // In Shift JIS, this character ends in the byte of a backslash.
    assert!(titled(b"\"\x95\x5c\"").unwrap_err().to_string().ends_with("save the file as UTF-8"));
}

#[test]
fn constants_grid_and_gas_may_use_each_other_in_any_order() {
    let constants = "[constants]\nstep = 'dx / c'\nc = 'sqrt(gamma)'\ng = 'half * 8'\nhalf = 0.5\nn = 'order + 1'\nhigh = 'r + 1'\nr = 'hypot(x, y)'";
    let case = load(tube_with("[constants]\nhigh = 1", constants), &["gas.gamma=g", "grid.cells.0=n", "time.dt=step"]);
    assert_eq!((case.gas.gamma, case.grid.cells[0], case.time.step), (4.0, 10, StepSize::Fixed(0.05)));
}

#[test]
fn order_follows_the_scheme_unless_a_constant_has_that_name() {
    let step = |flags: &[&str]| example("sine-1d", &[&["grid.cells=32"], flags].concat()).time.step;
    assert_eq!(step(&["scheme.order=5"]), StepSize::Fixed(1.0 / 32.0));
    assert_eq!(step(&["scheme.order=5", "constants.order=4"]), StepSize::Fixed(1.0 / 16.0));
}

#[test]
fn set_reaches_constants_nested_keys_and_list_entries() {
    let flags = [
        "constants.high=2*pi",
        "scheme.flux=lf",
        "scheme.order = 7",
        "grid.cells=[20,30]",
        "grid.x[1]=4",
        "initial.1.rho=3",
        "initial.2={where='y > 0.9', rho=5, p=1}",
        "boundary.y_max=wall",
        "boundary.y_max.u=sin(t)",
        "gas.viscosity=1e-3*T^0.7",
        "output.checkpoint_interval=01:30:00",
        "output.pictures=['Mach', 'log density', 'mach']",
        "output.probes.0=[1, 0.5]",
        "parallel.blocks=[2,3]",
        "title=1984",
    ];
    let case = load(TUBE, &flags);
    assert_eq!((case.scheme.flux, case.scheme.order, case.scheme.gauss_points), (Flux::Lf, 7, 3));
    assert_eq!((case.grid.cells, case.grid.upper[0], case.blocks), ([20, 30, 1], 4.0, Some([2, 3, 1])));
    let Initial::Regions(regions) = &case.initial else { panic!("regions") };
    let constant = |entry: usize, field: usize| regions.entries[entry].profile.fields[field].value.constant().unwrap();
    assert_eq!([constant(1, 0), constant(1, 4), constant(2, 0)], [3.0, std::f64::consts::TAU, 5.0]);
    let [floor, lid] = &case.boundary[1];
    assert!(matches!(lid.condition(0), Condition::Wall { temperature: None, .. }));
    assert!(lid.depends_on_time() && !floor.depends_on_time());
    assert!(case.viscosity.as_ref().unwrap().shear.depends_on(Variable::Temperature));
    assert_eq!(case.output.checkpoint_interval, Duration::from_secs(5400));
    assert_eq!(case.output.pictures, [Picture::Mach.into(), Picture::LogDensity.into()]);
    assert_eq!((case.title.as_str(), &case.output.probes[..]), ("1984", &[[1.0, 0.5, 0.0]][..]));
    assert_eq!(meaning(&load(&case.resolved, &[])), meaning(&case));
}

#[test]
fn set_displaces_what_cannot_stand_beside_it() {
    assert_eq!(example("sine-1d", &["time.cfl=0.3"]).time.step, StepSize::Cfl(0.3));
    assert_eq!(load(tube_with("end", "cfl = 0.4\nend"), &["time.dt=0.01"]).time.step, StepSize::Fixed(0.01));
    let case =
        Case::from_bytes(TUBE.as_bytes(), Path::new("/my cases/tube.toml"), &["initial.file=état.h5".into()]).unwrap();
    for case in [load(&case.resolved, &[]), case] {
        assert!(matches!(case.initial, Initial::File { path, .. } if path == Path::new("/my cases/état.h5")));
    }
}

#[test]
fn a_high_cfl_number_and_an_inviscid_wall_draw_warnings() {
    let case = load(tube_with("end", "cfl = 1.5\nend").replace("slip", "wall"), &[]);
    let [cfl, wall] = &case.warnings[..] else { panic!("{:?}", case.warnings) };
    assert!(cfl.starts_with("tube.toml:13: time.cfl: a CFL number of 1.5 is above the stable range"), "{cfl}");
    assert!(wall.starts_with("tube.toml:24: boundary.all: a no-slip wall needs viscosity"), "{wall}");
}

#[test]
fn the_last_entry_that_holds_decides_a_face() {
    let case = example("double-mach", &[]);
    let [bottom, top] = &case.boundary[1];
    assert_eq!([0.1, 0.2].map(|x| bottom.entry_at([x, 0.0, 0.0], 0.0)), [Some(1), Some(0)]);
    assert_eq!([0.0, 0.1].map(|time| top.entry_at([1.0, 1.0, 0.0], time)), [Some(0), Some(1)]);
    assert!(top.depends_on_time() && !bottom.depends_on_time() && case.boundary[2][0].is_periodic());
}

#[test]
fn the_examples_are_the_files_of_the_cases_folder() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("cases");
    let (mut folders, mut files) = (vec![root.clone()], Vec::new());
    while let Some(folder) = folders.pop() {
        for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
            if path.is_dir() { folders.push(path) } else { files.push(path) }
        }
    }
    let mut embedded: Vec<_> = examples::ALL.iter().map(|(name, _)| root.join(format!("{name}.toml"))).collect();
    embedded.sort();
    files.retain(|path| path.extension().is_some_and(|extension| extension == "toml"));
    files.sort();
    assert_eq!(embedded, files);
}

#[test]
fn every_example_loads_without_warnings_and_so_does_its_resolved_form() {
    for (name, text) in examples::ALL {
        let case = load(text, &[]);
        assert!(text.starts_with("# ") && case.title != "tube" && case.warnings.is_empty(), "{name}");
        assert_eq!(case.scheme.sensor == Sensor::Paper, name.starts_with("paper/"), "{name}");
        assert_eq!(meaning(&load(&case.resolved, &[])), meaning(&case), "{name}");
    }
}

const ODD_VALUES: [&str; 32] = [
    "",
    "0",
    "-1",
    "1.5",
    "1e308",
    "1e-320",
    "-0.0",
    "nan",
    "inf",
    "9223372036854775807",
    "99999999999999999999",
    "0x1f",
    "true",
    "[]",
    "{}",
    "[[]]",
    "[1, 2]",
    "[1, 2, 3]",
    "[{}]",
    "\"\"",
    "\"x\"",
    "\"1/x\"",
    "\"T\"",
    "\"dx\"",
    "\"gamma\"",
    "\"wall\"",
    "\"periodic\"",
    "{ type = \"inflow\" }",
    "1979-05-27",
    "“é”",
    "1,4",
    "\"\\u0000\"",
];

/// Whether the case loaded. If so, all that a run does with it first must work too.
fn survives(bytes: &[u8], overrides: &[&str]) -> bool {
    let case = match try_load(bytes, overrides) {
        Ok(case) => case,
        Err(error) => return error.to_string().is_empty(),
    };
    assert_eq!(load(&case.resolved, &[]).resolved, case.resolved);
    if let Initial::Regions(regions) = &case.initial {
        let _ = crate::case::Averager::new(&case.grid, case.gas, 1)
            .average(regions, [0; 3], 0.0)
            .map_err(|error| error.to_string());
    }
    true
}

#[test]
fn no_damaged_file_panics() {
    let mut random = Rng::with_seed(1);
    let mut loaded = 0;
    for _ in 0..4000 {
        let mut lines: Vec<Vec<u8>> = random.choice(examples::ALL).unwrap().1.lines().map(Vec::from).collect();
        for _ in 0..random.usize(1..4) {
            let (index, other) = (random.usize(..lines.len()), random.choice(&lines).unwrap().clone());
            let line = &mut lines[index];
            let (column, value) = (random.usize(..=line.len()), random.choice(ODD_VALUES).unwrap().bytes());
            match random.u8(..5) {
                0 => line.truncate(column),
                1 => line.insert(column, random.u8(..)),
                2 => *line = other,
                3 => drop(line.splice(column..column, value)),
                _ => drop(line.splice(line.iter().rposition(|&byte| byte == b'=').map_or(0, |at| at + 1).., value)),
            }
        }
        loaded += usize::from(survives(&lines.join(&b'\n'), &[]));
    }
    assert!((200..3800).contains(&loaded), "{loaded} files loaded");
}

#[test]
fn no_set_value_panics() {
    let keys = "title constants constants.high constants.T grid grid.x grid.x.1 grid.cells grid.cells.2 grid.z gas.gamma \
        gas.viscosity scheme.order scheme.gauss_points scheme.flux time.end time.dt time.cfl time.max_steps initial \
        initial.0 initial.1.rho initial.0.u initial.2.p initial.1.where initial.file boundary.all boundary.x_min.0.type \
        boundary.all.u source.gravity source.mass exact exact.rho exact.0.where output.interval output.probes \
        output.checkpoint_interval output.pictures parallel.blocks 0 0.0 title.0.0 grid..x initial.99999999999999999999";
    let keys: Vec<&str> = keys.split_whitespace().collect();
    let flags: Vec<String> = keys.iter().flat_map(|key| ODD_VALUES.map(|value| format!("{key}={value}"))).collect();
    let (sound, _): (Vec<&str>, Vec<&str>) =
        flags.iter().map(String::as_str).partition(|flag| survives(TUBE.as_bytes(), &[flag]));
    assert!((50..flags.len() / 2).contains(&sound.len()), "{} flags were sound", sound.len());
    let mut random = Rng::with_seed(2);
    for _ in 0..2000 {
        survives(
            TUBE.as_bytes(),
            &[random.choice(&sound).unwrap(), random.choice(&sound).unwrap(), random.choice(&flags).unwrap()],
        );
    }
}
