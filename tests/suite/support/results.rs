//! Snapshots and CSV files, read without the program's own code.

use hdf5_metno as hdf5;
use std::collections::BTreeMap;
use std::path::Path;

/// `snapshot["rho"]` is a dataset, x fastest. `order` and the coordinates are there too.
pub struct Snapshot {
    pub time: f64,
    pub step: u64,
    /// Of the fields: x last.
    pub shape: Vec<usize>,
    pub datasets: BTreeMap<String, Vec<f64>>,
}

impl Snapshot {
    pub fn read(path: &Path) -> Self {
        let read = || -> hdf5::Result<Self> {
            let file = hdf5::File::open(path)?;
            let datasets =
                file.member_names()?.into_iter().map(|name| Ok((name.clone(), file.dataset(&name)?.read_raw()?)));
            Ok(Self {
                time: file.attr("time")?.read_scalar()?,
                step: file.attr("step")?.read_scalar()?,
                shape: file.dataset("rho").or_else(|_| file.dataset("mean_rho"))?.shape(),
                datasets: datasets.collect::<hdf5::Result<_>>()?,
            })
        };
        read().unwrap_or_else(|cause| panic!("cannot read {}: {cause}", path.display()))
    }

    /// Requires the same time, step and datasets, bit for bit.
    #[track_caller]
    pub fn assert_identical(&self, other: &Self) {
        assert_eq!((self.step, self.time, &self.shape), (other.step, other.time, &other.shape));
        assert!(self.datasets.keys().eq(other.datasets.keys()));
        for (name, values) in &self.datasets {
            for (place, (a, b)) in values.iter().zip(&other[name]).enumerate() {
                assert!(a.to_bits() == b.to_bits(), "step {}: {name}[{place}] is {a:e} and {b:e}", self.step);
            }
        }
    }
}

impl std::ops::Index<&str> for Snapshot {
    type Output = [f64];
    fn index(&self, name: &str) -> &[f64] {
        self.datasets.get(name).unwrap_or_else(|| panic!("no dataset {name}"))
    }
}

/// `table["mass"]` is a column.
pub struct Table {
    pub names: Vec<String>,
    columns: Vec<Vec<f64>>,
}

impl Table {
    pub fn parse(text: &str) -> Self {
        let mut lines = text.lines();
        let names: Vec<_> = lines.next().expect("there is a header").split(',').map(str::to_owned).collect();
        let mut columns = vec![Vec::new(); names.len()];
        for line in lines {
            assert_eq!(line.split(',').count(), names.len(), "{line}");
            columns.iter_mut().zip(line.split(',')).for_each(|(column, cell)| column.push(cell.parse().unwrap()));
        }
        Self { names, columns }
    }
}

impl std::ops::Index<&str> for Table {
    type Output = [f64];
    fn index(&self, name: &str) -> &[f64] {
        &self.columns[self.names.iter().position(|known| known == name).unwrap_or_else(|| panic!("no column {name}"))]
    }
}
