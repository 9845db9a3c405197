package arrow

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"slices"
	"sync"

	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/ident"
	"github.com/freshet-graph/freshet/internal/mem"
	"github.com/freshet-graph/freshet/internal/parallel"
	"github.com/freshet-graph/freshet/internal/partition"
)

// Read makes the graph that Build would, but never holds all the edges as lists, which
// would take the memory that filters save. The rows go to a scratch file, at 8 bytes
// each, and come back for one slab of the vertices at a time.
func Read(ctx context.Context, source partition.Source, o Options, progress *partition.Progress) (*Graph, graphio.Summary, partition.Totals, error) {
	o.Threads = max(o.Threads, 1)
	s := &spool{ids: new(ident.Table), reverse: source.Reverse}
	defer s.close()
	reader := graphio.Reader{Inputs: source.Inputs, Open: source.Open, Options: source.Options, Workers: 1, Threads: o.Threads, Progress: &progress.BytesRead}
	summary, err := reader.Read(ctx, func(_ int, b *graphio.Batch) error { return s.add(b) })
	if err = cmp.Or(err, summary.Check()); err != nil {
		return nil, summary, partition.Totals{}, err
	}
	progress.Building.Store(true)
	totals := s.totals()
	ids, _, news := renumber(s.ids.Len(), func(uint32) bool { return true }, s.ids.ID, o)
	g := newGraph(ids, source.Undirected, o)
	s.ids, s.small = nil, nil
	if totals.SelfLoops, err = s.build(ctx, g, news); err != nil {
		return nil, summary, totals, err
	}
	totals.Edges = g.edges
	g.measure()
	return g, summary, totals, nil
}

// spool is the rows that have been read, as pairs of numbers.
type spool struct {
	reverse bool

	mu       sync.Mutex
	ids      *ident.Table
	small    []uint32 // by integer id: its number plus one, or 0. It spares most trips to ids.
	isListed []bool
	recent   []uint32 // the rows that are not in the file
	file     *os.File // nil for a small graph
	stored   int64    // bytes
}

const spoolWords = 1 << 18

func (s *spool) add(b *graphio.Batch) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	start := len(s.recent)
	for _, n := range b.Ints {
		if uint64(n) < uint64(len(s.small)) && s.small[n] != 0 {
			s.recent = append(s.recent, s.small[n]-1)
		} else {
			s.recent = append(s.recent, s.number(n))
		}
	}
	for word, rest := graphio.CutWord(b.Words); word != nil; word, rest = graphio.CutWord(rest) {
		s.recent = append(s.recent, s.ids.Add(ident.Parse(mem.String(word))))
	}
	switch {
	case s.ids.Len() > mostVertices:
		return errTooManyVertices
	case b.Vertices:
		s.isListed = append(s.isListed, make([]bool, s.ids.Len()-len(s.isListed))...)
		for _, v := range s.recent[start:] {
			s.isListed[v] = true
		}
		s.recent = s.recent[:start]
	case len(s.recent) >= spoolWords:
		return scratchError(s.flush())
	}
	return nil
}

func (s *spool) number(n int64) uint32 {
	const mostSpread = 4
	v := s.ids.Add(ident.Int(n))
	if n >= 0 && n < mostSpread*int64(s.ids.Len()) {
		s.small = append(s.small, make([]uint32, max(int(n)+1-len(s.small), 0))...)
		s.small[n] = v + 1
	}
	return v
}

func scratchError(err error) error {
	if err != nil {
		return fmt.Errorf("cannot use a scratch file: %w (set TMPDIR to a folder with 8 bytes free for each row)", err)
	}
	return nil
}

func (s *spool) flush() (err error) {
	if s.file == nil {
		if s.file, err = os.CreateTemp("", "freshet-arrow-"); err != nil {
			return err
		}
		_ = os.Remove(s.file.Name()) // now, where the system allows it, so that a kill leaves nothing
	}
	n, err := s.file.Write(mem.Bytes(s.recent))
	s.stored, s.recent = s.stored+int64(n), s.recent[:0]
	return err
}

func (s *spool) close() {
	if s.file != nil {
		_ = s.file.Close()
		_ = os.Remove(s.file.Name())
	}
}

func (s *spool) totals() partition.Totals {
	t := partition.Totals{Vertices: int64(s.ids.Len())}
	for v := range s.ids.Len() {
		if v >= len(s.isListed) || !s.isListed[v] {
			t.Unlisted++
		}
		id := s.ids.ID(uint32(v))
		if _, isInt := id.Int(); !isInt {
			t.TextIDs, t.TextBytes = t.TextIDs+1, t.TextBytes+int64(len(id.String()))
			t.FirstText = min(cmp.Or(t.FirstText, id.String()), id.String())
		}
	}
	return t
}

