//! The paper's hierarchy of machines on a tree, built whole by the algebra. Only tiny inputs fit.

use crate::base::error::Result;
use crate::data::alphabet::Encoded;
use crate::data::tree::{NodeId, Tree};
use crate::model::Process;
use crate::transducer::{Machine, Symbol};

/// Sequences on a tree under a model.
pub struct Hierarchy<'a> {
    /// The tree.
    pub tree: &'a Tree,
    /// Each leaf's residues.
    pub residues: &'a [Encoded],
    /// The model.
    pub process: &'a Process,
    /// The most states in any product.
    pub limit: usize,
}

impl Hierarchy<'_> {
    fn compose(&self, first: &Machine, second: &Machine) -> Result<Machine> {
        Ok(first.compose(second, self.limit)?.machine)
    }

    /// B_n∘T, for a machine T at node n.
    fn branch(&self, node: NodeId, below: &Machine) -> Result<Machine> {
        self.compose(&self.process.branch_transducer(self.tree[node].length)?, below)
    }

    /// H_n, from the machines of the two children of node n: (B_l∘T_l) ∧ (B_r∘T_r).
    pub fn fork(&self, [left, right]: [NodeId; 2], below: [&Machine; 2]) -> Result<Machine> {
        Ok(self.branch(left, below[0])?.intersect(&self.branch(right, below[1])?, self.limit)?.machine)
    }

    /// R∘T, which turns H_n into M_n.
    pub fn rooted(&self, below: &Machine) -> Result<Machine> {
        self.compose(&self.process.root_transducer(), below)
    }

    fn prune(&self, top: NodeId, leaf: impl Fn(NodeId) -> Machine) -> Result<Machine> {
        let mut stack = Vec::new();
        for node in self.tree.clade_starts()[top]..=top {
            let machine = match self.tree[node].children {
                Some(children) => {
                    let below = stack.split_off(stack.len() - 2);
                    self.fork(children, [&below[0], &below[1]])?
                }
                None => leaf(node),
            };
            stack.push(machine);
        }
        Ok(stack.swap_remove(0))
    }

    /// F_n, which turns a sequence at n into the alignment of the leaves below.
    pub fn forward_model(&self, node: NodeId) -> Result<Machine> {
        self.prune(node, |_| Machine::identity(&self.process.letters()))
    }

    /// G_n, which gives a sequence at n the likelihood of the leaves below.
    pub fn inside(&self, node: NodeId) -> Result<Machine> {
        let (letters, size) = (self.process.letters(), self.process.size());
        let members = |&set: &u64| {
            (0..letters.len()).filter(|letter| set >> (letter % size) & 1 == 1).map(|letter| letter as Symbol).collect()
        };
        self.prune(node, |leaf| {
            Machine::recognizer(&letters, &self.residues[leaf].iter().map(members).collect::<Vec<_>>())
        })
    }

    /// J_n, which writes each sequence at n with the joint probability of it and of the leaves outside n.
    pub fn outside(&self, node: NodeId) -> Result<Machine> {
        let path: Vec<NodeId> = std::iter::successors(Some(node), |&node| self.tree[node].parent).collect();
        let mut message = self.process.root_transducer();
        for (&node, (_, sibling)) in
            path.iter().rev().filter_map(|node| Some((node, self.tree.parent_and_sibling(*node)?)))
        {
            let branch = self.process.branch_transducer(self.tree[node].length)?;
            message = self.compose(
                &message,
                &branch.intersect(&self.branch(sibling, &self.inside(sibling)?)?, self.limit)?.machine,
            )?;
        }
        Ok(message)
    }

    /// The logarithm of the weight of J_n∘G_n, which is the likelihood whichever node n is.
    pub fn log_likelihood(&self, node: NodeId) -> Result<f64> {
        self.compose(&self.outside(node)?, &self.inside(node)?)?.log_weight()
    }
}
