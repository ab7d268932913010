//! deflate.md, "`huffman(counts, most)`": predicts code lengths from symbol counts, breaking ties as a compressor does.

#[derive(Clone, Default)]
struct Node {
    weight: usize,
    tie: usize,
    /// The symbols of the leaves below this node.
    symbols: Vec<usize>,
}

impl Node {
    fn is_at_most(&self, other: &Node) -> bool {
        (self.weight, self.tie) <= (other.weight, other.tie)
    }
}

/// Index 0 is not part of the heap.
fn sink(heap: &mut [Node], mut i: usize) {
    let n = heap.len() - 1;
    while 2 * i <= n {
        let j = 2 * i + usize::from(2 * i < n && heap[2 * i + 1].is_at_most(&heap[2 * i]));
        if heap[i].is_at_most(&heap[j]) {
            break;
        }
        heap.swap(i, j);
        i = j;
    }
}

pub fn huffman(style: usize, counts: &[usize], most: usize) -> Vec<usize> {
    let mut lengths = vec![0; counts.len()];
    let mut leaves: Vec<_> = (0..counts.len()).filter(|&symbol| counts[symbol] > 0).collect();
    if leaves.is_empty() {
        leaves.push(0);
    }
    if let [y] = leaves[..] {
        if style == 2 {
            lengths[y] = 1;
            return lengths;
        }
        leaves.push(if y < 2 { y + 1 } else { 0 });
    }
    let weight = |symbol: usize| counts[symbol].max(1);
    let leaf = |&symbol: &usize| Node {
        weight: weight(symbol),
        tie: if style == 2 { 65535 } else { 0 },
        symbols: vec![symbol],
    };
    let heap = [Node::default()].into_iter().chain(leaves.iter().map(leaf));
    let mut order = build_tree(style, heap.collect(), &mut lengths);

    let mut m = vec![0; most + 1];
    for &symbol in &leaves {
        lengths[symbol] = lengths[symbol].min(most);
        m[lengths[symbol]] += 1;
    }
    let excess = (1..=most).map(|l| m[l] << (most - l)).sum::<usize>() - (1 << most);
    for _ in 0..excess {
        let l = m[..most].iter().rposition(|&leaves| leaves > 0).unwrap();
        m[l] -= 1;
        m[l + 1] += 2;
        m[most] -= 1;
    }

    if style != 0 {
        order.sort_by_key(|&symbol| (weight(symbol), symbol));
    }
    if style != 0 || excess != 0 {
        let longest_first = (1..=most).rev().flat_map(|l| vec![l; m[l]]);
        for (symbol, length) in order.into_iter().zip(longest_first) {
            lengths[symbol] = length;
        }
    }
    lengths
}

/// Gives the symbols in the order in which their leaves were `first` or `second`.
fn build_tree(style: usize, mut heap: Vec<Node>, depths: &mut [usize]) -> Vec<usize> {
    let n = heap.len() - 1;
    for i in (1..=n / 2).rev() {
        sink(&mut heap, i);
    }
    let mut order = Vec::new();
    for k in 1..n {
        let first = heap.swap_remove(1);
        sink(&mut heap, 1);
        let second = &heap[1];
        for node in [&first, second] {
            if let [symbol] = node.symbols[..] {
                order.push(symbol);
            }
            node.symbols.iter().for_each(|&symbol| depths[symbol] += 1);
        }
        heap[1] = Node {
            weight: first.weight + second.weight,
            tie: if style == 0 { first.tie.max(second.tie) + 1 } else { k },
            symbols: [&first.symbols[..], &second.symbols].concat(),
        };
        sink(&mut heap, 1);
    }
    order
}
