//! What a case asks of the numerical scheme: the kernels' settings, and the table of a step's stages.

pub mod first_strengths;
pub mod settings;
pub mod stages;
pub mod viscosity;
