//! The order in which a wave visits blocks, which decides where its lanes meet again.
//!
//! A block comes after all that lead to it, and the blocks of a loop are together. A wave always
//! runs the first position that has lanes waiting. A loop ends in a position of its own, where lanes
//! wait for the next iteration.

use crate::code::{Block, Position};
use crate::{Result, malformed};

struct Graph {
    successors: Vec<Vec<usize>>,
    predecessors: Vec<Vec<usize>>,
    /// Each reachable block's place in reverse postorder.
    rank: Vec<usize>,
}

/// Orders the blocks, and points each edge, which names a block so far, at a position.
pub fn arrange(blocks: &mut [Block]) -> Result<Vec<Position>> {
    let successors: Vec<Vec<usize>> =
        blocks.iter_mut().map(|block| block.exit.edges_mut().map(|edge| edge.target).collect()).collect();
    if blocks.is_empty() || successors.iter().flatten().any(|&target| target >= blocks.len()) {
        return Err(malformed("a branch to no block"));
    }
    let order = reverse_postorder(&successors);
    let mut graph = Graph { successors, predecessors: vec![Vec::new(); blocks.len()], rank: vec![0; blocks.len()] };
    for (rank, &block) in order.iter().enumerate() {
        graph.rank[block] = rank;
        graph.successors[block].iter().for_each(|&target| graph.predecessors[target].push(block));
    }
    let mut arranger = Arranger {
        graph: &graph,
        positions: Vec::new(),
        start: vec![None; blocks.len()],
        repeat: vec![0; blocks.len()],
    };
    arranger.place(&order)?;
    for &block in &order {
        for edge in blocks[block].exit.edges_mut() {
            let backward = graph.rank[edge.target] <= graph.rank[block];
            edge.target =
                if backward { arranger.repeat[edge.target] } else { arranger.start[edge.target].unwrap_or(0) };
        }
    }
    Ok(arranger.positions)
}

fn reverse_postorder(successors: &[Vec<usize>]) -> Vec<usize> {
    let (mut order, mut seen) = (Vec::new(), vec![false; successors.len()]);
    let mut path = vec![(0, successors[0].iter().rev())];
    seen[0] = true;
    while let Some((block, rest)) = path.last_mut() {
        match rest.find(|&&next| !seen[next]) {
            Some(&next) => {
                seen[next] = true;
                path.push((next, successors[next].iter().rev()));
            }
            None => {
                order.push(*block);
                path.pop();
            }
        }
    }
    order.reverse();
    order
}

impl Graph {
    /// The other blocks of the loop that `header` starts, in order; `None` if it starts none.
    fn loop_body(&self, header: usize) -> Result<Option<Vec<usize>>> {
        let latches = self.predecessors[header].iter().filter(|&&block| self.rank[block] >= self.rank[header]);
        let mut pending: Vec<usize> = latches.copied().collect();
        if pending.is_empty() {
            return Ok(None);
        }
        let (mut body, mut seen) = (Vec::new(), vec![false; self.rank.len()]);
        seen[header] = true;
        while let Some(block) = pending.pop() {
            if self.rank[block] < self.rank[header] {
                return Err(malformed("a loop has two entrances"));
            }
            if !std::mem::replace(&mut seen[block], true) {
                body.push(block);
                pending.extend(&self.predecessors[block]);
            }
        }
        body.sort_by_key(|&block| self.rank[block]);
        Ok(Some(body))
    }
}

struct Arranger<'a> {
    graph: &'a Graph,
    positions: Vec<Position>,
    start: Vec<Option<usize>>,
    /// For each loop's header, the position that ends the loop.
    repeat: Vec<usize>,
}

impl Arranger<'_> {
    fn place(&mut self, blocks: &[usize]) -> Result<()> {
        for &block in blocks {
            if self.start[block].is_some() {
                continue;
            }
            let start = self.positions.len();
            self.start[block] = Some(start);
            self.positions.push(Position::Block(block));
            if let Some(body) = self.graph.loop_body(block)? {
                self.place(&body)?;
                self.repeat[block] = self.positions.len();
                self.positions.push(Position::Repeat(start));
            }
        }
        Ok(())
    }
}
