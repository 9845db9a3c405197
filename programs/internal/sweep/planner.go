package sweep

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/freshet-graph/freshet/bsp"
)

// view is the subgraph, and how far the plan has come in it.
type view struct {
	w        *bsp.Worker
	own      uint32
	reversed bool
	setOf    []uint32 // by slot: the set of all that it reaches, or one of these
}

const (
	outside   = math.MaxUint32
	unplanned = outside - 1
)

func (g *view) neighbors(v uint32, backward bool) []uint32 {
	if backward != g.reversed {
		return g.w.In(v)
	}
	return g.w.Out(v)
}

func (g *view) successors(v uint32) []uint32   { return g.neighbors(v, false) }
func (g *view) predecessors(v uint32) []uint32 { return g.neighbors(v, true) }

// planner is Kahn's algorithm across workers: a vertex gets its step once all
// its successors have theirs.
type planner struct {
	view
	plan       *Plan
	components *components // nil until cycles are collapsed

	// waiting counts what a head still waits for. Edges inside its component,
	// and edges of vertices outside the subgraph, only take it below 0.
	waiting []int64
	ready   []uint32
	wholes  []arrival
	notices [][]notice // for the next round, by worker
	exports [][]uint32
	found   [][]uint32 // scratch, by thread
}

// notice is what one planner tells another. All but a release announce a set.
type notice struct {
	kind uint32
	slot uint32
}

const (
	release     = iota // a successor of the receiver's slot is planned
	mirrorSet          // the set of the sender's slot
	partialSet         // what the sender knows of the component that the receiver's slot leads
	completeSet        // all that the component of the receiver's slot reaches
)

type arrival struct{ head, set uint32 }

func newPlanner(w *bsp.Worker, sub Subgraph) *planner {
	p := &planner{
		view:    view{w: w, own: uint32(w.Own()), reversed: sub.Reversed, setOf: bsp.Array[uint32](w.Slots())},
		waiting: bsp.Array[int64](w.Own()),
		notices: make([][]notice, w.Workers()), exports: make([][]uint32, w.Workers()), found: make([][]uint32, w.Threads()),
	}
	const grain = 4096
	w.Parallel(w.Own(), grain, func(_, lo, hi int) {
		for v := uint32(lo); v < uint32(hi); v++ {
			set := uint32(outside)
			if sub.Has(v) && w.Has(v) {
				set = unplanned
			}
			p.setOf[v] = set
		}
	})
	bsp.Share(w, p.setOf)
	var vertices, edges atomic.Int64
	sinks := make([][]uint32, w.Own()/grain+1)
	w.Parallel(w.Own(), grain, func(_, lo, hi int) {
		var inside [grain]uint32
		list := p.listUnplanned(inside[:0], lo, hi)
		vertices.Add(int64(len(list)))
		edges.Add(p.countWaiting(list))
		sinks[lo/grain] = slices.Clone(slices.DeleteFunc(list, func(v uint32) bool { return p.waiting[v] > 0 }))
	})
	p.ready = slices.Concat(sinks...)
	p.plan = &Plan{
		w: w, steps: bsp.Array[step](int(vertices.Load()) + 1)[:0],
		inputs: bsp.Array[uint32](int(edges.Load()))[:0], members: bsp.Array[uint32](int(vertices.Load()))[:0],
	}
	return p
}

func (p *planner) countWaiting(vertices []uint32) (edges int64) {
	for _, v := range vertices {
		var n int64
		for _, u := range p.successors(v) {
			if p.setOf[u] == unplanned && u != v {
				n++
			}
		}
		p.waiting[v], edges = n, edges+n
	}
	return edges
}

func (p *planner) listUnplanned(slots []uint32, lo, hi int) []uint32 {
	for i, set := range p.setOf[lo:hi] {
		if set == unplanned {
			slots = append(slots, uint32(lo+i))
		}
	}
	return slots
}

// drain plans all that does not wait on a cycle.
func (p *planner) drain() {
	var level []uint32
	for busy := true; busy; busy = p.round() {
		for len(p.ready) > 0 || len(p.wholes) > 0 {
			level, p.ready = p.ready, level[:0]
			p.planStage(level)
		}
	}
}

func (p *planner) planStage(heads []uint32) {
	plan := p.plan
	first := len(plan.steps)
	if first == 0 && p.components == nil { // the sinks have no inputs to look for
		for _, head := range heads {
			p.addStep(head)
		}
		heads = nil
	}
	if len(heads) >= wideStage && p.components == nil && p.w.Threads() > 1 {
		for some := range slices.Chunk(heads, 16*wideStage) {
			p.planWide(some)
		}
		heads = nil
	}
	for batch := range slices.Chunk(heads, warmBatch) {
		warmNeighbors(&p.view, batch, false, p.setOf)
		for _, head := range batch {
			p.planStep(head)
		}
	}
	for _, whole := range p.wholes {
		echo := p.addStep(whole.head)
		plan.steps[echo].echo = true
		plan.inputs = append(plan.inputs, whole.set)
	}
	p.wholes = p.wholes[:0]
	plan.stages = append(plan.stages, stage{end: uint32(len(plan.steps))})
	for set, cold := first, uint32(0); set < len(plan.steps); set++ {
		s, end := plan.steps[set], uint32(len(plan.members))
		if set+1 < len(plan.steps) {
			end = plan.steps[set+1].members
		}
		if s.members >= cold {
			cold = min(s.members+warmBatch, uint32(len(plan.members)))
			warmNeighbors(&p.view, plan.members[s.members:cold], true, p.waiting)
		}
		if !s.partial {
			p.finish(plan.members[s.members:end], uint32(set))
		}
	}
	if len(plan.stages)%1024 == 0 || len(plan.steps)-first > 1024 {
		p.w.Progress(len(plan.members), cap(plan.members))
	}
}

