package partition

import (
	"slices"

	"github.com/freshet-graph/freshet/internal/mem"
	"github.com/freshet-graph/freshet/internal/parallel"
)

// count returns where each bucket starts, and where each thread writes in it.
func (b *builder) count(edges feed) (starts []int, cursors [][]int) {
	buckets := len(b.firsts) - 1
	cursors = make([][]int, b.threads)
	parallel.Do(b.threads, func(thread int) {
		t := tally{builder: b, counts: make([]int, buckets+1)}
		edges(thread, b.threads, &t)
		cursors[thread] = t.counts
	})
	starts = make([]int, buckets+1)
	for bucket := range buckets {
		at := starts[bucket]
		for _, counts := range cursors {
			counts[bucket], at = at, at+counts[bucket]
		}
		starts[bucket+1] = at
	}
	return starts, cursors
}

// A feed hands the part-th of parts shares of some edges to a sink, the same each time.
type feed func(part, parts int, to sink)

// A sink passes over the edges whose key is not an own vertex.
type sink interface {
	// pairs takes edges of two slots each, of which the key-th is the vertex that stores it.
	pairs(r run, key int)
	// lists takes the edges of some vertices, keyed by their other ends.
	lists(a *Adjacency, first, end uint32)
}

// tally counts one thread's edges by bucket.
type tally struct {
	*builder
	counts []int
}

func (t *tally) pairs(r run, key int) { t.add(r.pairs[key:], 2) }

func (t *tally) lists(a *Adjacency, first, end uint32) {
	t.add(a.Slots[a.Offsets[first]:a.Offsets[end]], 1)
}

func (t *tally) add(keys []uint32, step int) {
	counts, own := t.counts, uint32(t.own)
	for len(keys) > 0 {
		var buckets [256]uint16 // looked up apart, so that no count waits for one
		n := min((len(keys)+step-1)/step, len(buckets))
		for i := range buckets[:n] {
			buckets[i] = t.bucket(keys[i*step], own)
		}
		for _, bucket := range buckets[:n] {
			counts[bucket]++
		}
		keys = keys[min(n*step, len(keys)):]
	}
}

// bucket returns one past the last for a vertex that is not among the own.
func (b *builder) bucket(v, own uint32) uint16 {
	if v >= own {
		v = own + bucketGrain
	}
	return b.bucketOf[v/bucketGrain]
}

// scatterer moves one thread's edges to their buckets, as the records of mem.Scatter.
type scatterer struct {
	*builder
	scattered
	cursors []int
	records [1 << 10]uint64
}

func (s *scatterer) pairs(r run, key int) {
	own := uint32(s.own)
	for len(r.pairs) > 0 {
		n := min(len(r.pairs)/2, len(s.records))
		for i, pairs := 0, r.pairs[:2*n]; i < n; i++ {
			v := pairs[2*i+key]
			s.records[i] = uint64(s.bucket(v, own))<<48 | uint64(uint16(v))<<32 | uint64(pairs[2*i+1-key])
		}
		r.pairs, r.weights = r.pairs[2*n:], s.flush(n, r.weights)
	}
}

func (s *scatterer) lists(a *Adjacency, first, end uint32) {
	own, v := uint32(s.own), first
	for at, last := a.Offsets[first], a.Offsets[end]; at < last; {
		n := int(min(last-at, int64(len(s.records))))
		records, keys := s.records[:n], a.Slots[at:][:n]
		clear(records)
		records[0] = uint64(v)
		for ; v < end && a.Ends[v] < at+int64(n); v++ { // each list's start counts one more vertex
			records[a.Ends[v]-at]++
		}
		holder := uint64(0)
		for i, key := range keys {
			holder += records[i]
			records[i] = uint64(s.bucket(key, own))<<48 | uint64(uint16(key))<<32 | holder
		}
		s.flush(n, a.Weights[min(at, int64(len(a.Weights))):])
		at += int64(n)
	}
}

// flush scatters so many records, and returns the weights that are left.
func (s *scatterer) flush(n int, weights []float64) []float64 {
	records, none := s.records[:n], uint64(len(s.firsts)-1)
	if s.weighted {
		for i, record := range records {
			if bucket := record >> 48; bucket != none {
				at := s.cursors[bucket]
				s.neighbors[at], s.keys[at], s.weights[at], s.cursors[bucket] = uint32(record), uint16(record>>32), weights[i], at+1
			}
		}
		return weights[n:]
	}
	if s.slots > s.own {
		n = 0
		for _, record := range records {
			records[n] = record
			n += int((record>>48 - none) >> 63) // with no branch
		}
	}
	mem.Scatter(s.neighbors, s.keys, s.cursors, records[:n])
	return nil
}

// transposed feeds the edges of a, keyed by their other ends, in the order of the vertices
// that hold them now.
func transposed(a *Adjacency) feed {
	return func(part, parts int, to sink) {
		own := len(a.Offsets) - 1
		lo, hi := parallel.Share(len(a.Slots), part, parts)
		first, _ := slices.BinarySearch(a.Offsets[:own], int64(lo))
		end, _ := slices.BinarySearch(a.Offsets[:own], int64(hi))
		to.lists(a, uint32(first), uint32(end))
	}
}

func join(feeds ...feed) feed {
	return func(part, parts int, to sink) {
		for _, f := range feeds {
			f(part, parts, to)
		}
	}
}
