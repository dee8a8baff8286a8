//! What programs put in a tree's labels beside the names.

fn is_number(text: &str) -> bool {
    text.trim().parse::<f64>().is_ok_and(f64::is_finite)
}

/// A label less its marks: PAML's `#1`, `$1` and `@0.5`, and HyPhy's `{Foreground}`.
pub fn without_marks(mut label: &str) -> &str {
    loop {
        let class = label.rfind(['#', '$', '@']).filter(|&at| is_number(&label[at + 1..]));
        let set = label.strip_suffix('}').and_then(|open| open.rfind('{'));
        match class.or(set) {
            Some(at) => label = label[..at].trim_end(),
            None => return label,
        }
    }
}

/// Those marks of a label that put its branch in a class: all but PAML's ages.
pub fn class_marks(label: &str) -> String {
    let marks = &label[without_marks(label).len()..];
    let ends = marks.match_indices(['#', '$', '@', '{']).map(|(at, _)| at).chain([marks.len()]).collect::<Vec<_>>();
    ends.windows(2).map(|pair| marks[pair[0]..pair[1]].trim()).filter(|mark| !mark.starts_with('@')).collect()
}

/// Whether a label is one of MCMCtree's priors on an age, such as `>.06<.08` or `B(0.06,0.08)`.
pub fn is_calibration(label: &str) -> bool {
    let label = without_marks(label.trim());
    let density = label.strip_suffix(')').and_then(|open| open.split_once('('));
    match density {
        Some((name, figures)) => {
            let is_figure = |figure: &str| is_number(figure.rsplit('=').next().unwrap_or(""));
            ["B", "L", "U", "G", "SN", "ST", "S2N"].contains(&name.trim()) && figures.split(',').all(is_figure)
        }
        None => label.strip_prefix(['>', '<', '=']).is_some_and(|rest| rest.split(['>', '<', '=']).all(is_number)),
    }
}

/// The name in an inner node's label. IQ-TREE puts supports after it, as in `Node7/86.5/83`.
pub fn inner_name(label: &str) -> &str {
    let is_support = |text: &str| text.parse::<f64>().is_ok_and(|support| (0.0..=100.0).contains(&support));
    let marked = without_marks(label);
    let mut name = marked;
    while let Some((before, _)) = name.rsplit_once('/').filter(|(_, last)| is_support(last)) {
        name = before;
    }
    // Supports with no name are left whole, so that they are not taken for the numbers of the nodes.
    if is_number(name) { marked } else { name }
}
