//! Rate matrices beyond the general ones.

use crate::common::Sandbox;

/// All amino acids alike, as PAML would have it.
fn poisson() -> String {
    let rows: Vec<String> = (1..20).map(|count| vec!["1.0"; count].join(" ")).collect();
    format!("{}\n\n{}\n\nA R N D and other notes, of 2008\n", rows.join("\n"), ["0.05"; 20].join(" "))
}

#[test]
fn a_paml_file_gives_the_likelihood_of_the_matrix_that_it_holds() {
    let sandbox = Sandbox::family("", 60, 1);
    sandbox.write("own.dat", poisson());
    let likelihood = |flags: &str| {
        let run =
            format!("treeduce seqs.fa --tree tree.nwk --model <(make-model {flags}) -o out; cat out/summary.json");
        sandbox.json(&run)["likelihood"]["forward"].as_f64().unwrap()
    };
    assert!((likelihood("--matrix own.dat") - likelihood("--substitution poisson")).abs() < 1e-3);
    assert_eq!(sandbox.json("fit-model seqs.fa --matrix own.dat")["substitution"]["name"], "own");
    sandbox.fails("head -n 19 own.dat | make-model --matrix -", "it ends after 190 numbers");
    sandbox.fails("sed '3s/1.0/x/' own.dat | make-model --matrix -", "standard input:3:1: after 3 numbers, 'x'");
    sandbox.fails("sed '1s/^/1 /' own.dat | make-model --matrix -", "its frequencies sum to 1.95");
}

#[test]
fn the_fit_knows_the_proteins_of_mitochondria_and_of_viruses() {
    for matrix in ["mtmam", "mtart", "hivb", "flu"] {
        let sandbox = Sandbox::family(&format!("--substitution {matrix}"), 400, 2);
        let fitted = sandbox.json("fit-model seqs.fa --tree tree.nwk");
        assert_eq!((&fitted["substitution"]["matrix"], &fitted["version"]), (&matrix.into(), &3.into()));
        assert_eq!(sandbox.json(&format!("make-model --substitution {matrix}"))["version"], 2);
    }
}
