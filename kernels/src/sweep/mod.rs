//! The one sweep that serves every axis and face rule: it cuts the faces into tiles, and marches
//! through each.

pub mod access;
pub mod choice;
mod damping;
mod effort;
mod keep;
mod layout;
pub mod rows;
mod settings;
mod shared_rule;
pub mod source;
pub mod tile;
mod uniform;
mod viscosity;

pub use effort::Effort;
pub use keep::{Keep, Kept, KeptRow, Slot, Write};
pub use layout::Layout;
pub use settings::{Settings, Sources};
pub use shared_rule::SharedRule;
pub use tile::{FaceRule, Task};
pub use viscosity::{Viscosity, ViscosityLaws};

use crate::grid::{Field, Index, IndexBox, Obstacles};
use crate::reconstruction::MIN_RADIUS;
use crate::simd::MAX_WIDTH;
use choice::Choices;
use damping::TwinChanges;
use tile::{Tile, march_axis};
use uniform::{Band, IsUniform, Spread};

/// Of one block: its choice of stencils, and the rule that it is swept with.
pub struct Sweep {
    layout: Layout,
    rule: SharedRule,
    choices: Vec<Choices>,
    obstacles: Obstacles,
    twin_changes: TwinChanges,
    copied_faces: u64,
    fallbacks: u64,
}

impl Sweep {
    /// With a rule of its own.
    pub fn new(settings: &Settings, layout: Layout, rule: Box<dyn FaceRule>) -> Self {
        Self::sharing(&SharedRule::new(settings, &layout, rule), layout)
    }

    pub fn sharing(rule: &SharedRule, layout: Layout) -> Self {
        Self {
            layout,
            rule: rule.clone(),
            choices: (0..layout.dimension).map(|axis| Choices::new(&layout, rule.criterion, axis)).collect(),
            obstacles: Obstacles::default(),
            twin_changes: match &rule.damping {
                Some(damping) if damping.changes_twins => TwinChanges::with_room(&layout),
                _ => TwinChanges::default(),
            },
            copied_faces: 0,
            fallbacks: 0,
        }
    }

    /// Goes on with a rule that has the same sensor, and keeps the choice of stencils.
    pub fn use_rule(&mut self, rule: &SharedRule) {
        self.rule = rule.clone();
    }

    /// Stencils then narrow toward the bodies. Where none fits, a face's flux and strength are of no use.
    pub fn around(mut self, obstacles: &Obstacles) -> Self {
        self.choices.iter_mut().for_each(|choices| choices.obstacles = obstacles.clone());
        Self { obstacles: obstacles.clone(), ..self }
    }

    pub fn obstacles(&self) -> &Obstacles {
        &self.obstacles
    }

    /// Sweeps `faces`, which are normal to `axis`. Along x they must begin on a whole vector of the
    /// block, and end on one or with the block. `between_slabs` is called now and then.
    pub fn run(&mut self, task: &mut Task, axis: usize, faces: IndexBox, between_slabs: &mut dyn FnMut()) {
        self.rule.face_rule.borrow_mut().enter_block(&self.layout);
        let tile = self.rule.face_rule.borrow().largest_tile(axis);
        let mut low = faces.low;
        while !faces.is_empty() && low[1] < faces.high[1] {
            let mut high = [0, 1, 2].map(|a| low[a] + tile[a].min((faces.high[a] - low[a]) as usize) as i64);
            if faces.high[0] - high[0] <= MAX_WIDTH as i64 {
                high[0] = faces.high[0];
            }
            self.run_tile(task, axis, IndexBox { low, high }, between_slabs);
            low = if high[0] < faces.high[0] { [high[0], low[1], low[2]] } else { [faces.low[0], high[1], low[2]] };
        }
    }

    fn run_tile(&mut self, task: &mut Task, axis: usize, faces: IndexBox, between_slabs: &mut dyn FnMut()) {
        if !self.rule.copies_uniform {
            return self.run_band(task, axis, Band::varied(faces), between_slabs);
        }
        let march = march_axis(self.layout.dimension);
        let mut band = self.first_band(faces, task.cells);
        while band.faces.high[march] < faces.high[march] {
            let rest = faces.with_range(march, band.faces.high[march]..faces.high[march]);
            let next = self.first_band(rest, task.cells);
            if !band.absorb(&next) {
                self.run_band(task, axis, std::mem::replace(&mut band, next), between_slabs);
            }
        }
        self.run_band(task, axis, band, between_slabs);
    }

