//! Stochastic activity networks from RON, JANI, PNML and PNPRO files.
