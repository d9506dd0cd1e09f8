//! `series.xdmf`, through which ParaView and VisIt see the snapshots as one time series.

use super::folder::{Folder, SERIES, replace, snapshot_name};
use super::grid_file::FACE_NAMES;
use super::{FLUID_FRACTION, PRIMITIVE_NAMES, components, mixture_names, snapshot};
use crate::case::Case;
use crate::failure::Failure;
use crate::grid::Grid;
use std::path::PathBuf;
use std::time::{Duration, Instant};

const REAL: &str = r#"NumberType="Float" Precision="8""#;
const BYTE: &str = r#"NumberType="UChar" Precision="1""#;

/// For the root alone.
pub struct Series {
    path: PathBuf,
    grid: Grid,
    /// The real fields beside the primitive variables.
    further: Vec<String>,
    /// Numbers, times, and whether the file has the faces' coordinates.
    snapshots: Vec<(u64, (f64, bool))>,
    written: Instant,
}

impl Series {
    /// Starts with those of the first `count` snapshots that are still in the folder.
    pub fn open(folder: &Folder, case: &Case, count: u64) -> Result<Self, Failure> {
        let found = (0..count).filter_map(|number| Some((number, snapshot::glance_at(&folder.snapshot(number)).ok()?)));
        let mut series = Self {
            path: folder.path().join(SERIES),
            grid: case.grid.clone(),
            further: (!case.bodies.is_empty())
                .then(|| FLUID_FRACTION.to_owned())
                .into_iter()
                .chain(mixture_names(case))
                .collect(),
            snapshots: found.collect(),
            written: Instant::now(),
        };
        if count > 0 {
            series.write()?;
        }
        Ok(series)
    }

    /// The whole file is rewritten each time, so a long series of quick snapshots lags a little.
    pub fn add(&mut self, number: u64, time: f64) -> Result<(), Failure> {
        self.snapshots.push((number, (time, true)));
        if self.snapshots.len() <= 200 || self.written.elapsed() > Duration::from_secs(10) {
            self.write()
        } else {
            Ok(())
        }
    }

    pub fn write(&mut self) -> Result<(), Failure> {
        let grids: String = self.snapshots.iter().map(|&(number, facts)| self.describe(number, facts)).collect();
        let text = format!(
            r#"<?xml version="1.0"?>
<Xdmf Version="2.0">
 <Domain>
  <Grid Name="series" GridType="Collection" CollectionType="Temporal">
{grids}  </Grid>
 </Domain>
</Xdmf>
"#
        );
        self.written = Instant::now();
        replace(&self.path, &text)
    }

    /// Every grid is declared as 3-D, one cell thick where it lacks an axis, because the readers put a 2-D mesh
    /// in the YZ plane. The coordinates are explicit, because they disagree on the order of an origin and a spacing.
    fn describe(&self, number: u64, (time, has_faces): (f64, bool)) -> String {
        let (grid, file) = (&self.grid, snapshot_name(number));
        let points = spaced([2, 1, 0].map(|axis| grid.cells[axis] + 1));
        let faces = |axis: usize| {
            let face = |index: usize| grid.face(axis, index as i64);
            let (format, text) = match axis < grid.dimension {
                true if has_faces => ("HDF", format!("{file}:/{}", FACE_NAMES[axis])),
                true => ("XML", spaced((0..=grid.cells[axis]).map(face))),
                false => ("XML", spaced([-0.5, 0.5].map(|end| end * grid.narrowest(0)))),
            };
            format!(
                r#"     <DataItem Dimensions="{}" {REAL} Format="{format}">{text}</DataItem>"#,
                grid.cells[axis] + 1
            )
        };
        let faces = [0, 1, 2].map(faces).join("\n");
        let fields = components(grid.dimension).map(|k| (PRIMITIVE_NAMES[k], REAL)).chain([("order", BYTE)]);
        let fields = fields.chain(self.further.iter().map(|name| (name.as_str(), REAL)));
        let attributes: String = fields.map(|(name, element)| self.attribute(&file, name, element)).collect();
        format!(
            r#"   <Grid Name="flow" GridType="Uniform">
    <Time Value="{time:?}"/>
    <Topology TopologyType="3DRectMesh" Dimensions="{points}"/>
    <Geometry GeometryType="VXVYVZ">
{faces}
    </Geometry>
{attributes}   </Grid>
"#
        )
    }

    /// VTK can take a piece or a stride only of an item with the mesh's three axes, so a dataset with
    /// fewer is wrapped in a slab that has them.
    fn attribute(&self, file: &str, name: &str, element: &str) -> String {
        let rank = self.grid.dimension;
        let [cells, shape] = [3, rank].map(|axes| spaced(self.grid.cells[..axes].iter().rev()));
        let mut item = format!(r#"<DataItem Dimensions="{shape}" {element} Format="HDF">{file}:/{name}</DataItem>"#);
        if rank < 3 {
            item = format!(
                r#"<DataItem ItemType="HyperSlab" Dimensions="{cells}" {element}>
      <DataItem Dimensions="3 {rank}" NumberType="Int" Format="XML">{}{}{shape}</DataItem>
      {item}
     </DataItem>"#,
                "0 ".repeat(rank),
                "1 ".repeat(rank)
            );
        }
        format!(
            r#"    <Attribute Name="{name}" AttributeType="Scalar" Center="Cell">
     {item}
    </Attribute>
"#
        )
    }
}

fn spaced(numbers: impl IntoIterator<Item = impl std::fmt::Debug>) -> String {
    numbers.into_iter().map(|number| format!("{number:?}")).collect::<Vec<_>>().join(" ")
}
