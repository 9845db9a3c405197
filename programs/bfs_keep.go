package programs

import (
	"github.com/freshet-graph/freshet/bsp"
	"github.com/freshet-graph/freshet/programs/internal/forest"
)

// keptDepths repairs a breadth-first search.
type keptDepths struct {
	forest.Forest[struct{}]
	reached int
}

func keepDepths(w *bsp.Worker, depths []int32, source bsp.ID) *keptDepths {
	k := &keptDepths{Forest: forest.Forest[struct{}]{
		Direction: forest.Forward, Shortest: true,
		Seed: func(w *bsp.Worker, v uint32) (struct{}, bool) { return struct{}{}, w.Has(v) && w.ID(v) == source },
	}}
	k.Open(w)
	for v, depth := range depths {
		if depth >= 0 && w.Has(uint32(v)) {
			k.Levels[v], k.reached = uint32(depth)+1, k.reached+1
		}
	}
	bsp.Share(w, k.Levels)
	return k
}

func (k *keptDepths) Repair(w *bsp.Worker, c bsp.Changes) {
	forest.Repair(w, c, nil, &k.Forest)
	for _, m := range k.Moves {
		k.reached += int(min(k.Levels[m.Slot], 1)) - int(min(m.Was.Level, 1))
	}
	k.Settle()
}

func (k *keptDepths) Value(v uint32) int32 { return int32(k.Levels[v]) - 1 }

func (k *keptDepths) Summary(w *bsp.Worker) []bsp.Figure { return reachedFigure(w, k.reached) }
