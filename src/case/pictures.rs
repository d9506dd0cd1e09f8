//! The drawings that the `output.pictures` key asks for.

use super::document::At;
use super::error::CaseError;
use super::spec::{Picture, PictureName, Pictures};
use super::species::number_of;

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
