package sweep

import (
	"encoding/binary"
	"slices"

	"github.com/freshet-graph/freshet/bsp"
)

// Sets is a kind of set from package sketch.
type Sets interface {
	Add(set []byte, item uint64) []byte
	Union(dst []byte, sets ...[]byte) []byte
}

// Runner goes through a plan, and keeps its memory from one run to the next.
type Runner struct {
	plan    *Plan
	sets    Sets
	store   *store
	threads []scratch
	parcels [][]byte
}

type scratch struct {
	set    []byte
	inputs [][]byte
	_      [cacheLine]byte
}

// NewRunner returns a runner for sets of at most largest bytes: a multiple of
// 64, up to 256 KiB.
func (p *Plan) NewRunner(sets Sets, largest int) *Runner {
	r := &Runner{
		plan: p, sets: sets, store: newStore(len(p.steps), largest, p.w.Threads()),
		threads: make([]scratch, p.w.Threads()), parcels: make([][]byte, p.w.Workers()),
	}
	for i := range r.threads {
		r.threads[i].set = make([]byte, 0, largest)
	}
	return r
}

// Pass is one run through a plan. Its functions are called from many threads.
type Pass struct {
	// Item returns the item, if any, of the vertex at a position in Members. It
	// is asked once for each vertex.
	Item func(position int) (item uint64, ok bool)
	// Visit gets the positions [lo, hi) of a strong component's own members, and
	// the items that they reach, if any. It sees each vertex at most once.
	Visit func(thread, lo, hi int, reached []byte)
	// Number and Of say which of how many passes this is, for the progress bar.
	Number, Of int
}

const (
	stepGrain = 128
	// batchSteps bounds how long a stage goes without a word of progress.
	batchSteps = 1 << 16
)

// Run makes a pass.
func (r *Runner) Run(pass Pass) {
	p := r.plan
	var start, shown int
	work := func(thread, lo, hi int) { r.runSteps(&pass, thread, start+lo, start+hi) }
	dying := p.dying
	for _, s := range p.stages {
		end := int(s.end)
		r.store.reserve(end - start)
		if s.exports != nil {
			r.trade(s.exports, uint32(start))
			start = end
		}
		for start < end {
			batch := min(end-start, batchSteps)
			p.w.Parallel(batch, stepGrain, work)
			if start += batch; start-shown >= stepGrain {
				p.w.Progress(pass.Number*len(p.steps)+start, max(pass.Of, 1)*len(p.steps))
				shown = start
			}
		}
		alive := len(dying) - int(s.dying)
		for sets := range slices.Chunk(dying[alive:], warmBatch) {
			warmPlaces(r.store.places, sets)
			for _, set := range sets {
				r.store.drop(set)
			}
		}
		dying = dying[:alive]
	}
}

func (r *Runner) runSteps(pass *Pass, thread, lo, hi int) {
	p, t := r.plan, &r.threads[thread]
	// Finding all inputs first lets their cache misses overlap.
	base, inputs := p.steps[lo].inputs, t.inputs[:0]
	warmPlaces(r.store.places, p.inputs[base:p.steps[hi].inputs])
	for _, input := range p.inputs[base:p.steps[hi].inputs] {
		inputs = append(inputs, r.store.get(input))
	}
	t.inputs = inputs
	for i, asked := lo, 0; i < hi; i++ {
		s, next := p.steps[i], p.steps[i+1]
		const setsAhead = 12
		ahead := min(next.inputs-base+setsAhead, len(inputs))
		prefetch(inputs[asked:ahead])
		asked = ahead
		set := r.sets.Union(t.set, inputs[s.inputs-base:next.inputs-base]...)
		for position := s.members; position < next.members && !s.echo; position++ {
			if item, ok := pass.Item(int(position)); ok {
				set = r.sets.Add(set, item)
			}
		}
		if p.kept[i] {
			r.store.put(thread, uint32(i), set)
		}
		if !s.partial && len(set) > 0 {
			pass.Visit(thread, int(s.members), int(next.members), set)
		}
	}
}

// trade sends sets to other workers, and stores theirs from first on.
func (r *Runner) trade(exports [][]uint32, first uint32) {
	for to, sets := range exports {
		parcel := r.parcels[to][:0]
		for _, set := range sets {
			bytes := r.store.get(set)
			parcel = append(binary.AppendUvarint(parcel, uint64(len(bytes))), bytes...)
		}
		r.parcels[to] = parcel
	}
	in, _ := bsp.Exchange(r.plan.w, r.parcels)
	for _, parcel := range in {
		for ; len(parcel) > 0; first++ {
			length, n := binary.Uvarint(parcel)
			if r.plan.kept[first] {
				r.store.put(int(first)%len(r.threads), first, parcel[n:][:length])
			}
			parcel = parcel[n+int(length):]
		}
	}
}
