//! Halos and moves, with the messages of many ranks carried by hand in one process.

use super::{Catalog, Coverage, Declaration, FieldId, Fields, HaloExchange, Saved, TransferPlan};
use crate::grid::{Grid, Index, IndexBox};
use crate::mesh::{GhostVolumes, Mesh, Neighbourhood, Partition};

impl AsRef<Fields> for Fields {
    fn as_ref(&self) -> &Self {
        self
    }
}

impl AsMut<Fields> for Fields {
    fn as_mut(&mut self) -> &mut Self {
        self
    }
}

const HALO: usize = 3;

fn mesh(cells: [usize; 3], periodic: [bool; 3], ranks: usize, blocks_per_rank: usize) -> Mesh {
    let split = Partition { blocks_per_rank: Some(blocks_per_rank), ..Partition::among(ranks) };
    Mesh::new(&Grid::uniform(3, cells, [0.0; 3], [1.0; 3]), periodic, HALO, split).unwrap()
}

fn halo_plan(catalog: &Catalog, mesh: &Mesh, rank: usize) -> TransferPlan {
    let none = GhostVolumes::default();
    let ghost_volumes = vec![&none; mesh.boxes_of(rank).count()];
    TransferPlan::of_halo(HaloExchange::State, catalog, mesh, rank, &Neighbourhood::new(mesh, rank), &ghost_volumes)
}

fn zeros(catalog: &Catalog, mesh: &Mesh, rank: usize) -> Vec<Fields> {
    mesh.boxes_of(rank).map(|block| Fields::new(catalog, block, IndexBox::default())).collect()
}

/// A number that tells the field, the component and the place. None beyond a side that is not periodic.
fn label(mesh: &Mesh, array: (FieldId, usize), component: usize, index: Index) -> Option<f64> {
    let (id, axis) = array;
    let all = if id == FieldId::STRENGTHS { mesh.all_cells().faces(axis) } else { mesh.all_cells() };
    let wrapped = [0, 1, 2].map(|a| match mesh.periodic()[a] {
        true => index[a].rem_euclid(mesh.all_cells().high[a]),
        false => index[a],
    });
    all.contains(wrapped).then(|| (1 + component + 8 * (axis + 3 * (id.0 + 8 * all.position(wrapped)))) as f64)
}

/// Gives `visit` each value of the state, in the blocks themselves or with their halos.
fn visit(catalog: &Catalog, mesh: &Mesh, blocks: &mut [Fields], with_halo: bool, visit: impl Fn(&mut f64, f64)) {
    for fields in blocks {
        for (id, declaration) in catalog.iter().filter(|(_, field)| field.saved.is_some()) {
            for array in 0..declaration.arrays(3) {
                let field = fields.get_mut(id, 0, array);
                let region = if with_halo { field.shape().region() } else { field.shape().owned };
                for index in region.indices() {
                    for component in 0..declaration.components {
                        if let Some(expected) = label(mesh, (id, array), component, index) {
                            visit(&mut field.row_mut(component, index, 1)[0], expected);
                        }
                    }
                }
            }
        }
    }
}

fn deliver(plans: &[TransferPlan], from: &[Vec<Fields>], to: &mut [Vec<Fields>]) {
    for (sender, plan) in plans.iter().enumerate() {
        for (route, (receiver, len, _)) in plan.links().enumerate() {
            let mut message = vec![f64::NAN; len];
            plan.pack(route, &from[sender], 0, &mut message);
            let (back, link) = plans[receiver].links().enumerate().find(|(_, link)| link.0 == sender).unwrap();
            assert_eq!(link.2, len);
            plans[receiver].unpack(back, &mut to[receiver], 0, &message);
        }
    }
}

#[test]
fn a_move_and_an_exchange_give_every_cell_and_face_of_any_mesh_its_value() {
    let mut random = fastrand::Rng::with_seed(20);
    for _ in 0..40 {
        let cells = [random.usize(1..20), random.usize(1..14), random.usize(1..9)];
        let periodic = [random.bool(), random.bool(), random.bool()];
        let ranks = random.usize(1..6);
        let mut catalog = Catalog::new(3, HALO, 1, 1);
        if !periodic[1] {
            let layer = IndexBox { low: [0; 3], high: [cells[0] as i64, 1, cells[2] as i64] };
            let at_side = Declaration::new("at a side", Coverage::SideLayer { axis: 1, cells: layer }, 2);
            catalog.declare(at_side.with_halo(HALO, &[HaloExchange::State]).saved(Saved::as_datasets(Vec::new())));
        }
        let old = mesh(cells, periodic, ranks, random.usize(1..5));
        let uneven = old.bisected(ranks, |queries| {
            queries.iter().flat_map(|&(cells, axis)| cells.range(axis)).map(|_| random.f64().powi(4)).collect()
        });
        let owners: Vec<usize> = uneven.boxes().iter().map(|_| random.usize(..ranks)).collect();
        let new = uneven.dealt(|number| owners[number]);
        let on_all = |mesh: &Mesh| (0..ranks).map(|rank| zeros(&catalog, mesh, rank)).collect::<Vec<_>>();

        let mut before = on_all(&old);
        before.iter_mut().for_each(|blocks| visit(&catalog, &old, blocks, false, |value, label| *value = label));
        let moves: Vec<_> = (0..ranks).map(|rank| TransferPlan::of_move(&catalog, &old, &new, rank)).collect();
        let (mut moved, mut filled) = (on_all(&new), on_all(&new));
        deliver(&moves, &before, &mut moved);
        deliver(&moves, &before, &mut filled);
        let plans: Vec<_> = (0..ranks).map(|rank| halo_plan(&catalog, &new, rank)).collect();
        deliver(&plans, &moved, &mut filled);
        for (plan, blocks) in plans.iter().zip(&mut filled) {
            for slot in 0..blocks.len() {
                plan.copy_at_turn(slot, blocks, 0);
                plan.copy_periods(slot, &mut blocks[slot], 0);
            }
            visit(&catalog, &new, blocks, true, |value, label| assert_eq!(*value, label, "{new:?}"));
        }
    }
}

#[test]
fn among_ten_thousand_blocks_a_rank_plans_only_for_its_neighbours() {
    let mesh = mesh([200, 200, 250], [true; 3], 10_000, 1);
    assert_eq!(Neighbourhood::new(&mesh, 0).contacts().len(), 2 * 26);
    assert_eq!(halo_plan(&Catalog::new(3, HALO, 1, 1), &mesh, 0).links().count(), 26);
}

/// Prints the ranks and the seconds of each try, for `scripts/benchmark.py`.
#[test]
#[ignore = "a benchmark"]
fn planning_time() {
    const BLOCKS: usize = 10_000;
    let catalog = Catalog::new(3, HALO, 1, 1);
    for ranks in [1, 100, BLOCKS] {
        let started = std::time::Instant::now();
        let mesh = mesh([800, 640, 640], [true; 3], ranks, BLOCKS / ranks);
        let plan = halo_plan(&catalog, &mesh, 0);
        println!("planned {ranks} {}", started.elapsed().as_secs_f64());
        assert!(mesh.boxes().len() == BLOCKS && !plan.is_empty());
    }
}
