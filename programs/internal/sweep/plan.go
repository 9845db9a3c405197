package sweep

import "github.com/freshet-graph/freshet/bsp"

// Subgraph is the part of the graph that a sweep sees.
type Subgraph struct {
	Has      func(own uint32) bool
	Reversed bool
}

// Plan is one worker's part of a sweep: a list of steps that each make a set.
// A set is known by the number of its step.
type Plan struct {
	w       *bsp.Worker
	steps   []step // with one more, which ends the last
	inputs  []uint32
	members []uint32
	stages  []stage

	kept     []bool   // by set: some later stage reads it
	dying    []uint32 // the kept sets, from the last stage to the first
	mostKept int
}

// step unites some earlier sets and the items of a strong component's members.
type step struct {
	inputs  int    // where its inputs start
	members uint32 // where its members start
	// A component that another worker leads has two steps here. The partial one
	// goes to the leader, and the echo repeats what comes back.
	partial, echo bool
}

// stage is a run of steps that do not read each other, or a round, in which the
// steps stand for the sets that arrive.
type stage struct {
	end     uint32
	dying   uint32     // how many sets it is the last to read
	exports [][]uint32 // in a round: the sets for each worker
}

// NewPlan plans a sweep.
func NewPlan(w *bsp.Worker, sub Subgraph) *Plan {
	p := newPlanner(w, sub)
	p.drain()
	if stuck := p.listUnplanned(nil, 0, w.Own()); Sum(w, len(stuck)) > 0 { // on cycles, or upstream of them
		p.collapse(stuck, findLeaders(&p.view, stuck, 0))
		p.drain()
	}
	plan := p.plan
	plan.steps = append(plan.steps, step{inputs: len(plan.inputs), members: uint32(len(plan.members))})
	plan.findLastReads()
	return plan
}

// Sum is a round that adds up a number from each worker.
func Sum(w *bsp.Worker, mine int) (sum int) {
	for _, n := range bsp.Gather(w, mine) {
		sum += n
	}
	return sum
}

// Members returns the own vertices of the subgraph, downstream first. A vertex
// whose strong component spans workers may be there twice.
func (p *Plan) Members() []uint32 { return p.members }

// MostKept returns the most sets that a run holds at a time.
func (p *Plan) MostKept() int { return p.mostKept }

func (p *Plan) findLastReads() {
	p.kept = bsp.Array[bool](len(p.steps))
	p.dying = bsp.Array[uint32](len(p.steps))[:0]
	read := func(sets []uint32) {
		for _, set := range sets {
			if !p.kept[set] {
				p.kept[set], p.dying = true, append(p.dying, set)
			}
		}
	}
	alive := 0
	for i := len(p.stages) - 1; i >= 0; i-- {
		s, before, start := &p.stages[i], len(p.dying), uint32(0)
		if i > 0 {
			start = p.stages[i-1].end
		}
		read(p.inputs[p.steps[start].inputs:p.steps[s.end].inputs])
		for _, sets := range s.exports {
			read(sets)
		}
		s.dying = uint32(len(p.dying) - before)
		alive += int(s.dying)
		p.mostKept = max(p.mostKept, alive)
		for _, kept := range p.kept[start:s.end] {
			if kept {
				alive--
			}
		}
	}
}
