use super::alignment::Scores;
use super::hosts::Hosts;
use super::*;
use crate::base::random::stream;
use rand::RngExt;

fn random_letters(seed: u64, length: usize) -> Vec<u8> {
    let mut random = stream(seed, "letters");
    (0..length).map(|_| random.random_range(0..4)).collect()
}

#[test]
fn the_tiles_give_the_score_of_the_whole_matrix() {
    let scores = Scores::new(false);
    for seed in 0..20 {
        let host = random_letters(seed, 900);
        let mut piece = [&host[200..400], &random_letters(seed + 99, 7), &host[400..550], &host[562..700]].concat();
        piece.iter_mut().step_by(37).for_each(|letter| *letter = (*letter + 1) % 4);
        let cut = scores.align(&piece, &host, 100..800);
        let whole = scores.through(&piece, &host, &[[0..piece.len(), 100..800]]);
        assert!((cut.score - whole.score).abs() < 0.01, "{seed}: {} against {}", cut.score, whole.score);
        assert_eq!(cut.partners.iter().filter(|partner| partner.is_none()).count(), 7);
    }
}

#[test]
fn a_piece_says_whether_it_fits_once_twice_or_nowhere() {
    let repeat = random_letters(1, 100);
    let host = [random_letters(2, 500), repeat.clone(), random_letters(3, 500), repeat.clone()].concat();
    let hosts = Hosts::new([&host[..]].into_iter(), false);
    assert_eq!(hosts.place(&host[450..550]).fit, Fit::Once);
    assert_eq!(hosts.place(&repeat[20..80]).fit, Fit::Twice([520, 1120]));
    assert_eq!(hosts.place(&random_letters(4, 100)).fit, Fit::Nowhere);
    assert_eq!(hosts.place(&host[..900]).fit, Fit::Whole);
}

#[test]
fn insertions_take_the_columns_that_there_are_before_any_new_ones() {
    let mut rows = vec![vec![0, 1, 3, 4], vec![0, 1, 2, 3, 4]];
    let placements = [
        Placement { host: 0, partners: vec![Some(1), None, Some(2)] },
        Placement { host: 1, partners: vec![None, None, Some(0), None, Some(1)] },
        Placement { host: 0, partners: vec![Some(3), None] },
    ];
    assert_eq!(make_room(&mut rows, 5, placements.iter()), 9);
    assert_eq!(rows, [vec![2, 4, 6, 7], vec![2, 4, 5, 6, 7]]);
    let columns = placements.map(|placement| placement.columns(&rows[placement.host]));
    assert_eq!(columns, [vec![4, 5, 6], vec![0, 1, 2, 3, 4], vec![7, 8]]);
}
