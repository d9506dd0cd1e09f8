//! The `output.pictures` key.

use super::CaseError;
use super::document::{At, Node, Value};
use super::reader::{List, Read, choice, word, wrong_type};
use super::species::number_of;
use schemars::JsonSchema;
use serde::Serialize;

choice! {
    Picture {
        Density = "density",
        LogDensity = "log_density",
        Pressure = "pressure",
        Mach = "mach",
        Vorticity = "vorticity",
        Schlieren = "schlieren",
        Contours = "contours",
        Order = "order",
    }
}

/// A picture's name.
#[derive(Serialize, JsonSchema)]
#[serde(untagged)]
pub enum PictureName {
    Known(Picture),
    MassFraction(#[schemars(pattern("^Y_"))] String),
}

impl Read for PictureName {
    fn read(node: &Node) -> Result<Self, CaseError> {
        match &node.value {
            Value::Text(text) if text.starts_with("Y_") => Ok(Self::MassFraction(text.clone())),
            // The last word only shows among the suggestions.
            _ => word(node, &[Picture::WORDS, &[("Y_<species>", Picture::Density)]].concat()).map(Self::Known),
        }
    }
}

/// Whether to draw pictures, or which.
#[derive(Serialize, JsonSchema)]
#[serde(untagged)]
pub enum Pictures {
    Switch(bool),
    Named(List<PictureName>),
}

impl Read for Pictures {
    fn read(node: &Node) -> Result<Self, CaseError> {
        match &node.value {
            Value::Boolean(on) => Ok(Self::Switch(*on)),
            Value::Text(text) => {
                text.to_lowercase().parse().map(Self::Switch).or_else(|_| List::read(node).map(Self::Named))
            }
            Value::List(_) => List::read(node).map(Self::Named),
            _ => Err(wrong_type(node, "true, false or the names of pictures")),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Drawing {
    /// How it is drawn.
    pub picture: Picture,
    /// Whose mass fraction it shows in place of that quantity.
    pub species: Option<usize>,
    pub name: String,
}

impl From<Picture> for Drawing {
    fn from(picture: Picture) -> Self {
        Self { picture, species: None, name: picture.name().to_owned() }
    }
}

pub(super) fn drawings(setting: &Pictures, species: &[String]) -> Result<Vec<Drawing>, CaseError> {
    let (names, mut drawings) = match setting {
        Pictures::Switch(on) => return Ok(on.then(|| Picture::Density.into()).into_iter().collect()),
        Pictures::Named(names) => (&names.items, Vec::new()),
    };
    for At { value, place } in names {
        let drawing = match value {
            PictureName::Known(picture) => (*picture).into(),
            PictureName::MassFraction(name) => Drawing {
                picture: Picture::Density,
                species: Some(number_of(species, &name[2..], place)?),
                name: name.clone(),
            },
        };
        if !drawings.contains(&drawing) {
            drawings.push(drawing);
        }
    }
    Ok(drawings)
}
