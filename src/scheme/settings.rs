//! What a case asks of the kernels.

use crate::bodies::CutGrid;
use crate::case::{Case, Condition, FaceRule, Flux, Scheme, Sensor, is_thermal};
use crate::expression::{Expression, Variable};
use crate::grid::IndexBox;
use crate::physics::Motion;
use crate::physics::gks::Collisions;
use crate::reconstruction::Criterion;
use crate::rules::{self, PointFlux};
use crate::simd::Isa;
use crate::sweep::{Layout, Settings, SharedRule, Sources};

/// The stencil of the first ghost cell must fit.
pub fn halo_width(scheme: &Scheme) -> usize {
    scheme.order / 2 + 1
}

pub fn layout(case: &Case, block: IndexBox) -> Layout {
    Layout { block, dimension: case.grid.dimension, halo: halo_width(&case.scheme) }
}

pub fn periodic_axes(case: &Case) -> [bool; 3] {
    [0, 1, 2].map(|axis| case.boundary[axis][0].is_periodic())
}

/// Whether gas may cross some part of a side: 0 for x_min, 1 for x_max, and so on.
pub fn is_open(case: &Case, side: usize) -> bool {
    !case.boundary[side / 2][side % 2].conditions().all(Condition::is_closed)
}

/// None without bodies.
pub fn cut_grid(case: &Case, block: IndexBox) -> Option<CutGrid> {
    if case.bodies.is_empty() {
        return None;
    }
    Some(CutGrid::new(&case.grid, &case.shapes, periodic_axes(case), block, halo_width(&case.scheme)))
}

pub fn criterion(scheme: &Scheme) -> Criterion {
    Criterion { sigma_threshold: scheme.sigma_threshold, relative: scheme.sensor == Sensor::Relative }
}

pub fn motion(scheme: &Scheme) -> Motion {
    match scheme.sensor {
        Sensor::Paper => Motion::MachNumbers,
        Sensor::Relative => Motion::RelativeSpeed,
    }
}

pub fn has_gravity(case: &Case) -> bool {
    (0..3).any(|axis| case.source.has_gravity_along(axis))
}

/// Whether the time derivative of a source needs that of the state.
pub fn sources_use_state(case: &Case) -> bool {
    has_gravity(case) || case.grid.radius.is_some() || case.source.terms.iter().flatten().any(Expression::uses_state)
}

pub fn has_sources(case: &Case) -> bool {
    has_gravity(case) || case.source.terms.is_some()
}

/// The source of energy, if it may be stiff. A mixture's own is not among the case's.
pub fn heat_source(case: &Case) -> Option<&Expression> {
    case.source.terms.as_ref().map(|[.., energy]| energy).filter(|energy| is_thermal(energy))
}

/// The case without its [`heat_source`].
pub fn without_heat(case: &Case) -> Case {
    let mut case = case.clone();
    if let Some([.., energy]) = &mut case.source.terms {
        *energy = 0.0.into();
    }
    case.source.terms.take_if(|terms| terms.iter().all(|term| term.constant() == Some(0.0)));
    case
}

/// The source expressions of the components that the case's dimension has.
pub fn source_terms(case: &Case) -> Option<Vec<Expression>> {
    case.source
        .terms
        .as_ref()
        .map(|[others @ .., energy]| [&others[..=case.grid.dimension], std::slice::from_ref(energy)].concat())
}

/// The same with zero for those that fail `test`, unless none is left.
pub fn source_terms_that(case: &Case, test: fn(&Expression) -> bool) -> Option<Vec<Expression>> {
    let terms: Vec<_> =
        source_terms(case)?.into_iter().map(|term| if test(&term) { term } else { 0.0.into() }).collect();
    terms.iter().any(|term| term.constant() != Some(0.0)).then_some(terms)
}

/// The sweep knows only a uniform gravity, so one that varies joins its source terms as (0, ρg, ρu·g).
fn face_source_terms(case: &Case) -> Option<Vec<Expression>> {
    let Some(gravity) = &case.source.varying_gravity else { return source_terms(case) };
    let dimension = case.grid.dimension;
    let mut terms = source_terms(case).unwrap_or_else(|| vec![0.0.into(); dimension + 2]);
    for axis in 0..dimension {
        let force = gravity[axis].times(&Variable::Density.into());
        terms[dimension + 1] = terms[dimension + 1].plus(&force.times(&Variable::STATE[1 + axis].into()));
        terms[1 + axis] = terms[1 + axis].plus(&force);
    }
    Some(terms)
}

/// Beside a side that lets waves out, the little upwinding of calm faces would reflect short ones.
fn calm_region(case: &Case) -> Option<IndexBox> {
    const DEPTH: i64 = 4;
    let absorbs = Condition::absorbs_waves;
    let (all, beyond) = (case.grid.all_cells(), -4 * halo_width(&case.scheme) as i64);
    let depths = case
        .boundary
        .each_ref()
        .map(|sides| sides.each_ref().map(|side| if side.conditions().any(absorbs) { DEPTH } else { beyond }));
    let region =
        IndexBox { low: depths.map(|[low, _]| low), high: [0, 1, 2].map(|axis| all.high[axis] - depths[axis][1]) };
    (case.scheme.face_rule == FaceRule::OneState && depths != [[beyond; 2]; 3]).then_some(region)
}

/// For any blocks within the `hull`.
pub fn face_rule(case: &Case, hull: IndexBox, isa: Isa) -> SharedRule {
    let layout = layout(case, hull);
    let Scheme { flux, sensor, face_rule, c1, c2, gauss_points, .. } = case.scheme;
    let damps_shocks = sensor == Sensor::Relative || flux == Flux::Hllc;
    let settings = Settings {
        isa,
        grid: &case.grid,
        periodic: periodic_axes(case),
        calm_region: calm_region(case),
        gas: case.gas,
        viscosity: case.viscosity.as_ref(),
        criterion: criterion(&case.scheme),
        // The paper's scheme has no such damping, but `hllc` is no part of it.
        finds_shocks: damps_shocks || face_rule == FaceRule::OneState,
        damps_shocks,
        sources_use_state: flux == Flux::Gks && sources_use_state(case),
        motion: motion(&case.scheme),
        collisions: Collisions { c1, c2, least_viscous: if sensor == Sensor::Relative { c1 } else { 0.0 } },
        gauss_points,
        sources: (flux == Flux::Gks && has_sources(case))
            .then(|| Sources { gravity: case.source.gravity, terms: face_source_terms(case) }),
    };
    let rule = match flux {
        Flux::Gks if face_rule == FaceRule::OneState => rules::one_state(&settings, &layout),
        Flux::Gks => rules::gauss(&settings, &layout, PointFlux::GasKinetic),
        Flux::Lf => rules::gauss(&settings, &layout, PointFlux::LaxFriedrichs),
        Flux::Hllc => rules::gauss(&settings, &layout, PointFlux::Hllc),
    };
    SharedRule::new(&settings, &layout, rule)
}
