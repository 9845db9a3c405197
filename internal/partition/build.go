package partition

import (
	"github.com/freshet-graph/freshet/internal/mem"
	"github.com/freshet-graph/freshet/internal/parallel"
)

// builder sorts edges into adjacency lists in two steps: it scatters them into
// buckets of neighbouring vertices, then radix-sorts each bucket in cache.
type builder struct {
	threads    int
	own, slots int
	weighted   bool
	firsts     []uint32 // the first vertex of each bucket, then own
	bucketOf   []uint16 // by vertex / bucketGrain
}

const (
	bucketGrain    = 4
	bucketVertices = 1 << 16 // so that 16 bits tell a bucket's vertices apart
	bucketEdges    = 1 << 15
	mostBuckets    = 2048 // by rows: more would thrash the cache while scattering
)

// newBuilder takes about how many rows name each own vertex.
func newBuilder(threads, slots int, rows []uint32, weighted bool) *builder {
	b := &builder{threads: threads, own: len(rows), slots: slots, weighted: weighted, firsts: []uint32{0}}
	total := 0
	for _, n := range rows {
		total += int(n)
	}
	limit := max(2*bucketEdges, total/mostBuckets) // a row counts at both its ends
	b.bucketOf = make([]uint16, b.own/bucketGrain+2)
	filled := 0
	for v, n := range rows {
		if v%bucketGrain == 0 {
			if filled >= limit || v-int(b.firsts[len(b.firsts)-1]) == bucketVertices {
				b.firsts, filled = append(b.firsts, uint32(v)), 0
			}
			b.bucketOf[v/bucketGrain] = uint16(len(b.firsts) - 1)
		}
		filled += int(n)
	}
	b.firsts = append(b.firsts, uint32(b.own))
	b.bucketOf[len(b.bucketOf)-1] = uint16(len(b.firsts) - 1)
	return b
}

// scattered is edges in the order of their buckets.
type scattered struct {
	neighbors []uint32
	keys      []uint16
	weights   []float64
}

func (s scattered) slice(lo, hi int) scattered {
	if s.weights != nil {
		s.weights = s.weights[lo:hi]
	}
	return scattered{s.neighbors[lo:hi], s.keys[lo:hi], s.weights}
}

// wave is the scattered edges of one feed.
type wave struct {
	scattered
	starts []int // of the buckets
}

// fromRows builds from the lists, keyed as keys says for each, and uses them up. It takes
// them in waves and gives each back before the next, so rows and edges never both are whole.
func (b *builder) fromRows(lists []*codeList, keys ...[]int) Adjacency {
	const mostWaves = 6
	var waves []wave
	for i, l := range lists {
		for _, some := range l.split(mostWaves) {
			waves = append(waves, b.scatter(some.keyedBy(keys[i]...)))
			some.release()
		}
	}
	return b.sort(waves)
}

// scatter keeps the edges whose key is an own vertex.
func (b *builder) scatter(edges feed) wave {
	starts, cursors := b.count(edges)
	buckets := len(starts) - 1
	w := wave{scattered{neighbors: mem.Make[uint32](starts[buckets]), keys: mem.Make[uint16](starts[buckets])}, starts}
	if b.weighted {
		w.weights = mem.Make[float64](starts[buckets])
	}
	parallel.Do(b.threads, func(thread int) {
		edges(thread, b.threads, &scatterer{builder: b, scattered: w.scattered, cursors: cursors[thread]})
	})
	return w
}

// sort uses the waves up. A lone one is sorted in place.
func (b *builder) sort(waves []wave) Adjacency {
	buckets := len(b.firsts) - 1
	starts := make([]int, buckets+1)
	for _, w := range waves {
		for bucket, start := range w.starts {
			starts[bucket] += start
		}
	}
	a := Adjacency{Offsets: mem.Make[int64](b.own + 1)}
	if len(waves) == 1 {
		a.Slots, a.Weights = waves[0].neighbors, waves[0].weights
	} else if a.Slots = mem.Make[uint32](starts[buckets]); b.weighted {
		a.Weights = mem.Make[float64](starts[buckets])
	}
	sorters, kept := make([]bucketSorter, b.threads), make([]int, buckets)
	// Between stages the waves give back what has been sorted.
	const stageEdges, mostStages = 1 << 20, 6
	stages := min(starts[buckets]/stageEdges+1, mostStages)
	for stage := range stages {
		lo, hi := parallel.Share(buckets, stage, stages)
		parallel.Each(b.threads, hi-lo, func(thread, i int) {
			bucket, s := lo+i, &sorters[thread]
			s.pieces = s.pieces[:0]
			for _, w := range waves {
				s.pieces = append(s.pieces, w.slice(w.starts[bucket], w.starts[bucket+1]))
			}
			first, end := b.firsts[bucket], b.firsts[bucket+1]
			kept[bucket] = s.sort(&a, starts[bucket], starts[bucket+1], uint16(first), a.Offsets[first+1:end+1], b.slots)
		})
		for _, w := range waves {
			done := w.starts[hi]
			if mem.Release(w.keys[:done:done]); len(waves) > 1 {
				mem.Release(w.neighbors[:done:done])
				mem.Release(w.weights[:min(done, len(w.weights)):min(done, len(w.weights))])
			}
		}
	}
	for i := range sorters {
		sorters[i].release()
	}
	b.closeGaps(&a, starts, kept)
	return a
}

// closeGaps moves each bucket's lists up to those of the one before, past its repeats.
func (b *builder) closeGaps(a *Adjacency, starts, kept []int) {
	total := 0
	for bucket, n := range kept {
		if total != starts[bucket] {
			if copy(a.Slots[total:], a.Slots[starts[bucket]:][:n]); b.weighted {
				copy(a.Weights[total:], a.Weights[starts[bucket]:][:n])
			}
		}
		for v := b.firsts[bucket]; v < b.firsts[bucket+1]; v++ {
			a.Offsets[v+1] += int64(total)
		}
		total += n
	}
	if mem.Release(a.Slots[total:]); b.weighted {
		mem.Release(a.Weights[total:])
		a.Weights = a.Weights[:total:total]
	}
	a.Slots, a.Ends, a.Edges = a.Slots[:total:total], a.Offsets[1:], int64(total)
}
