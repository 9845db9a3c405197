package programs

import (
	"slices"

	"github.com/freshet-graph/freshet/bsp"
	"github.com/freshet-graph/freshet/programs/internal/sweep"
)

// scc lets one worker settle the last 4 million vertices and edges, in about 150 MB.
var scc = strongComponents(1 << 22)

func strongComponents(mostGathered int) bsp.Program[bsp.ID, bool] {
	return bsp.Program[bsp.ID, bool]{
		Name: "scc",
		Doc: `Find the strong components: the sets of vertices that all reach each other

The column is "component": the least id among the vertices that share a cycle with
each vertex, or its own id if it is on none.

Examples:
  freshet run scc imports.tsv -o cycles.tsv
  freshet run scc imports.tsv --changes today.txt --history history.tsv`,
		Phases: []bsp.Phase[bsp.ID, bool]{{Name: "collapsing cycles", Step: func(w *bsp.Worker, names []bsp.ID) error {
			nameByLeast(w, sweep.Leaders(w, mostGathered), names)
			return nil
		}}},
		Keep:    keepCycles,
		Columns: components.Columns,
	}
}

// nameByLeast gives each vertex the least id among those with its leader.
func nameByLeast(w *bsp.Worker, leader func(own uint32) uint64, names []bsp.ID) {
	// One member on each worker, the head, collects the least id there.
	heads, headOf := make([]uint32, len(names)), map[node]uint32{}
	var away []uint32
	var leaders []node
	for v := range uint32(len(names)) {
		l := node(leader(v))
		names[v], heads[v] = w.ID(v), l.slot()
		if l.worker() != w.Index() {
			if _, known := headOf[l]; !known {
				headOf[l], away, leaders = v, append(away, v), append(leaders, l)
			}
			heads[v] = headOf[l]
		}
	}
	for v, head := range heads {
		if names[v].Compare(names[head]) < 0 {
			names[head] = names[v]
		}
	}
	nameAcrossWorkers(w, away, leaders, names)
	for v, head := range heads {
		names[v] = names[head]
	}
}

// keptCycles sees through the batches that can neither close a cycle nor break one.
type keptCycles struct {
	names []bsp.ID
	*componentSizes
}

func keepCycles(w *bsp.Worker, names []bsp.ID) bsp.Keeper[bsp.ID] {
	return &keptCycles{slices.Grow(names, w.MostOwn()-len(names))[:w.MostOwn()], countComponents(w, func(v int) bsp.ID { return names[v] })}
}

func (k *keptCycles) Repair(w *bsp.Worker, c bsp.Changes) {
	growth := map[bsp.ID]int64{}
	for _, v := range c.RemovedVertices {
		growth[k.names[v]]--
	}
	for _, v := range c.AddedVertices {
		k.names[v] = w.ID(v)
		growth[k.names[v]]++
	}
	type end struct {
		Name    bsp.ID
		LeadsOn bool
	}
	links := slices.Concat(c.AddedOut, c.RemovedOut)
	targets := make([]node, len(links))
	for i, link := range links {
		worker, there := w.Home(link.Other)
		targets[i] = node(worker)<<32 | node(there)
	}
	for i, target := range fetch(w, targets, node.worker, func(n node) end { return end{k.names[n.slot()], len(w.Out(n.slot())) > 0} }) {
		v := links[i].Own
		added, within := i < len(c.AddedOut), k.names[v] == target.Name
		if added && !within && target.LeadsOn && len(w.In(v)) > 0 || !added && within && links[i].Other != v {
			w.RunAgain()
		}
	}
	k.recount(w, growth)
}

func (k *keptCycles) Value(v uint32) bsp.ID { return k.names[v] }
