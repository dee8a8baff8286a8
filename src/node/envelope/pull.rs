//! The evidence's pull on the odds of a match.
//!
//! The model is right between near relatives, and the evidence between remote ones. So two states that the guide has
//! in one column gain odds: the more, the further the family is from the model, the further apart the two siblings
//! are, and the surer the evidence is of both. All other odds stay the model's.

use crate::base::portable::Portable;
use crate::node::constants::pull::{FLOOR, NEAREST, SLOPE, STRONGEST, UNSURE};
use crate::node::profile::{Guidance, Mark};

/// The pull between two siblings.
pub struct Pull<'a> {
    /// What the guide says of the left and of the right.
    pub children: [&'a Guidance; 2],
    /// The mean substitutions a site between the leaves of one and those of the other.
    pub span: f32,
    /// What a sure pair gains.
    pub nats: f32,
    /// For each side, each state's part of the factor of a pair.
    factors: [Vec<f32>; 2],
}

/// The nats that a sure pair of the guide gains, in a family of some misfit, between siblings at some span.
pub fn strength(misfit: f32, span: f32) -> f32 {
    misfit * (NEAREST + SLOPE * span).min(STRONGEST)
}

impl<'a> Pull<'a> {
    /// Takes the substitutions a site on the two siblings' branches together.
    pub fn new(children: [&'a Guidance; 2], branches: f32, misfit: f32) -> Self {
        let span = children[0].height + children[1].height + branches;
        let nats = strength(misfit, span);
        let factor = |mark: &Mark| (nats * (UNSURE + (1.0 - UNSURE) * mark.sureness) / 2.0).exponential();
        let factors = children.map(|child| child.marks.iter().map(factor).collect());
        Self { children, span, nats, factors }
    }

    /// The odds of a match of a left and a right state, given the model's.
    #[inline(always)]
    pub fn on(&self, odds: f32, [i, j]: [usize; 2]) -> f32 {
        if self.children[0].marks[i].column == self.children[1].marks[j].column {
            // Something is added first, since the model can be sure that homologous columns are not.
            (odds + FLOOR * self.nats) * self.factors[0][i] * self.factors[1][j]
        } else {
            odds
        }
    }

    /// Whether a state of one side lies where the other side is missing data.
    pub fn is_unopposed(&self, side: usize, state: usize) -> bool {
        self.children[1 - side].unseen.contains(self.children[side].marks[state].column)
    }
}
