//! The kinds of submodel, as written.

use serde::Deserialize;

use super::{Activity, Identifier, InputGate, Parameter, Table};
use crate::expression::{Effect, Expr, Header, Name, PlaceHeader};

#[derive(Debug, Deserialize)]
#[serde(from = "Written")]
pub(crate) enum Submodel {
    San(Box<San>),
    Join { parts: Vec<Name>, share: Vec<Name> },
    Rep { of: Name, count: Expr, share: Vec<Name>, index: Option<Name> },
    Instance { of: Name, parameters: Table<Identifier, Expr>, rename: Table<Name, Identifier> },
    File(Name),
}

impl Submodel {
    /// The submodels of the same file that this one is made of.
    pub fn parts(&self) -> &[Name] {
        match self {
            Self::Join { parts, .. } => parts,
            Self::Rep { of, .. } | Self::Instance { of, .. } => std::slice::from_ref(of),
            Self::San(_) | Self::File(_) => &[],
        }
    }
}

#[derive(Debug)]
pub(crate) struct San {
    pub parameters: Table<Identifier, Parameter>,
    pub places: Table<PlaceHeader, Expr>,
    pub uses: Vec<PlaceHeader>,
    pub definitions: Table<Header, Expr>,
    pub input_gates: Table<Header, InputGate>,
    pub output_gates: Table<Header, Effect>,
    pub activities: Table<Name, Activity>,
}

/// Serde reads `San(places: ...)` only into a variant with fields, which cannot be passed around on its own.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename = "Submodel")]
enum Written {
    San {
        #[serde(default)]
        parameters: Table<Identifier, Parameter>,
        #[serde(default)]
        places: Table<PlaceHeader, Expr>,
        #[serde(default)]
        uses: Vec<PlaceHeader>,
        #[serde(default)]
        definitions: Table<Header, Expr>,
        #[serde(default)]
        input_gates: Table<Header, InputGate>,
        #[serde(default)]
        output_gates: Table<Header, Effect>,
        #[serde(default)]
        activities: Table<Name, Activity>,
    },
    Join {
        parts: Vec<Name>,
        #[serde(default)]
        share: Vec<Name>,
    },
    Rep {
        of: Name,
        count: Expr,
        #[serde(default)]
        share: Vec<Name>,
        index: Option<Identifier>,
    },
    Instance {
        of: Name,
        #[serde(default)]
        parameters: Table<Identifier, Expr>,
        #[serde(default)]
        rename: Table<Name, Identifier>,
    },
    File(Name),
}

impl From<Written> for Submodel {
    fn from(written: Written) -> Self {
        match written {
            Written::San { parameters, places, uses, definitions, input_gates, output_gates, activities } => {
                Self::San(Box::new(San {
                    parameters,
                    places,
                    uses,
                    definitions,
                    input_gates,
                    output_gates,
                    activities,
                }))
            }
            Written::Join { parts, share } => Self::Join { parts, share },
            Written::Rep { of, count, share, index } => Self::Rep { of, count, share, index: index.map(|name| name.0) },
            Written::Instance { of, parameters, rename } => Self::Instance { of, parameters, rename },
            Written::File(path) => Self::File(path),
        }
    }
}
