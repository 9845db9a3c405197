package budget

import (
	"context"
	"fmt"
	"math"
	"os"
	"runtime/metrics"
	"time"

	"github.com/KimMachineGun/automemlimit/memlimit"

	"github.com/freshet-graph/freshet/internal/mem"
	"github.com/freshet-graph/freshet/internal/partition"
)

// Available returns what this process may take: a little less than its container
// or its machine has, because the kernel gives no warning.
func Available() int64 {
	limit := uint64(math.MaxInt64)
	for _, ask := range []memlimit.Provider{memlimit.FromCgroup, memlimit.FromSystem} {
		if n, err := ask(); err == nil && n > 0 {
			limit = min(limit, n)
		}
	}
	return int64(limit - limit/10)
}

// Limit is the memory that a job has in this process.
type Limit struct {
	PerWorker int64
	Here      int // the workers in this process
	Workers   int // of the job
}

// Watch calls fail once the job is seen not to fit, unless ctx has ended.
func (l Limit) Watch(ctx context.Context, source partition.Source, progress *partition.Progress, fail func(error)) {
	allowed := int64(min(float64(l.PerWorker)*float64(l.Here), 1<<62))
	mem.Limit(max(allowed-allowed/10, 32<<20)) // garbage must not count against it
	ticker := time.NewTicker(10 * time.Millisecond)
	defer ticker.Stop()
	for inputBytes := source.Bytes(); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		if e := l.judge(forecast(progress, inputBytes, source), Resident(), allowed); e != nil {
			fail(e)
			return
		}
	}
}

// guess is a graph, judged by the share of it that has been read.
type guess struct {
	least, likely Size
	share         float64 // 0 if it is not known
}

func forecast(p *partition.Progress, inputBytes int64, source partition.Source) (g guess) {
	const enoughRows = 1 << 18
	rows, read, grow := float64(p.RowsRead.Load()), float64(p.BytesRead.Load()), 1.0
	if inputBytes > 0 && read > 0 && rows >= enoughRows {
		g.share = min(read/float64(inputBytes), 1)
		grow = 1 / g.share
	}
	// The first rows may be shorter than the rest, but hardly by half.
	ids, text := float64(p.Interned.Load()), float64(p.TextBytes.Load())
	g.least = Size{rows * max(grow/(2-g.share), 1), ids, ids, text, source.Undirected, source.Options.Weighted}
	// New ids come ever more rarely.
	ids, text = ids*math.Sqrt(grow), text*math.Sqrt(grow)
	g.likely = Size{rows * grow, ids + min(float64(p.Bound.Load()), rows*grow/2), ids, text, source.Undirected, source.Options.Weighted}
	return g
}

func (l Limit) judge(g guess, taken, allowed int64) *Exceeded {
	need := func(s Size) float64 { return processBytes + float64(l.Here)*s.perWorker(l.Workers) }
	if taken <= allowed && (g.share == 0 || need(g.least) <= float64(allowed)) {
		return nil
	}
	e := &Exceeded{Need: int64(need(g.likely)) / int64(l.Here), Limit: l.PerWorker, Workers: l.Workers, Enough: g.likely.workersFor(l.PerWorker)}
	if e.Measured = e.Need <= max(taken/int64(l.Here), l.PerWorker); e.Measured {
		e.Need = taken / int64(l.Here)
	}
	if e.Enough > 0 && (e.Measured || e.Enough <= l.Workers) {
		e.Enough = max(e.Enough, 2*l.Workers)
	}
	return e
}

// Resident returns the memory of this process. It leaves out the pages of the binary, which the kernel can drop.
func Resident() int64 {
	var size, inMemory, shared int64
	if text, err := os.ReadFile("/proc/self/statm"); err == nil {
		if _, err := fmt.Sscan(string(text), &size, &inMemory, &shared); err == nil {
			return (inMemory - shared) * int64(os.Getpagesize())
		}
	}
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	return int64(live[0].Value.Uint64())
}
