package programs

import (
	"github.com/freshet-graph/freshet/bsp"
	"github.com/freshet-graph/freshet/programs/internal/sweep"
	"github.com/freshet-graph/freshet/sketch"
)

// auto finds the graph's core, which needs no sketch, and sweeps what is left.
func (c counting) auto() bsp.Program[reach, bool] {
	return bsp.Program[reach, bool]{
		Combine: bsp.Any[bool](),
		Phases: []bsp.Phase[reach, bool]{
			{Name: "choosing a hub", Step: chooseHub},
			{Name: "searching forward", Compute: searchFromHub(downstream)},
			{Name: "searching backward", Compute: searchFromHub(upstream)},
			{Name: "sweeping", Step: c.sweepRegions},
		},
		Keep:    c.keepAuto,
		Columns: sizeColumn(reach.size),
	}
}

func (c counting) sweepRegions(w *bsp.Worker, values []reach) error {
	if w.Changing() && c.repairs() {
		return nil
	}
	regions := splitAtCore(w, values)
	for _, r := range regions {
		plan := sweep.NewPlan(w, sweep.Subgraph{Has: func(v uint32) bool { return r.has(values[v]) }})
		members := plan.Members()
		sizes := bsp.Array[int64](len(members))
		if c.exact {
			countExactly(w, plan, sizes)
		} else {
			c.estimate(w, plan, sizes)
		}
		w.Parallel(len(members), scanGrain, func(_, lo, hi int) {
			for i := lo; i < hi; i++ {
				if size := sizes[i]; size != 0 && r.answers(values[members[i]]) {
					values[members[i]].set(r.size(max(size, -size)), size > 0)
				}
			}
		})
	}
	if c.refine > 0 && !c.exact {
		refine(w, values, regions, c.refine)
	}
	return nil
}

// estimate fills in the sizes of a plan's members: negated, where not exact.
func (c counting) estimate(w *bsp.Worker, plan *sweep.Plan, sizes []int64) {
	c.sweepSketches(w, plan, func(_, lo, hi int, reached []byte) {
		size, exact := c.sketches.Count(reached)
		if !exact {
			size = -size
		}
		for i := lo; i < hi; i++ {
			sizes[i] = size
		}
	})
}

func (c counting) sweepSketches(w *bsp.Worker, plan *sweep.Plan, visit func(thread, lo, hi int, reached []byte)) {
	members := plan.Members()
	items := bsp.Array[uint64](len(members))
	w.Parallel(len(members), scanGrain, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			items[i] = sweep.Item(w, members[i])
		}
	})
	plan.NewRunner(c.sketches, c.sketches.Size()).Run(sweep.Pass{
		Item:  func(position int) (uint64, bool) { return items[position], true },
		Visit: visit,
	})
}

// countExactly gives each vertex a bit, as many at a time as fit in memory.
// Downstream vertices come first, which keeps most sets short or empty.
func countExactly(w *bsp.Worker, plan *sweep.Plan, sizes []int64) {
	b := newBitPasses(w, plan, len(sizes))
	for pass := range b.passes {
		b.runner.Run(sweep.Pass{
			Number: pass, Of: b.passes,
			Item: func(position int) (uint64, bool) { return b.bit(pass, position) },
			Visit: func(_, lo, hi int, reached []byte) {
				size := sketch.Bits{}.Count(reached)
				for i := lo; i < hi; i++ {
					sizes[i] += size
				}
			},
		})
	}
}

// bitPasses shares the bits of a set among the workers' items, pass by pass.
type bitPasses struct {
	runner          *sweep.Runner
	bytes           int
	worker, workers int
	perPass, passes int
}

func newBitPasses(w *bsp.Worker, plan *sweep.Plan, items int) *bitPasses {
	const (
		budget = 256 << 20 // for the sets that one worker holds
		least  = 512       // below this, a pass is all overhead
		most   = 16 << 10  // above, sets fall out of the first cache
	)
	kept := 1
	for _, theirs := range bsp.Gather(w, [2]int{items, plan.MostKept()}) {
		items, kept = max(items, theirs[0]), max(kept, theirs[1])
	}
	b := &bitPasses{worker: w.Index(), workers: w.Workers()}
	b.bytes = (min(max(budget/kept, least), most, (items+1)*b.workers/8+1) + 63) &^ 63
	b.perPass = 8 * b.bytes / b.workers
	b.passes = (items + b.perPass - 1) / b.perPass
	b.runner = plan.NewRunner(sketch.Bits{}, b.bytes)
	return b
}

func (b *bitPasses) bit(pass, item int) (bit uint64, ok bool) {
	item -= pass * b.perPass
	return uint64(item*b.workers + b.worker), item >= 0 && item < b.perPass
}
