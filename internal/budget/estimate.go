// Package budget keeps a job within its memory. It refuses one that cannot fit as
// soon as the first rows show that, and stops one that outgrows its limit before
// the kernel does.
package budget

import (
	"fmt"
	"math"

	"github.com/dustin/go-humanize"

	"github.com/freshet-graph/freshet/internal/partition"
)

// Size is the size of a graph.
type Size struct {
	Rows, Vertices, TextIDs, TextBytes float64
	Undirected, Weighted               bool
}

// processBytes is what a process takes with no graph.
const processBytes = 24 << 20

// perWorker estimates the peak of each of so many workers, which comes as the
// rows are sorted into adjacency arrays.
func (s Size) perWorker(workers int) float64 {
	share := 1 / float64(workers)
	kept, stored := s.Rows*share*(2-share), s.Rows*share // a row is kept by the owners of both its ends
	if s.Undirected {
		stored *= 2
	}
	// A worker knows its own vertices and their neighbours.
	known := share - (1-share)*math.Expm1(-s.Rows*share/max(s.Vertices, 1))
	rows := 8*kept + 6*stored
	if s.Weighted {
		rows += 8 * (kept + stored)
	}
	return rows + known*(48*s.Vertices+96*s.TextIDs+4*s.TextBytes)
}

// Bytes estimates the peak of a process that holds the whole graph.
func (s Size) Bytes() int64 { return processBytes + int64(s.perWorker(1)) }

// workersFor returns how many workers hold the graph with some room, or 0.
func (s Size) workersFor(limit int64) int {
	for workers := 1; workers <= partition.Count; workers++ {
		if 1.25*(processBytes+s.perWorker(workers)) <= float64(limit) {
			return workers
		}
	}
	return 0
}

// Exceeded is the error for a job that does not fit.
type Exceeded struct {
	Need, Limit     int64 // of each worker
	Workers, Enough int
	Measured        bool // it had taken Need, and wanted more
}

func (e *Exceeded) Error() string {
	need, where := "about", "one worker"
	if e.Measured {
		need = "more than"
	}
	if e.Workers > 1 {
		where = fmt.Sprintf("each of %d workers", e.Workers)
	}
	fix := "give each worker more memory"
	if e.Enough > 0 {
		fix = fmt.Sprintf("%d workers with that much each would hold it, or %s", e.Enough, fix)
	}
	return fmt.Sprintf("the job needs %s %s of memory on %s, and the limit is %s (%s)", need, humanize.Bytes(uint64(e.Need)), where, humanize.Bytes(uint64(e.Limit)), fix)
}
