package partition

import (
	"cmp"
	"fmt"
	"slices"
	"sync"

	"github.com/freshet-graph/freshet/internal/ident"
	"github.com/freshet-graph/freshet/internal/parallel"
)

// The digests of a worker are cut into shards, each with a lock.
const (
	shardBits  = 6
	shardCount = 1 << shardBits
)

// Key names a vertex in 64 bits, from which its owner can be told. No two vertices
// of a streamed graph have the same.
type Key uint64

// KeyOf returns the key of an id.
func KeyOf(id ident.ID) Key { return Key(id.Hash(placementSeed)) }

// Owner returns the worker that owns the key's vertex.
func (k Key) Owner(workers int) int { return int(k>>(64-partitionBits)) * workers >> partitionBits }

// Update is an edge that comes or goes, seen from one of its ends.
type Update struct {
	Other   Key
	In      bool // it leads from Other
	Deleted bool

	vertex uint32 // in its shard, while it waits
}

// Fold returns a vertex's digest after some updates.
type Fold func(vertex Key, digest []byte, updates []Update) []byte

// Stream asks for each edge to be folded into the digests of its two ends.
type Stream struct {
	Fold      Fold
	KeepEdges bool // as well, for other programs
	Stored    bool // the rows come with their digests, and are not folded again
}

// digests holds what a program keeps of the edges of a worker's vertices. It goes by
// keys, not slots, because it is filled before the vertices are known.
type digests struct {
	Stream
	shards [shardCount]digestShard
}

type digestShard struct {
	mu      sync.Mutex
	index   map[Key]uint32
	ids     idTable
	entries []digest
	waiting []Update
}

type digest struct {
	key   Key
	out   int64 // additions less deletions
	bytes []byte
}

// mostWaiting trades memory for how many updates a vertex takes at a time.
const mostWaiting = 12 << 10

// arrival is an update with its vertex.
type arrival struct {
	id  ident.ID
	key Key
	Update
}

// feeder hands updates to the digests for one goroutine, a shard at a time.
type feeder struct {
	*digests
	arrivals [shardCount][]arrival
	sorted   []Update
	starts   []uint32
}

func (f *feeder) add(id ident.ID, key Key, u Update) {
	list := &f.arrivals[key%shardCount]
	*list = slices.Grow(*list, 1)[:len(*list)+1]
	a := &(*list)[len(*list)-1] // a copy of the whole would wait for its parts to be stored
	a.id, a.key, a.Other, a.In, a.Deleted = id, key, u.Other, u.In, u.Deleted
}

// ends returns an edge as its two ends see it. An undirected one leads from the lesser key.
func ends(from, to Key, undirected, deleted bool) (source, target Update) {
	flip := undirected && from > to
	return Update{Other: to, In: flip, Deleted: deleted}, Update{Other: from, In: !flip, Deleted: deleted}
}

func (f *feeder) deliver() (err error) {
	for pass, left := 0, true; left; pass++ {
		left = false
		for number := range f.arrivals {
			s := &f.shards[number]
			if len(f.arrivals[number]) == 0 {
				continue
			}
			if pass > 0 {
				s.mu.Lock()
			} else if !s.mu.TryLock() { // come back to it rather than queue
				left = true
				continue
			}
			err = cmp.Or(err, f.deliverTo(s, f.arrivals[number]))
			f.arrivals[number] = f.arrivals[number][:0]
		}
	}
	return err
}

func (f *feeder) deliverTo(s *digestShard, arrivals []arrival) error {
	defer s.mu.Unlock() // a program's Fold may panic
	for i := range arrivals {
		a := &arrivals[i]
		vertex, err := s.enter(a.id, a.key)
		if err != nil {
			return err
		}
		s.waiting = append(s.waiting, a.Update)
		if s.waiting[len(s.waiting)-1].vertex = vertex; len(s.waiting) == mostWaiting {
			f.fold(s)
		}
	}
	return nil
}

func (s *digestShard) enter(id ident.ID, key Key) (uint32, error) {
	at, known := s.index[key]
	if !known {
		if s.index == nil {
			s.index = map[Key]uint32{}
		}
		at, s.entries = uint32(len(s.entries)), append(s.entries, digest{key: key})
		s.index[key] = at
		s.ids.add(id)
	} else if other := s.ids.at(at); other != id {
		return 0, fmt.Errorf("the ids %.80q and %.80q have the same 64-bit hash, so a program that keeps no edges cannot tell them apart (rename one)", other, id)
	}
	return at, nil
}

// fold empties what waits in a shard, with one call for each vertex.
func (f *feeder) fold(s *digestShard) {
	sorted := s.waiting
	if len(s.entries) > 8*len(sorted) {
		slices.SortFunc(sorted, func(a, b Update) int { return cmp.Compare(a.vertex, b.vertex) })
	} else {
		f.starts = append(f.starts[:0], make([]uint32, len(s.entries)+1)...)
		for _, u := range s.waiting {
			f.starts[u.vertex+1]++
		}
		for i := range s.entries {
			f.starts[i+1] += f.starts[i]
		}
		f.sorted = slices.Grow(f.sorted[:0], len(sorted))[:len(sorted)]
		for _, u := range s.waiting {
			f.sorted[f.starts[u.vertex]] = u
			f.starts[u.vertex]++
		}
		sorted = f.sorted
	}
	defer func() {
		if value := recover(); value != nil {
			panic(parallel.Recovered(value).In("vertex", s.ids.at(sorted[0].vertex)).OfProgram())
		}
	}()
	for len(sorted) > 0 {
		e, n := &s.entries[sorted[0].vertex], 0
		for ; n < len(sorted) && sorted[n].vertex == sorted[0].vertex; n++ {
			e.out += sorted[n].growth()
		}
		e.bytes, sorted = f.Fold(e.key, e.bytes, sorted[:n]), sorted[n:]
	}
	s.waiting = s.waiting[:0]
}

func (u Update) growth() int64 {
	growth := int64(1)
	if u.Deleted {
		growth = -1
	}
	if u.In {
		growth = 0
	}
	return growth
}

func (d *digests) find(key Key) (*digestShard, uint32, bool) {
	s := &d.shards[key%shardCount]
	at, ok := s.index[key]
	return s, at, ok
}

// Digest returns what has been folded for an own vertex.
func (g *Graph) Digest(slot uint32) []byte {
	if s, at, ok := g.digests.find(KeyOf(g.ID(slot))); ok {
		return s.entries[at].bytes
	}
	return nil
}

// FindKey is Find for a vertex that some update has named.
func (g *Graph) FindKey(key Key) (slot uint32, ok bool) {
	s, at, ok := g.digests.find(key)
	if !ok {
		return 0, false
	}
	return g.Find(s.ids.at(at))
}
