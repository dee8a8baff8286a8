//! The probabilities of a history whose columns are fixed. Only those of indels need draws.

use super::ancestry::Ancestry;
use super::chosen::Chosen;
use super::confidence::{Confidence, Draws, indels};
use super::seams::BoundaryDoubts;
use crate::base::random::hash;
use crate::data::alphabet::Encoded;
use crate::data::guide::Guide;
use crate::model::Process;
use rayon::prelude::*;

impl Ancestry {
    /// Sums each ancestor's states by their columns. The leaves keep the confidences that the guide has.
    pub(super) fn confidence_in(
        &self,
        guide: &Guide,
        chosen: &Chosen,
        residues: &[Encoded],
        process: &Process,
        draws: Draws,
    ) -> Confidence {
        let size = process.size();
        let columns = &chosen.layout.columns;
        let states = self.state_columns(guide, process.alphabet.width());
        let mut posteriors = self.state_posteriors(residues, process);
        let mut nodes = self.tallies(chosen, residues, process);
        nodes.par_iter_mut().zip(&posteriors).enumerate().for_each(|(node, (tally, posteriors))| {
            if self.leaves[node].is_some() {
                let support = guide.row(hash(&self.tree[node].name)).map_or(&[][..], |row| &row.support);
                let sureness = support.iter().map(|support| support[0]).chain(std::iter::repeat(1.0));
                return tally.residues = sureness.take(columns[node].len()).collect();
            }
            for ((&column, &mass), shares) in
                states[node].iter().zip(&posteriors.masses).zip(posteriors.shares.chunks_exact(size))
            {
                tally.add(column, columns[node].binary_search(&column).ok(), shares, mass);
            }
        });
        let mut stubs = BoundaryDoubts::of_stubs(&mut posteriors);
        for draw in draws.numbers() {
            let history = self.sample(draws.seed, draw);
            stubs.iter_mut().for_each(|(&node, doubts)| doubts.draws.push(history.states[node].clone()));
            let drawn = history.columns(&states);
            nodes.par_iter_mut().enumerate().filter(|(_, tally)| !tally.indels.is_empty()).for_each(|(node, tally)| {
                let parent = self.tree[node].parent.unwrap_or(node);
                tally.count_indels(indels(&drawn[parent], &drawn[node]).into_iter(), &columns[parent], draws.weight());
            });
        }
        let mut confidence = Confidence { columns: Vec::new(), nodes, stubs };
        confidence.fill_unseen(chosen, size);
        confidence
    }
}
