//! `series.xdmf`, through which ParaView and VisIt see the snapshots as one time series.

use super::folder::{Folder, SERIES, replace, snapshot_name};
use super::{PRIMITIVE_NAMES, components, snapshot};
use crate::failure::Failure;
use crate::grid::Grid;
use std::path::PathBuf;
use std::time::{Duration, Instant};

/// For the root alone.
pub struct Series {
    path: PathBuf,
    grid: Grid,
    /// Numbers and times.
    snapshots: Vec<(u64, f64)>,
    written: Instant,
}

impl Series {
    /// Starts with those of the first `count` snapshots that are still in the folder.
    pub fn open(folder: &Folder, grid: Grid, count: u64) -> Result<Self, Failure> {
        let found = (0..count).filter_map(|number| Some((number, snapshot::time_of(&folder.snapshot(number)).ok()?)));
        let mut series =
            Self { path: folder.path().join(SERIES), grid, snapshots: found.collect(), written: Instant::now() };
        if count > 0 {
            series.write()?;
        }
        Ok(series)
    }

    /// The whole file is rewritten each time, so a long series of quick snapshots lags a little.
    pub fn add(&mut self, number: u64, time: f64) -> Result<(), Failure> {
        self.snapshots.push((number, time));
        if self.snapshots.len() <= 200 || self.written.elapsed() > Duration::from_secs(10) {
            self.write()
        } else {
            Ok(())
        }
    }

    pub fn write(&mut self) -> Result<(), Failure> {
        let grids: String = self.snapshots.iter().map(|&(number, time)| self.describe(number, time)).collect();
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

    /// Every grid is declared as 3-D, one cell thick where it lacks an axis, because the readers
    /// put a `2DCoRectMesh` in the YZ plane.
    fn describe(&self, number: u64, time: f64) -> String {
        let grid = &self.grid;
        let zyx = |value: &dyn Fn(usize) -> String| [2, 1, 0].map(value).join(" ");
        let cells = zyx(&|axis| grid.cells[axis].to_string());
        let points = zyx(&|axis| (grid.cells[axis] + 1).to_string());
        let spacing = zyx(&|axis| format!("{:?}", grid.spacing(if axis < grid.dimension { axis } else { 0 })));
        let origin =
            zyx(&|axis| format!("{:?}", if axis < grid.dimension { grid.lower[axis] } else { -0.5 * grid.spacing(0) }));
        let file = snapshot_name(number);
        let fields =
            components(grid.dimension).map(|k| (PRIMITIVE_NAMES[k], "Float", 8)).chain([("order", "UChar", 1)]);
        let attributes = fields.map(|(name, kind, bytes)| {
            format!(
                r#"    <Attribute Name="{name}" AttributeType="Scalar" Center="Cell">
     <DataItem Dimensions="{cells}" NumberType="{kind}" Precision="{bytes}" Format="HDF">{file}:/{name}</DataItem>
    </Attribute>
"#
            )
        });
        let attributes: String = attributes.collect();
        format!(
            r#"   <Grid Name="flow" GridType="Uniform">
    <Time Value="{time:?}"/>
    <Topology TopologyType="3DCoRectMesh" Dimensions="{points}"/>
    <Geometry GeometryType="ORIGIN_DXDYDZ">
     <DataItem Dimensions="3" NumberType="Float" Precision="8" Format="XML">{origin}</DataItem>
     <DataItem Dimensions="3" NumberType="Float" Precision="8" Format="XML">{spacing}</DataItem>
    </Geometry>
{attributes}   </Grid>
"#
        )
    }
}
