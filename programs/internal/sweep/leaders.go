package sweep

import "github.com/freshet-graph/freshet/bsp"

// Leaders finds the strong components of the whole graph. It returns, for each own
// slot, one member of its component: a worker in the high 32 bits, and a slot there in
// the low. Once at most mostGathered vertices and edges are left in doubt, one worker
// settles them.
func Leaders(w *bsp.Worker, mostGathered int) func(own uint32) uint64 {
	g := &view{w: w, own: uint32(w.Own()), setOf: bsp.Array[uint32](w.Slots())}
	var open []uint32
	for v := range g.own {
		if len(w.Out(v)) > 0 && len(w.In(v)) > 0 {
			g.setOf[v], open = unplanned, append(open, v)
		}
	}
	leader := findLeaders(g, open, mostGathered)
	return func(v uint32) uint64 {
		if g.setOf[v] != unplanned {
			return uint64(addressOf(w.Index(), v))
		}
		return uint64(leader[v])
	}
}