    fn first_band(&self, faces: IndexBox, cells: &Field) -> Band {
        Band::first_of(self.rule.isa, &self.layout, &self.choices, &self.obstacles, faces, cells)
    }

    fn run_band(&mut self, task: &mut Task, axis: usize, band: Band, between_slabs: &mut dyn FnMut()) {
        let (isa, keep) = (self.rule.isa, task.keep);
        for (region, is_uniform) in band.runs() {
            let mut added_to = keep.written().filter(|&slot| keep[slot].adds());
            let copies =
                is_uniform && added_to.all(|slot| isa.run(IsUniform { field: &task.fluxes[axis][slot], region }));
            self.march(task, axis, if copies { uniform::sample(region) } else { region }, between_slabs);
            if copies {
                self.copied_faces += (region.len() - uniform::sample(region).len()) as u64;
                isa.run(Spread { field: &mut task.new_strengths[axis], region });
                keep.written().for_each(|slot| isa.run(Spread { field: &mut task.fluxes[axis][slot], region }));
            }
        }
    }

    /// Fluxes follow the reconstruction as closely as their stencils allow.
    fn march(&mut self, task: &mut Task, normal: usize, faces: IndexBox, between_slabs: &mut dyn FnMut()) {
        let Self { layout, rule, choices, obstacles, twin_changes, fallbacks, .. } = self;
        let (damping, shocks) = (&rule.damping, &mut *rule.shocks.borrow_mut());
        let mut rule = rule.face_rule.borrow_mut();
        let march = march_axis(layout.dimension);
        let lag = if march != normal && march < layout.dimension { layout.radius() as i64 } else { 0 };
        let lead = if march == normal { 1 } else { lag };
        let mut tile = Tile { normal, faces, block: layout.block, choices, obstacles, shocks, task, fallbacks };
        for slab in faces.low[march] - lead..faces.high[march] + lag {
            rule.reconstruct(&mut tile, slab);
            if slab - lag >= faces.low[march] {
                if let Some(damping) = damping {
                    damping.find_shocks(&mut tile, slab - lag);
                }
                rule.fluxes(&mut tile, slab - lag);
                if let Some(damping) = damping {
                    damping.blend(&mut tile, twin_changes);
                }
            }
            between_slabs();
        }
    }

    /// Takes the damping of shocks out of the pending fluxes, once the sources have seen it there.
    pub fn withdraw_damping(&mut self, fluxes: &mut [Kept]) {
        self.twin_changes.withdraw(fluxes);
    }

    /// Chooses the stencils, along every axis, for the sweeps over `faces` and the cells beside them.
    pub fn choose_stencils(&mut self, strengths: &[Field], faces: IndexBox) {
        for (choices, strengths) in self.choices.iter_mut().zip(strengths).filter(|_| !faces.is_empty()) {
            choices.update(self.rule.isa, strengths, faces);
        }
    }

    /// The lowest order that a cell has chosen along any axis, and 2 where none fits.
    pub fn order(&self, cell: Index) -> u8 {
        if !self.obstacles.is_swept(cell) {
            return 2;
        }
        self.choices.iter().map(|choices| choices.order(cell)).fold(u8::MAX, u8::min)
    }

    /// Of the 64 faces from `first` on, those whose cells both allow the stencil of `radius` along `axis`.
    #[inline]
    pub fn both_allow(&self, axis: usize, radius: usize, first: Index, normal: usize) -> u64 {
        self.choices[axis].both_allow(radius, first, normal)
    }

    /// Of the 64 faces from `first` on, those beside a cell that is rough along `axis`.
    #[inline]
    pub fn rough_along(&self, axis: usize, first: Index, normal: usize) -> u64 {
        !self.choices[axis].both_allow(MIN_RADIUS, first, normal) & self.obstacles.swept_faces(first, normal)
    }

    /// Of the 64 cells from `first` on, those that are rough along any axis.
    #[inline]
    pub fn rough_cells(&self, first: Index) -> u64 {
        self.choices.iter().fold(0, |rough, choices| rough | !choices.allows(MIN_RADIUS, first))
    }

    /// By the stencils last chosen, for `cells` with their halo.
    pub fn effort(&self, cells: &Field) -> Effort {
        Effort::estimate(&self.rule, &self.layout, &self.choices, &self.obstacles, cells)
    }

    /// How often a face in uniform flow has been copied, not swept.
    pub fn copied_faces(&self) -> u64 {
        self.copied_faces
    }

    /// How many reconstructed states have fallen back since the last call.
    pub fn take_fallbacks(&mut self) -> u64 {
        std::mem::take(&mut self.fallbacks)
    }
}
