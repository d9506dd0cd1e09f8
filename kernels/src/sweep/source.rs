//! Sources at points of faces, which the time derivative of a flux needs.

use super::Settings;
use super::rows::component;
use crate::expression::{Batch, Expression, Variable};
use crate::grid::{Grid, Index};
use crate::physics::{Conserved, Gas, Primitive, state_len};

pub struct FaceSource {
    grid: Grid,
    gas: Gas,
    periodic: [bool; 3],
    gravity: [f64; 3],
    terms: Option<Batch>,
    uses_state: bool,
}

/// Gives one point of a batch the variables of the state.
#[inline]
pub fn put_state<const D: usize>(batch: &mut Batch, gas: &Gas, lane: usize, state: Primitive<f64, D>) {
    let values = state_values(gas, state);
    Variable::STATE.into_iter().zip(values).for_each(|(variable, value)| batch.input(variable)[lane] = value);
}

/// In the order of [`Variable::STATE`].
#[inline]
pub fn state_values<const D: usize>(gas: &Gas, Primitive { rho, velocity, p }: Primitive<f64, D>) -> [f64; 6] {
    let [u, v, w] = [0, 1, 2].map(|axis| velocity.get(axis).copied().unwrap_or(0.0));
    [rho, u, v, w, p, p / (rho * gas.gas_constant)]
}

impl FaceSource {
    pub fn new(&Settings { isa, grid, gas, periodic, ref sources, .. }: &Settings) -> Option<Self> {
        sources.as_ref().map(|sources| Self {
            grid: grid.clone(),
            gas,
            uses_state: sources.terms.iter().flatten().any(Expression::uses_state),
            periodic,
            gravity: sources.gravity,
            terms: sources.terms.as_ref().map(|terms| Batch::new(&terms.iter().collect::<Vec<_>>(), isa)),
        })
    }

    /// In the faces' frame.
    pub fn gravity<const D: usize>(&self, frame: [usize; D]) -> [f64; 3] {
        std::array::from_fn(|rank| frame.get(rank).map_or(0.0, |&axis| self.gravity[axis]))
    }

    /// For the next evaluation. `state` gives each lane's in the faces' frame.
    pub fn set_states<const D: usize>(
        &mut self,
        frame: [usize; D],
        len: usize,
        state: impl Fn(usize) -> Conserved<f64, D>,
    ) {
        let Some(terms) = self.terms.as_mut().filter(|_| self.uses_state) else { return };
        let ranks = std::array::from_fn(|axis| frame.iter().position(|&other| other == axis).unwrap_or(0));
        (0..len).for_each(|lane| put_state(terms, &self.gas, lane, self.gas.primitive(state(lane).permuted(ranks))));
    }

    /// Evaluates the formulas, if there are any, at one point of each of `len` faces along x. `offsets`
    /// place it along the tangential axes. The results go into `rows` from `column` on, in the faces' frame.
    pub fn evaluate<const D: usize, const PITCH: usize>(
        &mut self,
        frame: [usize; D],
        (start, len): (Index, usize),
        offsets: [f64; 2],
        time: f64,
        (rows, column): (&mut [[f64; PITCH]], usize),
    ) {
        let Some(terms) = &mut self.terms else { return };
        for (axis, offset) in frame.into_iter().zip([-0.5, offsets[0], offsets[1]]) {
            for (lane, coordinate) in (0..).zip(&mut terms.input(Variable::POSITION[axis])[..len]) {
                let mut index = start[axis] + if axis == 0 { lane } else { 0 };
                // The two ends of a periodic axis are one face, and must get one flux.
                if self.periodic[axis] {
                    index %= self.grid.cells[axis] as i64;
                }
                *coordinate = if axis == frame[0] {
                    self.grid.face(axis, index)
                } else {
                    self.grid.balanced_point(axis, index, offset)
                };
            }
        }
        terms.input(Variable::Time).fill(time);
        terms.evaluate(len);
        for (k, row) in rows[..state_len(D)].iter_mut().enumerate() {
            // A pole may lie on a face, though never at a Gauss point inside a cell.
            for (value, &term) in row[column..].iter_mut().zip(&terms.output(component(frame, k))[..len]) {
                *value = if term.is_finite() { term } else { 0.0 };
            }
        }
    }
}
