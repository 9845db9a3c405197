package programs

import (
	"cmp"
	"slices"

	"github.com/freshet-graph/freshet/bsp"
	"github.com/freshet-graph/freshet/programs/internal/sweep"
)

// node names the head of a class to all workers.
type node uint64

func nodeOf(w *bsp.Worker, slot uint32) node { return node(w.Index())<<32 | node(slot) }
func (n node) worker() int                   { return int(n >> 32) }
func (n node) slot() uint32                  { return uint32(n) }

// rank is an order with no relation to the graph's shape, which keeps trees shallow.
func (n node) rank() uint64 { return uint64(n^n>>29) * 0x9e3779b97f4a7c15 }

// joinAcrossWorkers names each head by the least of the names joined to it. Each
// root hooks under its least neighbour, and pointer jumping flattens the trees, so
// a path of any length takes a logarithmic number of such passes (Shiloach and
// Vishkin, "An O(log n) Parallel Connectivity Algorithm").
func joinAcrossWorkers(w *bsp.Worker, classes unionFind, heads []uint32, names []bsp.ID) {
	parents := bsp.Array[node](w.Slots())
	for v := range w.Own() {
		parents[v] = nodeOf(w, classes[v])
	}
	bsp.Share(w, parents)
	var links [][2]node
	for mirror := w.MostOwn(); mirror < w.Slots(); mirror++ {
		if head := classes[mirror]; int(head) < w.Own() {
			if link := [2]node{nodeOf(w, head), parents[mirror]}; len(links) == 0 || link != links[len(links)-1] {
				links = append(links, link)
			}
		}
	}
	for hook(w, parents, links) {
		hooked := slices.DeleteFunc(slices.Clone(heads), func(v uint32) bool { return parents[v] == nodeOf(w, v) })
		jump(w, hooked, func(v uint32) *node { return &parents[v] }, func(nodes []node) []node { return lookUp(w, parents, nodes) })
		links = contract(w, parents, links)
	}
	roots := make([]node, len(heads))
	for i, head := range heads {
		roots[i] = parents[head]
	}
	nameAcrossWorkers(w, heads, roots, names)
}

// nameAcrossWorkers gives each head the least name of its root, and of all heads with that root.
func nameAcrossWorkers(w *bsp.Worker, heads []uint32, roots []node, names []bsp.ID) {
	type naming struct {
		Root uint32
		Name bsp.ID
	}
	out := make([][]naming, w.Workers())
	for i, head := range heads {
		if roots[i] != nodeOf(w, head) {
			out[roots[i].worker()] = append(out[roots[i].worker()], naming{roots[i].slot(), names[head]})
		}
	}
	in, _ := bsp.Exchange(w, out)
	for _, n := range slices.Concat(in...) {
		if n.Name.Compare(names[n.Root]) < 0 {
			names[n.Root] = n.Name
		}
	}
	for i, name := range lookUp(w, names, roots) {
		names[heads[i]] = name
	}
}

// hook takes links between roots, and reports whether any worker had one.
func hook(w *bsp.Worker, parents []node, links [][2]node) bool {
	out := make([][][2]node, w.Workers())
	for _, link := range links {
		if link[0].rank() < link[1].rank() {
			link[0], link[1] = link[1], link[0]
		}
		out[link[0].worker()] = append(out[link[0].worker()], link)
	}
	in, busy := bsp.Exchange(w, out)
	for _, link := range slices.Concat(in...) {
		if parent := &parents[link[0].slot()]; link[1].rank() < parent.rank() {
			*parent = link[1]
		}
	}
	return busy
}

// jump points each open vertex at the root of its tree. parentsOf fetches the
// parents of vertices on any worker.
func jump[N comparable](w *bsp.Worker, open []uint32, parent func(own uint32) *N, parentsOf func([]N) []N) {
	for sweep.Sum(w, len(open)) > 0 {
		asked := make([]N, len(open))
		for i, v := range open {
			asked[i] = *parent(v)
		}
		still := open[:0]
		for i, grandparent := range parentsOf(asked) {
			if v := open[i]; grandparent != asked[i] {
				*parent(v), still = grandparent, append(still, v)
			}
		}
		open = still
	}
}

// contract moves links to the roots of their ends, and drops those within one tree.
func contract(w *bsp.Worker, parents []node, links [][2]node) [][2]node {
	ends := make([]node, 0, 2*len(links))
	for _, link := range links {
		ends = append(ends, link[0], link[1])
	}
	links = links[:0]
	for roots := lookUp(w, parents, ends); len(roots) > 0; roots = roots[2:] {
		if roots[0] != roots[1] {
			links = append(links, [2]node{min(roots[0], roots[1]), max(roots[0], roots[1])})
		}
	}
	slices.SortFunc(links, func(a, b [2]node) int { return cmp.Or(cmp.Compare(a[0], b[0]), cmp.Compare(a[1], b[1])) })
	return slices.Compact(links)
}

// lookUp fetches the nodes' entries from their workers' bySlot.
func lookUp[T any](w *bsp.Worker, bySlot []T, nodes []node) []T {
	return fetch(w, nodes, node.worker, func(n node) T { return bySlot[n.slot()] })
}

// fetch is two rounds, in which each question is answered by its worker.
func fetch[Q, T any](w *bsp.Worker, asked []Q, worker func(Q) int, answer func(Q) T) []T {
	questions, answers := make([][]Q, w.Workers()), make([][]T, w.Workers())
	for _, q := range asked {
		questions[worker(q)] = append(questions[worker(q)], q)
	}
	questions, _ = bsp.Exchange(w, questions)
	for from, theirs := range questions {
		answers[from] = make([]T, len(theirs))
		w.Parallel(len(theirs), 1<<13, func(_, lo, hi int) {
			for i := lo; i < hi; i++ {
				answers[from][i] = answer(theirs[i])
			}
		})
	}
	answers, _ = bsp.Exchange(w, answers)
	entries := make([]T, len(asked))
	for i, q := range asked {
		from := worker(q)
		entries[i], answers[from] = answers[from][0], answers[from][1:]
	}
	return entries
}