func (p *planner) addStep(head uint32) (set uint32) {
	plan := p.plan
	plan.steps = append(plan.steps, step{inputs: len(plan.inputs), members: uint32(len(plan.members))})
	if p.components == nil {
		plan.members = append(plan.members, head)
	} else {
		plan.members = p.components.appendMembers(plan.members, head)
	}
	return uint32(len(plan.steps) - 1)
}

func (p *planner) planStep(head uint32) {
	plan := p.plan
	set := p.addStep(head)
	for _, v := range plan.members[plan.steps[set].members:] {
		plan.inputs = p.appendInputs(plan.inputs, v)
	}
	if p.components != nil {
		p.joinParts(head, set)
	}
}

const wideStage = 8 * warmBatch

// planWide is planStep for many vertices on no cycle. Threads find the inputs of a batch each.
func (p *planner) planWide(heads []uint32) {
	plan, first := p.plan, len(p.plan.steps)
	for _, head := range heads {
		p.addStep(head)
	}
	steps, found := plan.steps[first:], make([][]uint32, len(heads)/warmBatch+1)
	for i := range p.found {
		p.found[i] = p.found[i][:0]
	}
	p.w.Parallel(len(heads), warmBatch, func(thread, lo, hi int) {
		warmNeighbors(&p.view, heads[lo:hi], false, p.setOf)
		inputs, start := p.found[thread], len(p.found[thread])
		for i := lo; i < hi; i++ {
			steps[i].inputs, inputs = len(inputs)-start, p.appendInputs(inputs, heads[i])
		}
		p.found[thread], found[lo/warmBatch] = inputs, inputs[start:]
	})
	for batch, inputs := range found {
		for i := batch * warmBatch; i < min((batch+1)*warmBatch, len(steps)); i++ {
			steps[i].inputs += len(plan.inputs)
		}
		plan.inputs = append(plan.inputs, inputs...)
	}
}

func (p *planner) appendInputs(inputs []uint32, v uint32) []uint32 {
	for _, u := range p.successors(v) {
		if input := p.setOf[u]; input < unplanned {
			inputs = append(inputs, input)
		}
	}
	return inputs
}

// finish gives members their set, and releases what waits for them.
func (p *planner) finish(members []uint32, set uint32) {
	for _, v := range members {
		p.setOf[v] = set
		told := -1
		for _, u := range p.predecessors(v) {
			if u < p.own {
				p.release(u)
				continue
			}
			if p.setOf[u] != unplanned || p.components != nil && p.components.leader[u] == p.components.leader[v] {
				continue
			}
			worker, there := p.w.Home(u)
			if worker != told { // mirrors come in the order of their workers
				p.export(worker, notice{mirrorSet, v}, set)
				told = worker
			}
			p.notices[worker] = append(p.notices[worker], notice{release, there})
		}
	}
}

func (p *planner) release(v uint32) {
	if p.components != nil {
		v = p.components.head[v]
	}
	if p.waiting[v]--; p.waiting[v] == 0 {
		p.ready = append(p.ready, v)
	}
}

func (p *planner) export(worker int, n notice, set uint32) {
	p.notices[worker], p.exports[worker] = append(p.notices[worker], n), append(p.exports[worker], set)
}

// round trades notices, and reports whether any worker had some.
func (p *planner) round() (busy bool) {
	in, busy := bsp.Exchange(p.w, p.notices)
	if !busy {
		return false
	}
	plan := p.plan
	for from, notices := range in {
		for _, n := range notices {
			if n.kind == release {
				p.release(n.slot)
				continue
			}
			set := uint32(len(plan.steps))
			plan.steps = append(plan.steps, step{inputs: len(plan.inputs), members: uint32(len(plan.members))})
			switch n.kind {
			case mirrorSet:
				mirror, _ := p.w.Slot(from, n.slot) // the sender saw an edge from here
				p.setOf[mirror] = set
			case partialSet:
				p.components.parts[n.slot] = append(p.components.parts[n.slot], set)
				p.release(n.slot)
			case completeSet:
				p.wholes = append(p.wholes, arrival{n.slot, set})
			}
		}
		p.notices[from] = p.notices[from][:0]
	}
	plan.stages = append(plan.stages, stage{end: uint32(len(plan.steps)), exports: p.exports})
	p.exports = make([][]uint32, len(in))
	return true
}
