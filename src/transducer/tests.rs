//! The algebra's laws, on seeded random machines.

use super::*;
use crate::base::portable::Portable;
use crate::base::random::{Random, stream};
use rand::RngExt;

const LIMIT: usize = DEFAULT_STATE_LIMIT;

fn alphabet() -> Vec<String> {
    vec!["a".into(), "b".into()]
}

/// A machine in no normal form. With `cycles`, even its silent transitions may form cycles;
/// without, it has only paths of at most four steps.
fn random_machine(random: &mut Random, cycles: bool) -> Machine {
    let mut machine = Machine::new(&alphabet(), &alphabet());
    let inner: Vec<StateId> = (0..3).map(|k| machine.add_state(k.to_string())).collect();
    for from in [START].into_iter().chain(inner.clone()) {
        machine.connect(from, END, SILENT, random.random_range(0.05..0.3));
        for &to in inner.iter().filter(|&&to| cycles || to > from).flat_map(|to| [to; 3]) {
            let mut letter = || random.random_range(0..3_u32).checked_sub(1);
            let label = (letter(), letter());
            machine.connect(from, to, label, random.random_range(0.0..0.1));
        }
    }
    machine
}

fn sequences(longest: usize) -> Vec<Vec<Symbol>> {
    (0..=longest).flat_map(|n| (0..1 << n).map(move |bits| (0..n).map(|k| bits >> k & 1).collect())).collect()
}

fn weight(machine: &Machine, input: &[Symbol], outputs: &[&[Symbol]]) -> f64 {
    let rows: Vec<Vec<&str>> =
        outputs.iter().map(|row| row.iter().map(|&y| ["a", "b"][y as usize]).collect()).collect();
    machine.constrain(Some(input), &rows, LIMIT).unwrap().log_weight().unwrap().exponential()
}

/// The weights of the paths of an acyclic machine, by the definition.
fn enumerate(machine: &Machine, state: StateId, x: &[Symbol], y: &[Symbol]) -> Vec<f64> {
    if state == END {
        return if x.is_empty() && y.is_empty() { vec![1.0] } else { vec![] };
    }
    let onward = |step: &Transition| {
        let x = x.strip_prefix(step.label.0.as_slice())?;
        let y = y.strip_prefix(step.label.1.as_slice())?;
        Some(enumerate(machine, step.to, x, y).iter().map(|rest| rest * step.weight).collect::<Vec<_>>())
    };
    machine.transitions[state].iter().filter_map(onward).flatten().collect()
}

fn assert_close(a: f64, b: f64) {
    assert!((a - b).abs() <= 1e-9 * a.max(b), "{a} is not {b}");
}

fn for_short_pairs(mut check: impl FnMut(&[Symbol], &[Symbol])) {
    sequences(2).iter().for_each(|x| sequences(2).iter().for_each(|y| check(x, y)));
}

fn assert_equivalent(a: &Machine, b: &Machine) {
    for_short_pairs(|x, y| assert_close(weight(a, x, &[y]), weight(b, x, &[y])));
}

fn compose(a: &Machine, b: &Machine) -> Machine {
    a.compose(b, LIMIT).unwrap().machine
}

fn for_seeds(check: impl Fn(&mut Random)) {
    (0..8).for_each(|seed| check(&mut stream(seed, "algebra")));
}

#[test]
fn forward_and_viterbi_match_enumeration() {
    for_seeds(|random| {
        let machine = random_machine(random, false);
        for_short_pairs(|x, y| {
            let paths = enumerate(&machine, START, x, y);
            assert_close(weight(&machine, x, &[y]), paths.iter().sum());
            let row = y.iter().map(|&y| ["a", "b"][y as usize]).collect();
            let best = machine.constrain(Some(x), &[row], LIMIT).unwrap().best_path().unwrap();
            let best = best.map_or(0.0, |path| path.iter().map(|step| step.weight).product());
            // A product adds up parallel transitions, so compare with a machine that has none.
            let mut merged = machine.clone();
            merged.transitions.iter_mut().for_each(merge);
            assert_close(best, enumerate(&merged, START, x, y).into_iter().fold(0.0, f64::max));
        });
    });
}

#[test]
fn composition_sums_over_middle_sequences() {
    for_seeds(|random| {
        let (first, second) = (random_machine(random, false), random_machine(random, true));
        let both = compose(&first, &second);
        for_short_pairs(|x, z| {
            let sum = sequences(3).iter().map(|y| weight(&first, x, &[y]) * weight(&second, y, &[z])).sum();
            assert_close(weight(&both, x, &[z]), sum);
        });
    });
}

