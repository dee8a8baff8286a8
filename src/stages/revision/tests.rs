use super::batches::Columned;
use super::*;
use crate::data::alphabet::Alphabet;
use crate::io::newick;
use crate::model::preferences::C20;
use crate::model::pruning::{Pruning, Sites};
use crate::model::{Gaps, Indel, Mixture, Substitution};
use crate::stages::history::{Reconstruction, simulate};
use crate::testing::{input, with_indel};

fn family() -> (Reconstruction, Process) {
    let process =
        with_indel(Alphabet::Protein, Indel::Affine { insertion: Gaps::affine(0.1), deletion: Gaps::affine(0.1) });
    let tree = newick::read(&input("(((a:0.3,b:0.2):0.4,c:0.6):0.2,(d:0.1,e:0.5):0.3);")).unwrap().resolve(0.0);
    (simulate(&tree, &process, Some(50), 1).unwrap(), process)
}

#[test]
fn batches_give_the_weighted_posteriors_of_whole_prunings() {
    let (truth, process) = family();
    let class = |at: usize| {
        process.with_substitution(Substitution::Lg { frequencies: Some(C20[at].frequencies.into()) }).unwrap()
    };
    let mixture = Mixture { processes: vec![class(0), class(5)], weights: vec![0.5; 2] };
    let memberships: Vec<Vec<f32>> =
        (0..truth.width()).map(|column| [0.0, 0.25, 1.0][column % 3]).map(|own| vec![own, 1.0 - own]).collect();
    let root = truth.tree.root();
    let posteriors = |sites: Sites, process: &Process| {
        Pruning::new(sites, process).peel(|_, _| 1.0, |_, peeled| peeled.posteriors(process)).swap_remove(root)
    };
    let mut batched = vec![0.0; truth.traces[root].columns.len() * 20];
    Sitewise::new(mixture.clone(), memberships.clone(), true).each_batch(&Columned::of(&truth), |batch| {
        for (member, shares) in batch.members[root].iter().zip(posteriors(batch.sites, batch.process).chunks(20)) {
            (0..20).for_each(|x| batched[member.site * 20 + x] += member.weight * shares[x]);
        }
    });
    let sites = Sites { tree: &truth.tree, links: &truth.links(), residues: &truth.encoded() };
    let whole: Vec<Vec<f32>> = mixture.processes.iter().map(|process| posteriors(sites, process)).collect();
    assert_eq!(batched.len(), 50 * 20);
    for (at, found) in batched.into_iter().enumerate() {
        let weights = &memberships[truth.traces[root].columns[at / 20] as usize];
        assert!((found - weights[0] * whole[0][at] - weights[1] * whole[1][at]).abs() < 1e-6);
    }
}

#[test]
fn a_family_of_the_plain_model_gets_no_site_preferences() {
    let (truth, process) = family();
    let Comparison { fits, used, .. } = comparison::compare(&truth, SiteModel::Best, &process).unwrap().comparison;
    assert_eq!(fits.iter().map(|fit| &fit.name[2..]).collect::<Vec<_>>()[1..], ["+G4", "+R4", "+F+G4", "+C20+G4"]);
    assert!(used < 2);
}

#[test]
fn a_filled_residue_leans_to_those_of_its_column_unless_a_site_model_is_named() {
    let (mut truth, process) = family();
    let leaves: Vec<_> = truth.tree.leaves().collect();
    let is_full = |column: &u32| leaves.iter().all(|&leaf| truth.traces[leaf].columns.contains(column));
    let column = (0..truth.width() as u32).find(is_full).unwrap();
    for (&leaf, letter) in leaves.iter().zip(["X", "I", "V", "V", "V"]) {
        let site = truth.traces[leaf].columns.binary_search(&column).unwrap();
        truth.sequences[leaf].letters.replace_range(site..=site, letter);
    }
    let revision = comparison::compare(&truth, SiteModel::None, &process).unwrap();
    let filled = |revision: &Revision| truth.impute(revision, &[])[leaves[0]][0].shares.clone();
    let plain = filled(&revision);
    let leaning = filled(&Revision { choice: SiteModel::Best, ..revision });
    let valine = truth.spellings.iter().position(|letter| letter == "V").unwrap();
    assert!(leaning[valine] > 1.1 * plain[valine], "{plain:?} {leaning:?}");
    assert!((leaning.iter().sum::<f32>() - 1.0).abs() < 1e-5);
}
