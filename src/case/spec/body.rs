//! The keys of a `[[body]]` entry.

use crate::case::document::At;
use crate::case::reader::{Formula, List, Real, Reals, choice, table};

choice! {
    BodyType {
        Slip = "slip",
        Wall = "wall",
    }
}

table! {
    BodyEntry {
        /// Its name in the tables of forces and surfaces. Default: `body_0`, `body_1` and so on.
        name: Option<At<String>>,
        /// The condition that holds inside it, as in `inside = "x^2 + y^2 < 0.25"`.
        inside: Option<Real>,
        /// Its corners, as in `polygon = [[0, 0], [1, 0], [1, 0.27]]`.
        polygon: Option<At<List<List<Formula>>>>,
        /// An STL file, or a file of points such as an airfoil's, relative to the case file.
        file: Option<At<String>>,
        /// `slip`, or `wall` for no slip. Default: `wall` if the gas has a viscosity, else `slip`.
        r#type: Option<At<BodyType>>,
        /// The temperature of a `wall`, which is adiabatic without one.
        temperature: Option<Real>,
        /// A factor for all its lengths. Default: 1.
        scale: Option<Real>,
        /// Degrees, anticlockwise. In 3-D three angles, about x, then y, then z. Default: 0.
        rotate: Option<Reals>,
        /// A shift, with one number for each axis. Default: 0.
        translate: Option<Reals>,
    }
}
