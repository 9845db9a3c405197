package programs

import (
	"github.com/freshet-graph/freshet/bsp"
)

// Most real graphs have one giant strong component, the core. Two searches from
// a hub inside it split the work: a vertex upstream of the hub reaches all that
// is downstream, plus what it reaches without going there; any other vertex never
// goes upstream. So the core, which holds most edges, is in no sweep.

// side says where a vertex lies from the hub.
type side uint8

const (
	downstream side = 1 << iota
	upstream

	inCore = downstream | upstream
)

// leastCoreShare is the share of the vertices below which a core does not pay
// for a second sweep.
const leastCoreShare = 0.01

// paths returns how many paths of two edges lead through a vertex.
func paths(w *bsp.Worker, v uint32) float64 { return float64(len(w.In(v))) * float64(len(w.Out(v))) }

type candidate struct {
	Paths float64
	ID    bsp.ID
	Slot  uint32
}

func (c candidate) beats(other candidate) bool {
	return c.Paths > other.Paths || c.Paths == other.Paths && c.ID.Compare(other.ID) < 0
}

// scanGrain is for loops that do next to nothing for each vertex.
const scanGrain = 1 << 14

// chooseHub marks the vertex with the most paths.
func chooseHub(w *bsp.Worker, values []reach) error {
	byThread := make([]candidate, w.Threads())
	w.Parallel(w.Own(), scanGrain, func(thread, lo, hi int) {
		best := byThread[thread]
		for v := uint32(lo); v < uint32(hi); v++ {
			if n := paths(w, v); n >= max(best.Paths, 1) {
				if c := (candidate{n, w.ID(v), v}); c.beats(best) {
					best = c
				}
			}
		}
		byThread[thread] = best
	})
	var mine candidate
	for _, c := range byThread {
		if c.beats(mine) {
			mine = c
		}
	}
	for _, theirs := range bsp.Gather(w, mine) {
		if theirs.beats(mine) {
			return nil
		}
	}
	if mine.Paths > 0 {
		values[mine.Slot].levels = [2]uint32{1, 1}
	}
	return nil
}

func searchFromHub(toward side) func(*bsp.Vertex[reach, bool], []bool) {
	return func(v *bsp.Vertex[reach, bool], messages []bool) {
		level := &v.Value.levels[toward>>1&1]
		if len(messages) == 0 && *level == 0 {
			if v.VoteToHalt(); toward == downstream && v.InDegree() == 0 || toward == upstream && v.OutDegree() == 0 {
				v.Retire()
			}
			return
		}
		if *level = uint32(v.PhaseStep()) + 1; toward == downstream {
			v.SendToNeighbors(true)
		} else {
			v.SendToInNeighbors(true)
		}
		v.Retire()
	}
}

// region is a subgraph that one sweep covers.
type region struct {
	without  side  // the vertices on this side are not in it
	only     side  // it gives the sizes of those on this side, if any
	beyond   int64 // how many vertices those reach outside it
	vertices int64
}

func (r region) has(v reach) bool     { return v.side()&r.without == 0 }
func (r region) answers(v reach) bool { return r.has(v) && v.side()&r.only == r.only }

// size returns the size of a vertex that seems to reach so many in the region.
func (r region) size(count int64) int64 { return r.beyond + min(count, r.vertices) }

func wholeGraph(w *bsp.Worker) []region { return []region{{vertices: w.Vertices()}} }

// census counts the vertices on each side.
type census [inCore + 1]int64

func (c *census) add(other census) {
	for side, n := range other {
		c[side] += n
	}
}

func (c *census) splits(w *bsp.Worker) bool {
	return float64(c[inCore]) >= leastCoreShare*float64(w.Vertices())
}

func (c *census) regions(w *bsp.Worker) (apart, above region) {
	down, up := c[inCore]+c[downstream], c[inCore]+c[upstream]
	return region{without: upstream, vertices: w.Vertices() - up},
		region{without: downstream, only: upstream, beyond: down, vertices: w.Vertices() - down}
}

// splitAtCore gives the core its size, and returns regions that answer for all
// other vertices.
func splitAtCore(w *bsp.Worker, values []reach) (regions []region) {
	var mine, all census
	byThread := make([]census, w.Threads())
	w.Parallel(len(values), scanGrain, func(thread, lo, hi int) {
		var c census
		for _, v := range values[lo:hi] {
			c[v.side()]++
		}
		byThread[thread].add(c)
	})
	for _, c := range byThread {
		mine.add(c)
	}
	for _, theirs := range bsp.Gather(w, mine) {
		all.add(theirs)
	}
	if !all.splits(w) {
		return wholeGraph(w)
	}
	apart, above := all.regions(w)
	w.Parallel(len(values), scanGrain, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			if values[v].side() == inCore {
				values[v].signed = above.beyond
			}
		}
	})
	if apart.vertices > 0 {
		regions = append(regions, apart)
	}
	if all[upstream] > 0 {
		regions = append(regions, above)
	}
	return regions
}
