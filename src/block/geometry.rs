//! Where a block's cells lie, and what bodies leave of them.

use super::centroids::Centroids;
use super::metrics::Metrics;
use crate::bodies::CutGrid;
use crate::case::Case;
use crate::grid::Obstacles;
use crate::mesh::{GhostVolumes, Mesh, Neighbourhood};
use crate::scheme::settings;
use crate::sweep::Layout;
use std::rc::Rc;

/// It never changes, and a copy is cheap.
#[derive(Clone)]
pub struct Geometry {
    pub layout: Layout,
    pub metrics: Metrics,
    pub obstacles: Obstacles,
    pub centroids: Centroids,
    /// None without bodies.
    pub cut_grid: Option<Rc<CutGrid>>,
    pub ghost_volumes: Rc<GhostVolumes>,
}

impl Geometry {
    /// For each block of a `rank`, by slot. It cuts the cells.
    pub fn of_rank(case: &Case, mesh: &Mesh, rank: usize, neighbourhood: &Neighbourhood) -> Vec<Self> {
        let metrics = Metrics::new(&case.grid, mesh.hull_of(rank));
        let of_block = |number: usize| {
            let cells = mesh.boxes()[number];
            let mut geometry = Self {
                layout: settings::layout(case, cells),
                metrics: metrics.clone(),
                obstacles: Obstacles::default(),
                centroids: Centroids::default(),
                cut_grid: None,
                ghost_volumes: Rc::default(),
            };
            if let Some(cut) = settings::cut_grid(case, cells) {
                let neighbours = neighbourhood.around(number);
                geometry.ghost_volumes = Rc::new(GhostVolumes::new(&case.grid, mesh, number, &neighbours, &cut));
                geometry.obstacles = cut.obstacles.clone();
                geometry.centroids = Centroids::new(&cut);
                geometry.cut_grid = Some(Rc::new(cut));
            }
            geometry
        };
        mesh.numbers_of(rank).map(of_block).collect()
    }
}