// each hands over all the rows, some at a time. If change is set, they stay as visit leaves them.
func (s *spool) each(ctx context.Context, change bool, visit func(pairs []uint32)) error {
	visit(s.recent)
	buffer := make([]uint32, min(s.stored/4, spoolWords/4))
	for at := int64(0); at < s.stored; at += 4 * int64(len(buffer)) {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		pairs := buffer[:min(int64(len(buffer)), (s.stored-at)/4)]
		_, err := io.ReadFull(io.NewSectionReader(s.file, at, s.stored), mem.Bytes(pairs))
		if err == nil {
			if visit(pairs); change {
				_, err = s.file.WriteAt(mem.Bytes(pairs), at)
			}
		}
		if err != nil {
			return scratchError(err)
		}
	}
	return nil
}

// build fills a graph's sides, and counts its self-loops.
func (s *spool) build(ctx context.Context, g *Graph, news []uint32) (loops int64, err error) {
	keys := [][]int{{0}, {1}} // by side: the ends of a row whose lists it goes to
	if s.reverse {
		slices.Reverse(keys)
	}
	if g.in == g.out {
		keys = [][]int{{0, 1}}
	}
	counts, isLoop := make([][]int64, len(keys)), make([]bool, g.Vertices())
	for i := range counts {
		counts[i] = make([]int64, g.Vertices())
	}
	err = s.each(ctx, true, func(pairs []uint32) {
		for i, old := range pairs {
			pairs[i] = news[old]
		}
		for i, ends := range keys {
			for _, key := range ends {
				for at := key; at < len(pairs); at += 2 {
					counts[i][pairs[at]]++
				}
			}
		}
		for at := 0; at < len(pairs); at += 2 {
			if v := pairs[at]; v == pairs[at+1] && !isLoop[v] {
				isLoop[v], loops = true, loops+1
			}
		}
	})
	degrees, room := g.newDegrees(), slab{spool: s, threads: g.options.Threads}
	// These two shape their filters by the degrees, which repeated rows hide until they are sorted.
	if form := g.options.Adjacency; form == Standard || form == Dynamic {
		for i := 0; i < len(keys) && err == nil; i++ {
			err = room.sweep(ctx, keys[i], counts[i], degrees[i], func(int, int) {})
		}
	}
	if err == nil {
		err = g.plan(degrees, 1)
	}
	for i, side := range g.sides() {
		if err != nil {
			return 0, err
		}
		err = room.sweep(ctx, keys[i], counts[i], degrees[i], func(lo, hi int) {
			g.fill(side, lo, degrees[i][lo:hi], func(list []uint32, v uint32) []uint32 {
				return append(list, room.neighbors[room.starts[int(v)-lo]:][:degrees[i][v]]...)
			})
		})
	}
	return loops, cmp.Or(err, g.plan(degrees, 1))
}

// slab is the lists of a run of vertices.
type slab struct {
	*spool
	threads   int
	starts    []int64
	neighbors []uint32
}

// sweep loads each slab in turn, and sets the degrees of its vertices.
func (s *slab) sweep(ctx context.Context, keys []int, counts []int64, degrees []uint32, use func(lo, hi int)) error {
	const slabs, leastSlab = 8, 1 << 18
	var total int64
	for _, count := range counts {
		total += count
	}
	most := max(total/slabs, leastSlab)
	for lo, hi := 0, 0; lo < len(counts); lo = hi {
		size := int64(0)
		for s.starts = s.starts[:0]; hi < len(counts) && (size <= most || hi%pageRows != 0); hi++ {
			size += counts[hi]
			s.starts = append(s.starts, size) // it falls to the start as the list fills
		}
		if int64(len(s.neighbors)) < size {
			mem.Release(s.neighbors)
			s.neighbors = make([]uint32, size+size/16)
		}
		if err := s.each(ctx, false, func(pairs []uint32) { s.take(pairs, keys, uint32(lo)) }); err != nil {
			return err
		}
		parallel.For(s.threads, hi-lo, 256, func(_, first, end int) {
			for i := first; i < end; i++ {
				list := s.neighbors[s.starts[i]:][:counts[lo+i]]
				slices.Sort(list)
				degrees[lo+i] = uint32(len(slices.Compact(list)))
			}
		})
		use(lo, hi)
	}
	return nil
}

func (s *slab) take(pairs []uint32, keys []int, first uint32) {
	starts, neighbors := s.starts, s.neighbors
	for _, key := range keys {
		for at := key; at < len(pairs); at += 2 {
			if i := pairs[at] - first; int(i) < len(starts) {
				starts[i]--
				neighbors[starts[i]] = pairs[at^1]
			}
		}
	}
}
