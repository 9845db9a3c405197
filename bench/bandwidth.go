package main

import (
	"context"
	"time"

	"github.com/freshet-graph/freshet/internal/mem"
	"github.com/freshet-graph/freshet/internal/parallel"
)

const (
	sweepTraffic = "traffic of the sweep"
	copyTraffic  = "traffic of a copy"
)

// bandwidthJobs measure bytes a second, in place of a peak. The sweep of reach-size
// writes each vertex's set once, and reads it once for each edge into the vertex.
func (s *settings) bandwidthJobs(g *graph) []job {
	const entryBytes, registers = 8, 512
	uses := make([]float64, len(g.named))
	for _, v := range g.targets {
		uses[v]++
	}
	moved, right := 0.0, g.sizeWithin(fourDeviations)
	sweep := s.freshetJob(g, reachSize, func(v int, size float64) bool {
		moved += (uses[v] + 1) * min(entryBytes*size, registers)
		return right(v, size)
	})
	return []job{
		{sweepTraffic, func(ctx context.Context) (sample, error) {
			moved = 0
			measured, err := sweep.run(ctx)
			return sample{peak: moved / measured.compute}, err
		}},
		{copyTraffic, func(context.Context) (sample, error) { return sample{peak: copyBandwidth(s.threads)}, nil }},
	}
}

// copyBandwidth counts the bytes read and written, as STREAM does.
func copyBandwidth(threads int) (best float64) {
	const size = 512 << 20
	from, to := mem.Make[byte](size), mem.Make[byte](size)
	for range 4 { // the first two touch the pages
		start := time.Now()
		parallel.For(threads, size, 8<<20, func(_, lo, hi int) { copy(to[lo:hi], from[lo:hi]) })
		best, from, to = max(best, 2*size/time.Since(start).Seconds()), to, from
	}
	return best
}