#[test]
fn composition_is_associative_and_has_an_identity() {
    for_seeds(|random| {
        let [a, b, c] = [(); 3].map(|()| random_machine(random, true));
        assert_equivalent(&compose(&compose(&a, &b), &c), &compose(&a, &compose(&b, &c)));
        assert_equivalent(&compose(&a, &Machine::identity(&alphabet())), &a);
    });
}

#[test]
fn intersection_multiplies() {
    for_seeds(|random| {
        let [a, b] = [(); 2].map(|()| random_machine(random, true));
        let fork = a.intersect(&b, LIMIT).unwrap().machine;
        for_short_pairs(|x, y| {
            for z in sequences(1) {
                assert_close(weight(&fork, x, &[y, &z]), weight(&a, x, &[y]) * weight(&b, x, &[&z]));
            }
        });
    });
}

#[test]
fn bifurcation_is_identity_intersected_with_itself() {
    let identity = Machine::identity(&alphabet());
    let (fork, twice) = (identity.intersect(&identity, LIMIT).unwrap().machine, Machine::bifurcation(&alphabet()));
    for_short_pairs(|x, y| {
        assert_eq!(weight(&twice, x, &[x, y]), f64::from(x == y));
        assert_eq!(weight(&fork, x, &[x, y]), f64::from(x == y));
    });
}

#[test]
fn normal_forms_keep_every_weight() {
    for_seeds(|random| {
        let machine = random_machine(random, true);
        assert!(!machine.is_mealy() && machine.kinds().is_err());
        let (mealy, strict_mealy) = (machine.to_mealy(), machine.to_strict_mealy().unwrap());
        let (moore, strict_moore) = (machine.to_moore(), machine.to_strict_moore().unwrap());
        assert!(mealy.is_mealy() && strict_mealy.is_mealy() && moore.kinds().is_ok());
        assert!(strict_mealy.all_transitions().all(|(_, step)| step.label != SILENT || strict_mealy.is_ready(step.to)));
        assert!(!strict_moore.kinds().unwrap().contains(&Kind::Null));
        let mut bypassed = machine.clone();
        bypassed.bypass(|_| true).unwrap();
        assert!(bypassed.all_transitions().all(|(_, step)| step.label != SILENT || step.to == END));
        [mealy, strict_mealy, moore, strict_moore, bypassed].iter().for_each(|form| assert_equivalent(form, &machine));
    });
}

#[test]
fn moore_and_mealy_products_agree() {
    for_seeds(|random| {
        let [a, b] = [(); 2].map(|()| random_machine(random, true));
        let (moore_a, moore_b) = (a.to_strict_moore().unwrap(), b.to_strict_moore().unwrap());
        let composed = compose(&moore_a, &moore_b);
        assert!(composed.kinds().is_ok());
        assert_equivalent(&composed, &compose(&a.to_mealy(), &b.to_mealy()));
        let forks = [moore_a.intersect(&moore_b, LIMIT), a.intersect(&b, LIMIT)].map(|fork| fork.unwrap().machine);
        assert!(forks[0].kinds().is_ok());
        assert_close(weight(&forks[0], &[0, 1], &[&[1], &[0, 0]]), weight(&forks[1], &[0, 1], &[&[1], &[0, 0]]));
    });
}

#[test]
fn sampled_outputs_follow_their_weights() {
    let mut random = stream(3, "sampling");
    let machine = random_machine(&mut random, true).constrain(Some(&[0]), &[], LIMIT).unwrap();
    let (total, paths) =
        (machine.log_weight().unwrap().exponential(), machine.sample_paths(20_000, &mut random).unwrap());
    for y in sequences(2) {
        let seen = paths.iter().filter(|path| path.iter().filter_map(|step| step.label.1).eq(y.clone())).count();
        assert!((seen as f64 / 20_000.0 - weight(&machine, &[], &[&y]) / total).abs() < 0.012);
    }
}

#[test]
fn infinite_sums_and_oversized_products_are_refused() {
    let identity = Machine::identity(&alphabet());
    assert!(identity.log_weight().unwrap_err().to_string().contains("infinite"));
    let machine = random_machine(&mut stream(1, "limit"), true);
    assert!(machine.compose(&machine, 5).is_err_and(|error| error.to_string().contains("limit of 5 states")));
}
